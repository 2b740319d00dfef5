"""Polynomials on tetrahedra, known by their values at the points of a lattice.

The lattice of degree k has the barycentric coordinates a/k, for all a in ℕ⁴ with sum k. The
polynomial that is 1 at one of these points and 0 at the others is

    L_a = Π_i Π_{j < a_i} (k λ_i - j) / (j + 1).
"""

from functools import cache
from itertools import product

import numpy as np

from ._arrays import Floats, Indices, read_only


@cache
def _exponents(degree: int) -> Indices:
    triples = [a for a in product(range(degree + 1), repeat=3) if sum(a) <= degree]
    return read_only(np.array([(degree - sum(a), *a) for a in triples]))


def lattice(degree: int) -> Floats:
    """The reference points, of shape (n, 3). For degree 0 that is the centre."""
    if degree == 0:
        return np.full((1, 3), 0.25)
    return _exponents(degree)[:, 1:] / degree


def interpolate(values: Floats, degree: int, reference: Floats) -> Floats:
    """From values at the lattice, of shape (cells, n, components), to those at other points."""
    barycentric = np.vstack([1 - reference.sum(axis=1), reference.T])
    products = np.ones((degree + 1, 4, len(reference)))
    for j in range(degree):
        products[j + 1] = products[j] * (degree * barycentric - j) / (j + 1)
    basis = products[_exponents(degree), np.arange(4)].prod(axis=1)
    result: Floats = basis.T @ values
    return result

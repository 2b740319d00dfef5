#!/usr/bin/env python3
"""scikit-fem solves a Maxwell problem, and curl-equil proves how large its error is.

    pip install ./crates/python scikit-fem
    python examples/python/skfem_verify.py

The problem is curl curl E + E = f in the unit cube, with E × n given on its walls. The exact
solution serves only to check the bracket, and as the data on the walls.
"""

import math

import numpy as np
import skfem
from numpy.typing import NDArray
from skfem.helpers import cross, curl, dot

import curl_equil as ce
from curl_equil.skfem import Adapter

Array = NDArray[np.float64]


def exact(x: Array) -> Array:
    """E."""
    return np.sin(np.pi * x[[1, 2, 0]])


def exact_curl(x: Array) -> Array:
    """curl E."""
    return -np.pi * np.cos(np.pi * x[[2, 0, 1]])


def source(x: Array) -> Array:
    """f."""
    return (1 + np.pi**2) * exact(x)


def solve(basis: skfem.CellBasis) -> Array:
    """The coefficients of E_h. On the walls, it is the projection of the tangential part of E."""
    walls, fixed = basis.boundary(intorder=6), basis.get_dofs()
    trace = skfem.BilinearForm(lambda u, v, w: dot(cross(u, w.n), cross(v, w.n))).assemble(walls)
    data = skfem.LinearForm(lambda v, w: dot(cross(exact(w.x), w.n), cross(v, w.n))).assemble(walls)
    wall_values = skfem.solve(*skfem.condense(trace, data, I=fixed))

    matrix = skfem.BilinearForm(lambda u, v, _: dot(curl(u), curl(v)) + dot(u, v)).assemble(basis)
    load = skfem.LinearForm(lambda v, w: dot(source(w.x), v)).assemble(basis)
    coefficients: Array = skfem.solve(*skfem.condense(matrix, load, x=wall_values, D=fixed))
    return coefficients


def true_error(basis: skfem.CellBasis, coefficients: Array) -> float:
    """(‖curl (E - E_h)‖² + ‖E - E_h‖²)^½, as scikit-fem measures it."""
    squared = skfem.Functional(
        lambda w: ((curl(w.e) - exact_curl(w.x)) ** 2 + (w.e - exact(w.x)) ** 2).sum(axis=0)
    )
    return math.sqrt(squared.assemble(basis, e=basis.interpolate(coefficients)))


def bracket(basis: skfem.CellBasis, coefficients: Array) -> tuple[float, float]:
    """Guaranteed bounds of that error."""
    adapter = Adapter(basis.mesh)
    solution, wall = adapter.solution(basis, coefficients), adapter.field(exact)
    estimator = ce.Estimator(adapter.mesh, solution.degree, mass=1, wall_potential=wall)
    return estimator.bracket(solution, adapter.field(source)).error.guaranteed()


def main() -> None:
    """Verifies the solution on two meshes, since scikit-fem has one degree on tetrahedra."""
    for boxes in (3, 6):
        mesh = skfem.MeshTet.init_tensor(*3 * [np.linspace(0, 1, boxes + 1)])
        basis = skfem.CellBasis(mesh, skfem.ElementTetN1(), intorder=7)
        coefficients = solve(basis)
        lower, upper = bracket(basis, coefficients)
        error = true_error(basis, coefficients)
        print(f"{mesh.nelements} cells: {lower:.5f} ≤ {error:.5f} ≤ {upper:.5f}")
        assert lower <= error <= upper <= 1.5 * lower


if __name__ == "__main__":
    main()

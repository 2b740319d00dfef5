"""Iron that saturates."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, flat, floats, positions
from ._errors import InputError, warn


class BHCurve:
    """The law of an isotropic iron. It cannot be changed.

    It passes through the origin, is linear between its points, and has the slope μ₀ past the last.

    Args:
        magnetic_field: H at each point, in A/m. The origin may be left out.
        flux_density: B at each point, in T.

    Raises:
        InputError: Unless H and B both rise from each point to the next.
    """

    def __init__(self, *, magnetic_field: ArrayLike, flux_density: ArrayLike) -> None:
        h = flat("the curve's magnetic field", floats("the curve's magnetic field", magnetic_field))
        b = flat("the curve's flux density", floats("the curve's flux density", flux_density))
        if len(h) != len(b):
            raise InputError(f"the curve has {len(h)} values of H, but {len(b)} of B")
        self._native = _native.Curve(np.column_stack([h, b]))

    @staticmethod
    def read(path: str | os.PathLike[str]) -> BHCurve:
        """From a table of H and B in a text file, with any usual separator, header and units.

        Raises:
            InputError: If the table is faulty or leaves a doubt. The message names the cause.
            OSError: If the file cannot be read.
        """
        h, b = _native.Curve.read_table(os.fspath(path)).T
        return BHCurve(magnetic_field=h, flux_density=b)

    @property
    def points(self) -> Floats:
        """A copy of the rows of H and B, from the origin on: of shape (n, 2)."""
        return self._native.points()

    # Users store pickles, so the keys stay: they are the constructor's arguments.
    def __getstate__(self) -> dict[str, ArrayLike]:
        return {"magnetic_field": self.points[:, 0], "flux_density": self.points[:, 1]}

    def __setstate__(self, state: dict[str, ArrayLike]) -> None:
        BHCurve.__init__(self, **state)

    def __repr__(self) -> str:
        h, b = self.points[-1]
        return f"<BHCurve of {len(self.points)} points, up to {b:g} T at {h:g} A/m>"


@dataclass(frozen=True, eq=False)
class Iron:
    """Some cells and their curve."""

    cells: NDArray[np.uintp]
    curve: _native.Curve


def as_iron(given: Iterable[tuple[ArrayLike, BHCurve]]) -> list[Iron]:
    """Checks what is to be a list of pairs of cells and a curve."""
    pairs = list(given) if isinstance(given, Iterable) else None
    if pairs is None or not all(map(_is_pair, pairs)):
        raise TypeError("bh_curves must be a list of pairs (cells, curl_equil.BHCurve)")
    parts = [Iron(positions("cell", cells), curve._native) for cells, curve in pairs]
    if not all(len(part.cells) for part in parts):
        raise InputError("a B–H curve is given to no cells")
    return parts


def _is_pair(given: object) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], BHCurve)


def warn_past_end(iron: Iron, flux_density: Floats) -> None:
    """Warns if B, given for each cell, has left a table that ends before it saturates."""
    end = iron.curve.unsaturated_end()
    sizes = np.hypot.reduce(flux_density[iron.cells], axis=1)
    # What is not finite is left for the computation to refuse.
    if end is not None and end < sizes.max() < np.inf:
        warn(
            f"B reaches {sizes.max():.3g} T in cell {iron.cells[sizes.argmax()]}, but its B–H "
            f"curve ends at {end:g} T and has not saturated there. The slope μ₀ is assumed past "
            "the end, so extend the table"
        )

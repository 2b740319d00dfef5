"""Current sheets."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._fields import Field, native_function
from ._mesh import Mesh


class Sheet:
    """A surface current on interior faces or Neumann walls. Sheets that overlap add.

    Args:
        faces: Vertex indices, of shape (n, 3).
        density: The current per unit of width, along the faces. It has any form but an array of
            samples, and is evaluated in either cell of a face.
    """

    def __init__(self, faces: ArrayLike, density: Field) -> None:
        self._faces = _arrays.faces("a sheet's faces", faces).copy()
        self._density = density

    def __repr__(self) -> str:
        return f"<Sheet of {len(self._faces)} faces>"


def native_sheets(
    sheets: Iterable[Sheet], mesh: Mesh
) -> list[tuple[_arrays.Indices, _native._Field]]:
    """The faces and the density of each, as the compiled module takes them."""
    given = list(sheets) if isinstance(sheets, Iterable) else None
    if given is None or not all(isinstance(sheet, Sheet) for sheet in given):
        raise TypeError("the sheets must be a list of curl_equil.Sheet")
    return [
        (sheet._faces, native_function("density of a sheet", sheet._density, mesh))
        for sheet in given
    ]

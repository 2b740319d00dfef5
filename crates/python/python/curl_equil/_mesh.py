"""The mesh."""

from __future__ import annotations

from functools import cached_property

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Indices, count, faces, floats, indices, positions, read_only, rows


class Mesh:
    """A conforming tetrahedral mesh with its boundary conditions. It cannot be changed.

    Args:
        vertices: Coordinates, of shape (n, 3).
        cells: Zero-based vertex indices, of shape (n, 4), in any order within a cell.
        neumann_faces: The boundary faces on which H × n is given, as vertex indices of shape
            (n, 3). All other boundary faces are Dirichlet: A × n is given. Both are 0 by default.

    Raises:
        MeshError: For the first fault found, such as a flat cell or a hanging node.
    """

    def __init__(
        self, vertices: ArrayLike, cells: ArrayLike, *, neumann_faces: ArrayLike = ()
    ) -> None:
        points = rows("the vertices", floats("the vertices", vertices), 3)
        corners = rows("the cells", indices("the cells", cells), 4)
        walls = faces("the Neumann faces", neumann_faces)
        self._native = _native.Mesh(points, corners, walls)
        # The array may be the caller's own, which can change before the mesh is pickled.
        self._neumann_faces: ArrayLike = walls.copy()

    @staticmethod
    def _with_dirichlet_walls(native: _native.Mesh) -> Mesh:
        mesh = object.__new__(Mesh)
        mesh._native, mesh._neumann_faces = native, ()
        return mesh

    @staticmethod
    def unit_cube(n: int) -> Mesh:
        """The unit cube as n³ boxes of six tetrahedra."""
        return Mesh._with_dirichlet_walls(_native.Mesh.unit_cube(count("n", n, 1)))

    @staticmethod
    def l_shape(n: int) -> Mesh:
        """The prism (-1, 1)² × (0, 1) less the quadrant x > 0, y < 0, with n boxes per unit."""
        return Mesh._with_dirichlet_walls(_native.Mesh.l_shape(count("n", n, 1)))

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return self._native.cell_count()

    @cached_property
    def vertices(self) -> Floats:
        """The coordinates, as given."""
        return read_only(self._native.vertices())

    @cached_property
    def cells(self) -> Indices:
        """The vertices of each cell, as given."""
        return read_only(self._native.cells())

    @cached_property
    def edges(self) -> Indices:
        """The two vertices of each edge, ascending. Edge indicators are in this order."""
        return read_only(self._native.edges())

    @cached_property
    def boundary_faces(self) -> Indices:
        """The three vertices of each boundary face, ascending."""
        return read_only(self._native.boundary_faces())

    def cells_of_edges(self, edges: ArrayLike) -> Indices:
        """The cells round some edges, which are given as positions in `edges`."""
        return self._native.cells_of_edges(positions("edge", edges))

    # Users store pickles, so the keys stay: they are the constructor's arguments.
    def __getstate__(self) -> dict[str, ArrayLike]:
        walls = self._neumann_faces
        return {"vertices": self.vertices, "cells": self.cells, "neumann_faces": walls}

    def __setstate__(self, state: dict[str, ArrayLike]) -> None:
        Mesh.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<Mesh of {self.cell_count} cells>"


def native_mesh(mesh: Mesh) -> _native.Mesh:
    """Checks that this is our mesh and not a host's."""
    if not isinstance(mesh, Mesh):
        kind = f"{type(mesh).__module__}.{type(mesh).__name__}"
        raise TypeError(f"the mesh must be a curl_equil.Mesh, not {kind}")
    return mesh._native

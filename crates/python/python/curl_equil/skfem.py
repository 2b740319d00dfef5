"""Takes a mesh, a solution and functions from scikit-fem."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import skfem
from numpy.typing import ArrayLike

from ._adapter import (
    HostAdapter,
    as_list,
    chosen_faces,
    from_columns,
    not_nedelec,
    other_mesh,
    refuse_unless_real_vector,
)
from ._arrays import Floats, Indices, floats
from ._errors import InputError, MeshError
from ._fields import ByCell, HostSolution
from ._geometry import OUTLINE, misplaced_cells, refuse_curved, vertices_of
from ._mesh import Mesh

__all__ = ["Adapter"]


class Adapter(HostAdapter[str]):
    """A scikit-fem mesh. Its materials are its named subdomains.

    Args:
        mesh: A mesh of straight tetrahedra.
        neumann: The names of the boundaries on which H × n is given. All other boundary faces are
            Dirichlet, which is not scikit-fem's default.

    Attributes:
        mesh: Our mesh, with scikit-fem's numbers for cells and vertices.

    Raises:
        MeshError: If a cell is curved or is no tetrahedron, or the mesh is periodic.
    """

    def __init__(self, mesh: skfem.Mesh, *, neumann: str | Iterable[str] = ()) -> None:
        if not isinstance(mesh, skfem.Mesh):
            raise TypeError(f"the mesh must be a skfem.Mesh, not {type(mesh)}")
        if mesh.refdom is not skfem.refdom.RefTet:
            raise MeshError(f"a {type(mesh).__name__} has no tetrahedra; only those are supported")
        self._host = mesh
        cells, corners = mesh.t.T, mesh.doflocs.T[mesh.dofs.element_dofs[:4].T]
        vertices = vertices_of(cells, corners)
        refuse_curved(corners, self._positions(OUTLINE), "solve on MeshTet.from_mesh(mesh)")
        self.mesh = Mesh(vertices, cells, neumann_faces=self.faces(neumann))

    def faces(self, boundaries: str | Iterable[str]) -> Indices:
        """The faces of named boundaries, which may be interior, as vertices of shape (n, 3)."""
        named = self._host.boundaries or {}
        known = {name: self._host.facets.T[facets] for name, facets in named.items()}
        return chosen_faces("boundary", as_list(boundaries), known)

    def solution(self, basis: skfem.CellBasis, coefficients: ArrayLike) -> HostSolution:
        """A copy of the potential A_h, from its coefficients in a basis of `ElementTetN1`."""
        if not isinstance(basis, skfem.CellBasis):
            raise TypeError(f"the basis must be a skfem.CellBasis, not {type(basis)}")
        if not isinstance(basis.elem, skfem.ElementHcurl):
            raise not_nedelec(type(basis.elem).__name__)
        if basis.nelems != basis.mesh.nelements:
            raise InputError("the basis covers only a part of its mesh; use mesh.restrict")
        if not np.array_equal(basis.mesh.t.T, self.mesh.cells):
            raise other_mesh("basis")
        corners = self.mesh.vertices[self.mesh.cells]
        if misplaced_cells(corners, _map(basis.mapping, OUTLINE)).size:
            raise other_mesh("basis")
        refuse_unless_real_vector(3, is_complex=np.iscomplexobj(coefficients))
        vector = floats("the coefficients", coefficients)
        if vector.shape != (basis.N,):
            raise InputError(f"the coefficients must have shape ({basis.N},), not {vector.shape}")

        def at(reference: Floats) -> skfem.DiscreteField:
            rule = reference.T, np.ones(len(reference))
            nodal = skfem.CellBasis(
                basis.mesh, basis.elem, basis.mapping, quadrature=rule, dofs=basis.dofs
            )
            return nodal.interpolate(vector)

        return self._solution(
            lambda reference: np.moveaxis(np.asarray(at(reference)), 0, -1),
            lambda reference: np.moveaxis(at(reference).curl, 0, -1),
            basis.elem.maxdeg,
        )

    def field(self, function: Callable[[Floats], ArrayLike]) -> ByCell:
        """A function from points of shape (3, n) to values of that shape, as `project` takes."""
        if not callable(function):
            raise TypeError(f"the field must be a function, not {type(function)}")
        return from_columns(function)

    def _positions(self, reference: Floats) -> Floats:
        return _map(self._host.mapping(), reference)

    def _materials(self) -> dict[str, Indices]:
        subdomains = self._host.subdomains or {}
        return {name: np.asarray(cells, np.int64) for name, cells in subdomains.items()}


def _map(mapping: skfem.Mapping, reference: Floats) -> Floats:
    positions: Floats = np.moveaxis(mapping.F(reference.T), 0, -1)
    return positions

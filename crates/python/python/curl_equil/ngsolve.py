"""Takes a mesh, a solution and coefficient functions from NGSolve."""

from collections.abc import Iterable
from functools import partial

import ngsolve as ng
import numpy as np
from numpy.typing import NDArray

from ._adapter import (
    HostAdapter,
    Tabulate,
    as_list,
    changed_mesh,
    distinct_faces,
    listed,
    not_nedelec,
    other_mesh,
    refuse_unless_real_vector,
)
from ._arrays import Floats, Indices
from ._coil import Coil
from ._errors import InputError, MeshError
from ._fields import ByCell, HostSolution, OnMesh, refuse_other_mesh
from ._geometry import OUTLINE, periodic, refuse_curved
from ._mesh import Mesh
from ._versions import require

__all__ = ["Adapter"]

# The arrays of 6.2.2404 hold wrong numbers under NumPy 2.
require("ngsolve", "NGSolve", ng.__version__, "6.2.2501")

# Netgen's codes for tetrahedra with four and with ten nodes.
_TETRAHEDRON_CODES = (20, 21)
_TETRAHEDRON_NODE_COUNTS = (4, 10)


class Adapter(HostAdapter[str]):
    """An NGSolve mesh as it is now. Make a new adapter after each refinement.

    Args:
        mesh: A mesh of straight tetrahedra.
        neumann: The boundaries on which H × n is given, as a pattern like that of NGSolve's
            `dirichlet`. All other boundary faces are Dirichlet, which is not NGSolve's default.

    Attributes:
        mesh: Our mesh, with NGSolve's numbers for cells and vertices.

    Raises:
        MeshError: If a cell is curved or is no tetrahedron, or the mesh is periodic, as that of
            a `Periodic` space is.
    """

    def __init__(self, mesh: ng.Mesh, *, neumann: str | None = None) -> None:
        if not isinstance(mesh, ng.Mesh):
            raise TypeError(f"the mesh must be an ngsolve.Mesh, not {type(mesh)}")
        if mesh.dim != 3 or not mesh.ne:
            raise MeshError("the mesh has no three-dimensional cells")
        elements = mesh.ngmesh.Elements3D().NumPy()
        _refuse_other_shapes(elements)
        _refuse_periodic(mesh)
        # NGSolve's reference cell has its last vertex at the origin, and ours its first.
        cells = elements["nodes"][:, [3, 0, 1, 2]] - 1
        faces = () if neumann is None else _faces(mesh, neumann)
        self.mesh = Mesh(mesh.ngmesh.Coordinates(), cells, neumann_faces=faces)
        self._host, self._regions = mesh, elements["index"] - 1
        self._cell_points = _point_in_each(mesh, ng.VOL)
        remedy = "solve after mesh.Curve(1) and mesh.UnsetDeformation()"
        refuse_curved(self.mesh.vertices[cells], self._positions(OUTLINE), remedy)

    def solution(self, potential: ng.GridFunction) -> HostSolution:
        """A copy of the potential A_h, from an `HCurl` space."""
        if not isinstance(potential, ng.GridFunction):
            raise TypeError(f"the solution must be an ngsolve.GridFunction, not {type(potential)}")
        space = potential.space
        # A compressed space has the type "wrapped-hcurlho".
        if not space.type.endswith("hcurlho"):
            raise not_nedelec(space.type or "a product space; give `components[i]`")
        refuse_unless_real_vector(potential.dim, is_complex=potential.is_complex)
        if space.mesh.ngmesh is not self._host.ngmesh:
            raise other_mesh("solution")
        degree = max(element.GetFE().order for element in space.Elements(ng.VOL))
        curl = self._everywhere(ng.curl(potential))
        return self._solution(self._everywhere(potential), curl, max(degree, 1))

    def field(self, function: ng.CoefficientFunction) -> ByCell:
        """A real coefficient function with three components, such as `curl(potential) / mu`.

        It is evaluated in cells, on walls too, so it cannot be a `BoundaryCF`.
        """
        function = ng.CoefficientFunction(function)
        refuse_unless_real_vector(function.dim, is_complex=function.is_complex)
        if "coef normal vector" in str(function):
            raise InputError(
                "the normal vector is zero in cells; on a wall, give A or H itself, without it"
            )
        return OnMesh(self.mesh, lambda at: self._evaluate(function, at.cells, at.reference))

    def faces(self, boundaries: str | Iterable[str]) -> Indices:
        """The faces that match one pattern or several, as vertices of shape (n, 3).

        The boundaries may be interior.
        """
        self._refuse_changed()
        return distinct_faces(_faces(self._host, pattern) for pattern in as_list(boundaries))

    def grid_function(self, coil: Coil) -> ng.GridFunction:
        """An exact copy of a coil's current density, for the load of NGSolve's own solve."""
        if not isinstance(coil, Coil):
            raise TypeError(f"the coil must be a curl_equil.Coil, not {type(coil)}")
        refuse_other_mesh("coil", coil, self.mesh)
        self._refuse_changed()
        density = ng.GridFunction(ng.Discontinuous(ng.H1(self._host, order=1)) ** 3)
        # Each component has the values at each cell's vertices, in NGSolve's order.
        values = coil.values([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]])
        density.vec.FV().NumPy()[:] = np.moveaxis(values, 2, 0).ravel()
        return density

    def _evaluate(
        self, function: ng.CoefficientFunction, cells: Indices, reference: Floats
    ) -> Floats:
        if self._host.ne != self.mesh.cell_count:
            raise changed_mesh()
        # NGSolve evaluates a run of points in one cell together, and needs no search for them.
        points = np.repeat(self._cell_points[cells], len(reference))
        for axis, name in enumerate("xyz"):
            points[name] = np.tile(reference[:, axis], len(cells))
        return np.reshape(function(points), (len(cells), len(reference), 3))

    def _everywhere(self, function: ng.CoefficientFunction) -> Tabulate:
        return partial(self._evaluate, function, np.arange(self.mesh.cell_count))

    def _positions(self, reference: Floats) -> Floats:
        return self._everywhere(ng.CoefficientFunction((ng.x, ng.y, ng.z)))(reference)

    def _materials(self) -> dict[str, Indices]:
        names = self._host.GetMaterials()
        of_cells = np.array(names)[self._regions]
        return {name: np.flatnonzero(of_cells == name) for name in set(names)}


def _refuse_other_shapes(elements: NDArray[np.void]) -> None:
    """Up to 6.2.2607, Netgen gives each cell's number of nodes in place of its type."""
    if "type" in (elements.dtype.names or ()):
        is_tetrahedron = np.isin(elements["type"], _TETRAHEDRON_CODES)
    else:
        is_tetrahedron = np.isin(elements["np"], _TETRAHEDRON_NODE_COUNTS)
    others = np.flatnonzero(~is_tetrahedron)
    if others.size:
        raise MeshError(f"cell {others[0]} is no tetrahedron; only those are supported")


def _refuse_periodic(mesh: ng.Mesh) -> None:
    """A coefficient function does not show its space, but a periodic one needs these pairs."""
    pairs = mesh.GetPeriodicNodePairs(ng.VERTEX)
    if pairs:
        (first, second), _ = pairs[0]
        raise periodic(f"vertex {first} is identified with vertex {second}")


def _point_in_each(mesh: ng.Mesh, part: ng.Region | ng.comp.VorB) -> NDArray[np.void]:
    """One of NGSolve's mesh points for each element of a part. Its `nr` is that of the element."""
    origin = ng.IntegrationRule([(0, 0, 0)], [0])
    points: NDArray[np.void] = mesh.MapToAllElements(origin, part)
    return points


def _faces(mesh: ng.Mesh, pattern: str) -> Indices:
    """The faces of the boundaries that match. NGSolve itself ignores a misspelt name."""
    plain = not set(pattern) & set("()[]\\")
    for part in pattern.split("|") if plain else [pattern]:
        if not mesh.Boundaries(part).Mask().NumSet():
            names = listed(mesh.GetBoundaries())
            raise InputError(f"no boundary matches {part!r}; the mesh has {names}")
    # NGSolve picks the elements itself, because a mask counts condition numbers up to 6.2.2607
    # and face descriptors after that.
    chosen = _point_in_each(mesh, mesh.Boundaries(pattern))["nr"]
    faces: Indices = mesh.ngmesh.Elements2D().NumPy()["nodes"][chosen, :3] - 1
    return faces

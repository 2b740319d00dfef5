"""Takes a mesh and coefficient functions from NGSolve."""

import re
from collections.abc import Mapping

import ngsolve as ng
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Indices, floats
from ._errors import InputError, MeshError
from ._fields import ByCell, Points
from ._mesh import Mesh

__all__ = ["Adapter"]

# The arrays of 6.2.2404 hold wrong numbers under NumPy 2.
_OLDEST_VERSION = "6.2.2501"
# Netgen's codes for tetrahedra with four and with ten nodes.
_TETRAHEDRON_CODES = (20, 21)
_TETRAHEDRON_NODE_COUNTS = (4, 10)
# Points at which a cell's map must be affine. No symmetry of the cell relates them.
_PROBES = np.array([[0.11, 0.23, 0.37], [0.53, 0.07, 0.19], [0.13, 0.61, 0.17]])


def _release(version: str) -> list[int]:
    """The three leading numbers of a version such as 6.2.2404-51-g0123abc."""
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


if _release(ng.__version__) < _release(_OLDEST_VERSION):
    raise ImportError(
        f"curl_equil.ngsolve needs NGSolve {_OLDEST_VERSION} or later, not {ng.__version__}; "
        "run `pip install --upgrade ngsolve`"
    )


class Adapter:
    """An NGSolve mesh as it is now. Make a new adapter after each refinement.

    Args:
        mesh: A mesh of straight tetrahedra.
        neumann: The boundaries with H × n = 0, as a pattern like that of NGSolve's `dirichlet`.
            All other boundary faces are Dirichlet, which is not NGSolve's default.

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
        self._refuse_curved()

    def field(self, function: ng.CoefficientFunction) -> ByCell:
        """A real coefficient function with three components, such as `curl(potential) / mu`."""
        function = ng.CoefficientFunction(function)
        if function.dim != 3 or function.is_complex:
            kind = "complex" if function.is_complex else "real"
            raise InputError(f"a field needs 3 real components, not {function.dim} {kind} ones")

        def sample(points: Points) -> Floats:
            return self._evaluate(function, points.cells, points.reference)

        return ByCell(sample)

    def per_cell(self, values: Mapping[str, ArrayLike], default: ArrayLike | None = None) -> Floats:
        """A permeability or remanence for each cell, from one for each material's name."""
        names = self._host.GetMaterials()
        for name in values:
            if name not in names:
                raise InputError(f"there is no material {name!r}; the mesh has {_list(names)}")
        table = []
        for name in names:
            value = values.get(name, default)
            if value is None:
                raise InputError(f"the material {name!r} has no value, and there is no default")
            table.append(floats(f"the value of {name!r}", value))
        if len({value.shape for value in table}) > 1:
            raise InputError("the materials' values must be all numbers or all vectors")
        result: Floats = np.array(table)[self._regions]
        return result

    def _evaluate(
        self, function: ng.CoefficientFunction, cells: Indices, reference: Floats
    ) -> Floats:
        if self._host.ne != self.mesh.cell_count:
            raise InputError("the NGSolve mesh has changed; make a new Adapter")
        # NGSolve evaluates a run of points in one cell together, and needs no search for them.
        points = np.repeat(self._cell_points[cells], len(reference))
        for axis, name in enumerate("xyz"):
            points[name] = np.tile(reference[:, axis], len(cells))
        return np.reshape(function(points), (len(cells), len(reference), 3))

    def _refuse_curved(self) -> None:
        """Compares positions, which finds curving, second-order cells and deformation alike."""
        corners = self.mesh.vertices[self.mesh.cells]
        sides = corners[:, 1:] - corners[:, :1]
        position = ng.CoefficientFunction((ng.x, ng.y, ng.z))
        mapped = self._evaluate(position, np.arange(len(corners)), _PROBES)
        gap = np.abs(mapped - corners[:, :1] - _PROBES @ sides).max(axis=(1, 2))
        curved = np.flatnonzero(gap > 1e-12 * np.abs(corners).max(axis=(1, 2)))
        if curved.size:
            raise MeshError(
                f"cell {curved[0]} is curved or deformed, and only straight cells are supported; "
                "solve after mesh.Curve(1) and mesh.UnsetDeformation()"
            )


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
        raise MeshError(
            f"the mesh is periodic: vertex {first} is identified with vertex {second}. Periodic "
            "meshes and spaces are not supported, since their sides would be taken for walls; "
            "mesh the whole domain, or cut it at planes of symmetry, without identifications"
        )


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
            names = _list(mesh.GetBoundaries())
            raise InputError(f"no boundary matches {part!r}; the mesh has {names}")
    # NGSolve picks the elements itself, because a mask counts condition numbers up to 6.2.2607
    # and face descriptors after that.
    chosen = _point_in_each(mesh, mesh.Boundaries(pattern))["nr"]
    faces: Indices = mesh.ngmesh.Elements2D().NumPy()["nodes"][chosen, :3] - 1
    return faces


def _list(names: tuple[str, ...]) -> str:
    return ", ".join(map(repr, sorted(set(names)))) or "none"

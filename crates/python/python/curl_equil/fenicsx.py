"""Takes a mesh, a solution and UFL expressions from FEniCSx.

Under MPI, every rank gets the whole mesh and whole fields, and so the serial result. All ranks
must make an adapter and call its methods together. What those return needs no communication.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from numpy.typing import ArrayLike, NDArray

from ._adapter import (
    HostAdapter,
    as_list,
    cells_by_tag,
    chosen_faces,
    copy_polynomial,
    from_columns,
    not_nedelec,
    other_mesh,
    refuse_unless_real_vector,
)
from ._arrays import Floats, Indices
from ._errors import InputError, MeshError
from ._fields import ByCell, HostSolution, OnMesh, Points
from ._geometry import OUTLINE, refuse_curved, vertices_of
from ._mesh import Mesh
from ._ufl import Formula, terminal_of
from ._versions import require

__all__ = ["Adapter"]

require("fenicsx", "DOLFINx", dolfinx.__version__, "0.9.0")


class Adapter(HostAdapter[int]):
    """A DOLFINx mesh. Its materials are its cell tags.

    Args:
        mesh: A mesh of straight tetrahedra, in double precision.
        facet_tags: The tags to which `neumann` and `faces` refer.
        neumann: The tags of the facets on which H × n is given. All other boundary facets are
            Dirichlet, which is not FEniCSx's default.
        cell_tags: The tags to which `per_cell` and `cells` refer.

    Attributes:
        mesh: Our mesh, with DOLFINx's global numbers for cells and for the topology's vertices.
        owned_cells: This rank's part of an array over all cells, in its local order.

    Raises:
        MeshError: If a cell is curved or is no tetrahedron, or the mesh is periodic.
    """

    def __init__(
        self,
        mesh: dolfinx.mesh.Mesh,
        *,
        facet_tags: dolfinx.mesh.MeshTags | None = None,
        neumann: int | Iterable[int] = (),
        cell_tags: dolfinx.mesh.MeshTags | None = None,
    ) -> None:
        if not isinstance(mesh, dolfinx.mesh.Mesh):
            raise TypeError(f"the mesh must be a dolfinx.mesh.Mesh, not {type(mesh)}")
        if mesh.topology.cell_type != dolfinx.mesh.CellType.tetrahedron:
            shape = mesh.topology.cell_type.name
            raise MeshError(f"each cell is a {shape}; only tetrahedra are supported")
        if mesh.geometry.x.dtype != np.float64:
            raise MeshError("the mesh is in single precision; make it with dtype=np.float64")
        self._host = mesh
        self.owned_cells = slice(*mesh.topology.index_map(3).local_range)
        self._local_cells = np.arange(mesh.topology.index_map(3).size_local, dtype=np.int32)
        cells = self._gather(self._vertices(3, self._local_cells))
        outlines = self._positions(OUTLINE)
        vertices = vertices_of(cells, outlines[:, :4])
        refuse_curved(vertices[cells], outlines, "solve on a mesh of geometric degree 1")
        walls = as_list(neumann)
        if walls and facet_tags is None:
            raise InputError("neumann names tags, so facet_tags must be given too")
        self._surfaces = self._tagged_faces(facet_tags)
        self.mesh = Mesh(vertices, cells, neumann_faces=self.faces(walls))
        self._tagged = self._tagged_cells(cell_tags)

    def faces(self, boundaries: int | Iterable[int]) -> Indices:
        """The facets with some tags, which may be interior, as vertices of shape (n, 3)."""
        return chosen_faces("facet tag", as_list(boundaries), self._surfaces)

    def solution(self, potential: fem.Function) -> HostSolution:
        """A copy of the potential A_h, from a space of `N1curl` or `N2curl`."""
        if not isinstance(potential, fem.Function):
            raise TypeError(f"the solution must be a dolfinx.fem.Function, not {type(potential)}")
        degree = self._degree(potential)
        if potential.ufl_element().sobolev_space != ufl.HCurl:
            raise not_nedelec(
                f"{potential.ufl_element()}; of a mixed function, give `sub(i).collapse()`"
            )
        return self._solution(
            partial(self._tabulate, potential), partial(self._tabulate, ufl.curl(potential)), degree
        )

    def field(self, function: ufl.core.expr.Expr | Callable[[Floats], ArrayLike]) -> ByCell:
        """A UFL expression with three components, or a function such as `interpolate` takes.

        An expression may hold the spatial coordinate, and constants and functions, which are
        copied with their present values.
        """
        if not isinstance(function, ufl.core.expr.Expr):
            if not callable(function):
                raise TypeError(
                    f"the field must be a UFL expression or a function, not {type(function)}"
                )
            return from_columns(function)
        refuse_unless_real_vector(int(np.prod(function.ufl_shape)), is_complex=False)
        self._refuse_changed()
        formula = Formula(function, self._host.comm)
        inputs = [self._copy(operand) for operand in formula.operands]
        return OnMesh(self.mesh, lambda points: formula([at(points) for at in inputs], points))

    def per_cell(
        self, values: Mapping[int, ArrayLike] | fem.Function, default: ArrayLike | None = None
    ) -> Floats:
        """A permeability, remanence or mass for each cell.

        Give a value for each cell tag, or a function that is constant in each cell.
        """
        if not isinstance(values, fem.Function):
            return super().per_cell(values, default)
        if (degree := self._degree(values)) > 0:
            raise InputError(f"a material must be constant in each cell, not of degree {degree}")
        return self._tabulate(values, OUTLINE[:1]).reshape(-1, *values.ufl_shape)

    def _copy(self, operand: ufl.core.expr.Expr) -> Callable[[Points], Floats]:
        """The values of an operand of a formula, in the cells of all ranks."""
        terminal = terminal_of(operand)
        if isinstance(terminal, ufl.SpatialCoordinate):
            if terminal != ufl.SpatialCoordinate(self._host):
                raise other_mesh("spatial coordinate")
            return lambda points: points.physical
        if isinstance(terminal, fem.Constant):
            _refuse_unless_double(terminal)
            value = np.array(terminal.value).ravel()
            return lambda points: np.tile(value, (*points.physical.shape[:2], 1))
        if isinstance(terminal, fem.Function):
            degree = self._degree(terminal)
            return copy_polynomial(partial(self._tabulate, operand), degree)
        raise InputError(
            f"the expression holds a {type(terminal).__name__}, but may only hold the spatial "
            "coordinate, constants and functions. On a wall, give A or H itself, without the normal"
        )

    def _degree(self, function: fem.Function) -> int:
        """The degree of a function, after checking that it has real values all over our mesh."""
        if function.function_space.mesh.ufl_domain() != self._host.ufl_domain():
            raise other_mesh("function")
        _refuse_unless_double(function)
        if function.ufl_element().is_quadrature:
            raise InputError("a function in a quadrature space has no values at other points")
        degree: int = function.ufl_element().embedded_superdegree
        return degree

    def _tabulate(self, expression: ufl.core.expr.Expr, reference: Floats) -> Floats:
        compiled = fem.Expression(expression, reference, self._host.comm, dtype=np.float64)
        values = compiled.eval(self._host, self._local_cells)
        shape = len(self._local_cells), len(reference), int(np.prod(expression.ufl_shape))
        return self._gather(values.reshape(shape))

    def _positions(self, reference: Floats) -> Floats:
        return self._tabulate(ufl.SpatialCoordinate(self._host), reference)

    def _materials(self) -> dict[int, Indices]:
        return self._tagged

    def _gather(self, local: NDArray[Any]) -> NDArray[Any]:
        """The rows of all ranks. For owned cells, that is their global order."""
        return np.concatenate(self._host.comm.allgather(local))

    def _vertices(self, dimension: int, entities: NDArray[np.int32]) -> Indices:
        """The global vertices of some of this rank's facets or cells."""
        topology = self._host.topology
        topology.create_connectivity(dimension, 0)
        local = topology.connectivity(dimension, 0).array.reshape(-1, dimension + 1)[entities]
        vertices: Indices = topology.index_map(0).local_to_global(local.ravel())
        return vertices.reshape(local.shape)

    def _tagged_faces(self, tags: dolfinx.mesh.MeshTags | None) -> dict[int, Indices]:
        """The vertices of the facets of each tag."""
        if tags is None:
            return {}
        self._refuse_other_tags("facet_tags", tags, 2)
        faces = self._gather(self._vertices(2, tags.indices))
        return {tag: faces[rows] for tag, rows in cells_by_tag(self._gather(tags.values)).items()}

    def _tagged_cells(self, tags: dolfinx.mesh.MeshTags | None) -> dict[int, Indices]:
        """The global cells of each tag."""
        if tags is None:
            return {}
        self._refuse_other_tags("cell_tags", tags, 3)
        cells = self._gather(self._host.topology.index_map(3).local_to_global(tags.indices))
        return {tag: cells[rows] for tag, rows in cells_by_tag(self._gather(tags.values)).items()}

    def _refuse_other_tags(self, name: str, tags: dolfinx.mesh.MeshTags, dimension: int) -> None:
        if not isinstance(tags, dolfinx.mesh.MeshTags):
            raise TypeError(f"{name} must be dolfinx.mesh.MeshTags, not {type(tags)}")
        if tags.dim != dimension:
            raise InputError(f"{name} must tag entities of dimension {dimension}, not {tags.dim}")
        if tags.topology.index_map(3) is not self._host.topology.index_map(3):
            raise other_mesh(f"argument {name}")


def _refuse_unless_double(coefficient: fem.Function | fem.Constant) -> None:
    kind = np.dtype(coefficient.dtype)
    if kind != np.float64:
        raise InputError(f"values must be real and in double precision, not {kind}")

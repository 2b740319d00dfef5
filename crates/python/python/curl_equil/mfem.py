"""Takes a mesh, a solution and coefficients from MFEM's serial Python package."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, partial

import mfem.ser as mfem
import numpy as np

from ._adapter import (
    HostAdapter,
    Tabulate,
    as_list,
    cells_by_tag,
    changed_mesh,
    chosen_faces,
    not_nedelec,
    other_mesh,
    refuse_unless_real_vector,
)
from ._arrays import Floats, Indices
from ._errors import InputError, MeshError
from ._fields import ByCell, HostSolution, OnMesh
from ._geometry import OUTLINE, refuse_curved, vertices_of
from ._mesh import Mesh

__all__ = ["Adapter"]


class Adapter(HostAdapter[int]):
    """An MFEM mesh as it is now. Its materials are its attributes.

    Make a new adapter after each refinement.

    Args:
        mesh: A conforming mesh of straight tetrahedra.
        neumann: The boundary attributes on which H × n is given: their numbers, not a marker
            array. All other boundary faces are Dirichlet, which is not MFEM's default.

    Attributes:
        mesh: Our mesh, with MFEM's numbers for cells and vertices.

    Raises:
        MeshError: If a cell is curved or is no tetrahedron, or the mesh is periodic or
            non-conforming.
    """

    def __init__(self, mesh: mfem.Mesh, *, neumann: int | Iterable[int] = ()) -> None:
        if not isinstance(mesh, mfem.Mesh):
            raise TypeError(f"the mesh must be an mfem.ser.Mesh, not {type(mesh)}")
        _refuse_unsupported(mesh)
        self._host, self._sequence = mesh, mesh.GetSequence()
        cells = np.array([mesh.GetElementVertices(cell) for cell in range(mesh.GetNE())])
        # If the mesh has nodes, they place its cells, and its vertices may be out of date.
        outlines = self._positions(OUTLINE)
        vertices = vertices_of(cells, outlines[:, :4])
        refuse_curved(vertices[cells], outlines, "solve after mesh.SetCurvature(1)")
        self.mesh = Mesh(vertices, cells, neumann_faces=self.faces(neumann))

    def faces(self, boundaries: int | Iterable[int]) -> Indices:
        """The faces of boundary attributes, which may be interior, as vertices of shape (n, 3)."""
        self._refuse_refined()
        return _faces(self._host, boundaries)

    def solution(self, potential: mfem.GridFunction) -> HostSolution:
        """A copy of the potential A_h, from a space of an `ND_FECollection`."""
        degree = self._degree(potential)
        collection = potential.FESpace().FEColl()
        if collection.GetContType() != mfem.FiniteElementCollection.TANGENTIAL:
            raise not_nedelec(collection.Name())
        return self._solution(
            self._everywhere(mfem.VectorGridFunctionCoefficient(potential)),
            self._everywhere(mfem.CurlGridFunctionCoefficient(potential)),
            degree,
        )

    def field(self, coefficient: mfem.VectorCoefficient | mfem.GridFunction) -> ByCell:
        """A vector coefficient, or a copy of a grid function with three components.

        It is evaluated in cells, on walls too, so it sees no boundary attributes.
        """
        if not isinstance(coefficient, mfem.VectorCoefficient | mfem.Vector):
            raise TypeError(
                f"the field must be a VectorCoefficient or a GridFunction, not {type(coefficient)}"
            )
        self._refuse_changed()
        if isinstance(coefficient, mfem.Vector):
            degree = self._degree(coefficient)
            values = mfem.VectorGridFunctionCoefficient(coefficient)
            return self._polynomial(self._everywhere(values), degree)
        if isinstance(
            coefficient, mfem.VectorDeltaCoefficient | mfem.VectorQuadratureFunctionCoefficient
        ):
            raise InputError(f"a {type(coefficient).__name__} has no values at other points")
        refuse_unless_real_vector(coefficient.GetVDim(), is_complex=False)
        return OnMesh(self.mesh, lambda at: self._evaluate(coefficient, at.cells, at.reference))

    def _degree(self, function: mfem.GridFunction) -> int:
        """The degree of a vector field, after checking that MFEM can evaluate it on our mesh."""
        if isinstance(function, mfem.ComplexGridFunction):
            refuse_unless_real_vector(3, is_complex=True)
        if not isinstance(function, mfem.GridFunction):
            raise TypeError(f"an mfem.ser.GridFunction is needed, not {type(function)}")
        space = function.FESpace()
        if space is None or space.GetMesh().this != self._host.this:
            raise other_mesh("grid function")
        self._refuse_refined()
        if not _is_up_to_date(function):
            raise InputError("the grid function is older than its mesh; Update its space and it")
        refuse_unless_real_vector(function.VectorDim(), is_complex=False)
        degree: int = space.GetTypicalFE().GetOrder()
        return degree

    def _refuse_refined(self) -> None:
        if self._host.GetSequence() != self._sequence:
            raise changed_mesh()

    def _evaluate(
        self, coefficient: mfem.VectorCoefficient, cells: Indices, reference: Floats
    ) -> Floats:
        self._refuse_refined()
        rule = _rule(reference.tobytes())
        matrix = mfem.DenseMatrix(3, len(reference))
        values = np.empty((len(cells), len(reference), 3))
        for row, cell in enumerate(cells.tolist()):
            transformation = self._host.GetElementTransformation(cell)
            # Compiled coefficients hide the form of `Eval` that takes many points.
            mfem.VectorCoefficient.Eval(coefficient, matrix, transformation, rule)
            values[row] = matrix.GetDataArray().T
        return values

    def _everywhere(self, coefficient: mfem.VectorCoefficient) -> Tabulate:
        return partial(self._evaluate, coefficient, np.arange(self._host.GetNE()))

    def _positions(self, reference: Floats) -> Floats:
        return self._everywhere(mfem.PositionVectorCoefficient(3))(reference)

    def _materials(self) -> dict[int, Indices]:
        self._refuse_refined()
        return cells_by_tag(self._host.GetAttributeArray())


def _is_up_to_date(function: mfem.GridFunction) -> bool:
    space = function.FESpace()
    has_all_cells = space.GetElementToDofTable().Size() == space.GetMesh().GetNE()
    return bool(has_all_cells and function.Size() == space.GetVSize())


@lru_cache(maxsize=64)
def _rule(reference: bytes) -> mfem.IntegrationRule:
    """Reference points as MFEM takes them. Batch after batch asks for the same ones."""
    points = np.frombuffer(reference).reshape(-1, 3)
    rule = mfem.IntegrationRule(len(points))
    for index, point in enumerate(points.tolist()):
        rule.IntPoint(index).Set3(*point)
    return rule


def _refuse_unsupported(mesh: mfem.Mesh) -> None:
    if mesh.Dimension() != 3 or not mesh.GetNE():
        raise MeshError("the mesh has no three-dimensional cells")
    for cell in range(mesh.GetNE()):
        if mesh.GetElementGeometry(cell) != mfem.Geometry.TETRAHEDRON:
            raise MeshError(f"cell {cell} is no tetrahedron; only those are supported")
    if mesh.Nonconforming():
        raise MeshError(
            "the mesh is non-conforming, and hanging nodes are not supported; refine it without "
            "EnsureNCMesh, so that MFEM bisects its tetrahedra"
        )


def _faces(mesh: mfem.Mesh, attributes: int | Iterable[int]) -> Indices:
    """The faces of some boundary attributes."""
    if isinstance(attributes, mfem.intArray):
        raise TypeError(
            "give a list of boundary attributes, not an intArray, which may be a marker"
        )
    faces = np.array([mesh.GetBdrElementVertices(face) for face in range(mesh.GetNBE())])
    tagged = cells_by_tag(mesh.GetBdrAttributeArray())
    walls = {attribute: faces[rows] for attribute, rows in tagged.items()}
    return chosen_faces("boundary attribute", as_list(attributes), walls)

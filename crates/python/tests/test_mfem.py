"""MFEM as a host."""

import gc

import mfem.ser as mfem
import numpy as np
import pytest
from adapter_checks import (
    AIR_MASS,
    IRON_MASS,
    IRON_PERMEABILITY,
    AdapterChecks,
    current,
    scrambled_cube,
)
from numpy.testing import assert_allclose

import curl_equil as ce
from curl_equil.mfem import Adapter

IRON, AIR = 2, 1
LEFT, REST = 2, 1


class Formula(mfem.VectorPyCoefficient):
    def __init__(self, function):
        super().__init__(3)
        self.function = function

    def EvalValue(self, x):
        return np.array(self.function(x))


def cube():
    vertices, cells = scrambled_cube()
    mesh = mfem.Mesh(3, len(vertices), len(cells))
    for vertex in vertices:
        mesh.AddVertex(*vertex)
    for cell in cells:
        mesh.AddTet(*cell.tolist(), IRON if vertices[cell, 0].mean() < 0.5 else AIR)
    for face in ce.Mesh(vertices, cells).boundary_faces:
        mesh.AddBdrTriangle(*face.tolist(), REST if vertices[face, 0].any() else LEFT)
    mesh.FinalizeTetMesh(1, 1, True)
    return mesh


def boxes(n=3, shape=mfem.Element.TETRAHEDRON):
    return mfem.Mesh.MakeCartesian3D(n, n, n, shape)


def grid_function(mesh, collection, components=1):
    """A zero that keeps its space alive."""
    space = mfem.FiniteElementSpace(mesh, collection, components)
    function = mfem.GridFunction(space)
    function.Assign(0.0)
    function.parts = space, collection, mesh
    return function


class TestAdapter(AdapterChecks):
    iron, air, left, missing = IRON, AIR, LEFT, 9

    def adapter(self, neumann):
        return Adapter(cube(), neumann=neumann or ())

    def solve(self, degree):
        mesh, j = cube(), Formula(current)
        potential = grid_function(mesh, mfem.ND_FECollection(degree + 1, 3))
        space, fixed = potential.FESpace(), mfem.intArray()
        space.GetEssentialTrueDofs(mfem.intArray([1, 0]), fixed)
        iron = mfem.MatrixConstantCoefficient(mfem.DenseMatrix(np.linalg.inv(IRON_PERMEABILITY)))
        mass = mfem.PWConstCoefficient(mfem.Vector([AIR_MASS, IRON_MASS]))
        in_air, in_iron = mfem.intArray([1, 0]), mfem.intArray([0, 1])
        form, load = mfem.BilinearForm(space), mfem.LinearForm(space)
        form.AddDomainIntegrator(mfem.CurlCurlIntegrator(), in_air)
        form.AddDomainIntegrator(mfem.CurlCurlIntegrator(iron), in_iron)
        form.AddDomainIntegrator(mfem.VectorFEMassIntegrator(mass))
        form.Assemble()
        load.AddDomainIntegrator(mfem.VectorFEDomainLFIntegrator(j))
        load.Assemble()
        matrix, unknowns, right = mfem.SparseMatrix(), mfem.Vector(), mfem.Vector()
        form.FormLinearSystem(fixed, potential, load, matrix, unknowns, right)
        mfem.PCG(matrix, mfem.GSSmoother(matrix), right, unknowns, -1, 5000, 1e-26, 0.0)
        form.RecoverFEMSolution(unknowns, load, potential)
        adapter = Adapter(mesh, neumann=[LEFT])
        return adapter, adapter.solution(potential), adapter.field(j)


@pytest.mark.parametrize(
    ("collection", "components"),
    [(mfem.H1_FECollection, 3), (mfem.L2_FECollection, 3), (mfem.RT_FECollection, 1)],
)
def test_a_grid_function_is_copied_with_its_own_degree(collection, components):
    mesh = cube()
    function = grid_function(mesh, collection(2, 3), components)
    function.GetDataArray()[:] = np.random.default_rng(0).normal(size=function.Size())
    adapter = Adapter(mesh)
    points = ce.Estimator(adapter.mesh, 0).sample_points()
    expected = adapter.field(mfem.VectorGridFunctionCoefficient(function))(points)
    copy = adapter.field(function)
    del function
    gc.collect()
    assert_allclose(copy(points), expected, atol=1e-10)


def test_nodes_place_the_cells():
    mesh = boxes()
    mesh.SetCurvature(2)
    mesh.GetNodes().GetDataArray()[:] *= 2
    assert_allclose(Adapter(mesh).mesh.vertices, 2 * Adapter(boxes()).mesh.vertices, atol=1e-14)


def test_only_straight_conforming_tetrahedra_are_taken():
    curved, hanging, plain = boxes(), boxes(), boxes()
    curved.SetCurvature(2)
    curved.Transform(Formula(lambda x: [x[0], x[1], x[2] + 0.01 * x[0] ** 2]))
    hanging.EnsureNCMesh(True)
    hanging.GeneralRefinement(mfem.intArray([0]))
    glued = plain.CreatePeriodicVertexMapping([mfem.Vector([1.0, 0.0, 0.0])])
    for mesh, message in [
        (curved, "curved"),
        (hanging, "non-conforming"),
        (mfem.Mesh.MakePeriodic(plain, glued), "periodic"),
        (boxes(1, mfem.Element.HEXAHEDRON), "no tetrahedron"),
        (mfem.Mesh.MakeCartesian2D(1, 1, mfem.Element.TRIANGLE), "three-dimensional"),
    ]:
        with pytest.raises(ce.MeshError, match=message):
            Adapter(mesh)


@pytest.mark.parametrize(
    "change",
    [
        mfem.Mesh.UniformRefinement,
        lambda mesh: mesh.Transform(Formula(lambda x: 2 * x)),
        lambda mesh: mesh.Finalize(True, True),
    ],
)
def test_a_changed_mesh_is_noticed(change):
    mesh = mfem.Mesh.MakeSimplicial(boxes(2, mfem.Element.HEXAHEDRON))
    adapter, potential = Adapter(mesh), grid_function(mesh, mfem.ND_FECollection(1, 3))
    change(mesh)
    with pytest.raises(ce.InputError, match="has changed"):
        adapter.solution(potential)


def test_a_solution_must_follow_a_refinement():
    mesh = boxes(1)
    potential = grid_function(mesh, mfem.ND_FECollection(1, 3))
    mesh.UniformRefinement()
    adapter = Adapter(mesh)
    for stale in (potential.FESpace(), potential):
        with pytest.raises(ce.InputError, match="older than its mesh"):
            adapter.solution(potential)
        stale.Update()
    assert adapter.solution(potential).degree == 0


def test_mistakes_are_named():
    mesh, edges, nodes = cube(), mfem.ND_FECollection(1, 3), mfem.H1_FECollection(1, 3)
    adapter, potential = Adapter(mesh), grid_function(mesh, edges)
    for mistake, message in [
        (lambda: adapter.solution(grid_function(mesh, nodes, 3)), "Nédélec space, not H1"),
        (lambda: adapter.solution(grid_function(cube(), edges)), "another mesh"),
        (lambda: adapter.solution(mfem.ComplexGridFunction(potential.FESpace())), "complex"),
        (lambda: adapter.field(grid_function(mesh, nodes)), "not 1 real"),
        (lambda: adapter.field(mfem.VectorDeltaCoefficient(3)), "no values"),
        (lambda: Adapter(mesh, neumann=[0, 1]), "no boundary attribute 0"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            mistake()
    with pytest.raises(TypeError, match="marker"):
        Adapter(mesh, neumann=mfem.intArray([1, 1]))
    with pytest.raises(TypeError, match=r"mfem\.Adapter"):
        ce.Solver(adapter.mesh, 0).solve(Formula(current))

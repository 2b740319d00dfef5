"""FEniCSx as a host. These tests run on any number of ranks."""

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl
from adapter_checks import AdapterChecks, current, materials, scrambled_cube
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem
from dolfinx.mesh import CellType, GhostMode, create_unit_cube, meshtags
from mpi4py import MPI
from numpy.testing import assert_allclose, assert_array_equal
from ufl import curl, dx, inner

import curl_equil as ce
from curl_equil.fenicsx import Adapter

WORLD = MPI.COMM_WORLD
IRON, AIR, LEFT = 3, 0, 5
VERSION = tuple(map(int, dolfinx.__version__.split(".")[:2]))


def from_arrays(nodes, cells, degree=1):
    """A mesh with ghost cells, or on rank 0 if it is too small for a partitioner."""
    is_small = len(cells) < 10
    if WORLD.rank > 0:
        nodes, cells = nodes[:0], cells[:0]
    geometry = ufl.Mesh(basix.ufl.element("P", "tetrahedron", degree, shape=(3,)))
    cells_per_facet = [2] if VERSION >= (0, 11) else []
    ghosts = dolfinx.mesh.create_cell_partitioner(GhostMode.shared_facet, *cells_per_facet)
    on_rank_0 = dolfinx.cpp.graph.AdjacencyList_int32(np.zeros((len(cells), 1), np.int32))
    owners = (lambda *_: on_rank_0) if is_small else ghosts
    return dolfinx.mesh.create_mesh(WORLD, cells=cells, x=nodes, e=geometry, partitioner=owners)


def in_iron(mesh):
    """For this rank's cells and its ghosts."""
    count = mesh.topology.index_map(3).size_local + mesh.topology.index_map(3).num_ghosts
    mesh.topology.create_connectivity(3, 3)
    return dolfinx.mesh.compute_midpoints(mesh, 3, np.arange(count, dtype=np.int32))[:, 0] < 0.5


def tags(mesh):
    iron = in_iron(mesh)
    left = dolfinx.mesh.locate_entities_boundary(mesh, 2, lambda x: x[0] == 0)
    return {
        "facet_tags": meshtags(mesh, 2, np.sort(left), LEFT),
        "cell_tags": meshtags(mesh, 3, np.arange(len(iron)), np.where(iron, IRON, AIR)),
    }


def constant_in_cells(mesh, values):
    function = fem.Function(fem.functionspace(mesh, ("DG", 0, values.shape[1:] or None)))
    rows = function.x.array.reshape(values.shape)
    rows[function.function_space.dofmap.list[:, 0]] = values
    return function


def solve(space, energy, load, fixed):
    options = {"ksp_type": "preonly", "pc_type": "lu"}
    prefix = {"petsc_options_prefix": "cube_"} if VERSION >= (0, 10) else {}
    walls = [fem.dirichletbc(fem.Function(space), fixed)]
    return LinearProblem(energy, load, bcs=walls, petsc_options=options, **prefix).solve()


class TestAdapter(AdapterChecks):
    iron, air, left, missing = IRON, AIR, LEFT, 9

    def adapter(self, neumann):
        mesh = from_arrays(*scrambled_cube())
        return Adapter(mesh, neumann=neumann or (), **tags(mesh))

    def solve(self, degree):
        mesh = from_arrays(*scrambled_cube())
        space = fem.functionspace(mesh, ("N1curl", degree + 1))
        given = materials(in_iron(mesh))
        mu, mass = (constant_in_cells(mesh, given[name]) for name in ("permeability", "mass"))
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        energy = (inner(ufl.inv(mu) * curl(u), curl(v)) + mass * inner(u, v)) * dx
        j = ufl.as_vector(current(ufl.SpatialCoordinate(mesh)))
        mesh.topology.create_connectivity(2, 3)
        walls = dolfinx.mesh.exterior_facet_indices(mesh.topology)
        walls = walls[dolfinx.mesh.compute_midpoints(mesh, 2, walls)[:, 0] > 0]
        fixed = fem.locate_dofs_topological(space, 2, walls)
        potential = solve(space, energy, inner(j, v) * dx, fixed)
        adapter = Adapter(mesh, neumann=LEFT, **tags(mesh))
        return adapter, adapter.solution(potential), adapter.field(j)


@pytest.fixture(scope="module")
def host():
    return create_unit_cube(WORLD, 3, 3, 3, ghost_mode=GhostMode.none)


@pytest.fixture(scope="module")
def adapter(host):
    return Adapter(host)


def quadratic(x):
    return np.array([x[1] * x[2], x[0] ** 2, x[0] - x[2]])


def test_every_form_of_field_has_its_values(host, adapter):
    points = ce.Estimator(adapter.mesh, 0).bound_points()
    at, (x, y, z) = np.moveaxis(points.physical, -1, 0), ufl.SpatialCoordinate(host)
    function, two = fem.Function(fem.functionspace(host, ("N2curl", 2))), fem.Constant(host, 2.0)
    function.interpolate(quadratic)
    wave = ufl.as_vector([0, ufl.conditional(x < y, ufl.sin(z), 1), 0])
    cases = [
        (quadratic, quadratic(at)),
        (function, quadratic(at)),
        (two * z * curl(function), 2 * at[2] * np.array([0 * at[0], at[1] - 1, 2 * at[0] - at[2]])),
        (wave, np.multiply.outer([0, 1, 0], np.where(at[0] < at[1], np.sin(at[2]), 1))),
        (ufl.as_vector([1, 2, 3]), np.multiply.outer([1, 2, 3], np.ones_like(at[0]))),
        (curl(ufl.grad(x)), 0 * at),
    ]
    fields = [adapter.field(given) for given, _ in cases]
    function.x.array[:], two.value = 0, 0
    for field, (_, expected) in zip(fields, cases, strict=True):
        assert_allclose(np.moveaxis(field(points), -1, 0), expected, atol=1e-12)


def test_a_part_of_a_mixed_function_is_a_solution(host, adapter):
    parts = [basix.ufl.element(family, "tetrahedron", 2) for family in ("P", "N2curl")]
    mixed = fem.Function(fem.functionspace(host, basix.ufl.mixed_element(parts)))
    mixed.sub(1).interpolate(quadratic)
    mixed.x.scatter_forward()
    with pytest.raises(ce.InputError, match=r"sub\(i\)"):
        adapter.solution(mixed)
    solution, points = adapter.solution(mixed.sub(1).collapse()), ce.Estimator(adapter.mesh, 0)
    points = points.sample_points()
    assert solution.degree == 1
    assert_allclose(solution.potential(points), adapter.field(quadratic)(points), atol=1e-12)


def test_cells_go_to_and_from_the_ranks(host, adapter):
    local = materials(in_iron(host))["permeability"]
    everywhere = adapter.per_cell(constant_in_cells(host, local))
    centres = adapter.mesh.vertices[adapter.mesh.cells].mean(axis=1)
    assert_array_equal(everywhere, materials(centres[:, 0] < 0.5)["permeability"])
    assert_array_equal(everywhere[adapter.owned_cells], local)


def test_a_rank_may_have_no_cells():
    mesh = from_arrays(np.vstack([np.zeros(3), np.eye(3)]), np.array([[0, 1, 2, 3]]))
    adapter = Adapter(mesh, neumann=LEFT, **tags(mesh))
    assert adapter.per_cell({IRON: 2}).tolist() == [2]
    assert adapter.solution(fem.Function(fem.functionspace(mesh, ("N1curl", 1)))).degree == 0


def test_only_straight_conforming_tetrahedra_are_taken():
    nodes, cell = basix.ufl.element("P", "tetrahedron", 2).basix_element.points, np.arange(10)[None]
    assert Adapter(from_arrays(nodes, cell, 2)).mesh.cell_count == 1
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1], [0.5, 0.5, 0]])
    for mesh, message in [
        (from_arrays(nodes + 0.1 * nodes**2, cell, 2), "curved"),
        (from_arrays(corners, np.array([[0, 1, 2, 3], [0, 1, 5, 4], [0, 5, 2, 4]])), "hanging"),
        (create_unit_cube(WORLD, 2, 2, 2, CellType.hexahedron), "hexahedron"),
        (dolfinx.mesh.create_unit_square(WORLD, 2, 2), "triangle"),
        (create_unit_cube(WORLD, 2, 2, 2, dtype=np.float32), "single precision"),
    ]:
        with pytest.raises(ce.MeshError, match=message):
            Adapter(mesh)


def test_mistakes_are_named(host, adapter):
    other = create_unit_cube(WORLD, 3, 3, 3)
    edges, x = fem.functionspace(host, ("N1curl", 1)), ufl.SpatialCoordinate(host)
    nodal = fem.Function(fem.functionspace(host, ("P", 1, (3,))))
    foreign = fem.Function(fem.functionspace(other, ("N1curl", 1)))
    sampled = basix.ufl.quadrature_element("tetrahedron", (3,), degree=2)
    for mistake, message in [
        (lambda: adapter.solution(nodal), "Nédélec space"),
        (lambda: adapter.solution(foreign), "another mesh"),
        (lambda: adapter.solution(fem.Function(edges, dtype=np.complex128)), "not complex128"),
        (lambda: adapter.field(1j * x), "complex"),
        (lambda: adapter.field(x[0]), "not 1 real"),
        (lambda: adapter.field(ufl.SpatialCoordinate(other)), "another mesh"),
        (lambda: adapter.field(ufl.cross(x, ufl.FacetNormal(host))), "FacetNormal"),
        (lambda: adapter.field(ufl.TestFunction(edges)), "Argument"),
        (lambda: adapter.field(fem.Function(fem.functionspace(host, sampled))), "quadrature"),
        (lambda: adapter.per_cell(nodal), "constant in each cell"),
        (lambda: Adapter(host, neumann=LEFT), "facet_tags"),
        (lambda: Adapter(host, facet_tags=tags(host)["cell_tags"]), "dimension 2, not 3"),
        (lambda: Adapter(host, **tags(other)), "another mesh"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            mistake()
    with pytest.raises(TypeError, match=r"fenicsx\.Adapter"):
        ce.Solver(adapter.mesh, 0).solve(nodal)
    moved = Adapter(other)
    other.geometry.x[:] *= 2
    with pytest.raises(ce.InputError, match="has changed"):
        moved.solution(foreign)

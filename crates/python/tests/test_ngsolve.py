"""NGSolve as a host that shares no code with ours."""

import importlib
import sys

import ngsolve as ng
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
from netgen import meshing, occ
from ngsolve import cos, curl, dx, pi, sin, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from numpy.testing import assert_allclose

import curl_equil as ce
from curl_equil.ngsolve import Adapter

# On the unit cube, with a Dirichlet boundary.
POTENTIAL = ng.CF((0, 0, sin(pi * x) * sin(pi * y)))
EXACT = pi * ng.CF((sin(pi * x) * cos(pi * y), -cos(pi * x) * sin(pi * y), 0))
CURRENT = 2 * pi**2 * POTENTIAL


def generate(shape, size=0.5):
    return ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=size, parallel_meshing=False))


def cube():
    return generate(occ.Box((0, 0, 0), (1, 1, 1)), 0.4)


def two_materials():
    iron, air = occ.Box((0, 0, 0), (0.5, 1, 1)), occ.Box((0.5, 0, 0), (1, 1, 1))
    iron.mat("iron").bc("wall")
    air.mat("air").bc("wall")
    iron.faces.Max(occ.X).name = air.faces.Min(occ.X).name = "interface"
    iron.faces.Min(occ.X).name = "left"
    air.faces.Max(occ.Y).name = "back"
    return generate(occ.Glue([iron, air]))


def numbered_cube(conditions):
    """A face descriptor for each side, with these condition numbers, and names from "a" on."""
    ours, mesh = ce.Mesh.unit_cube(2), meshing.Mesh(dim=3)
    points = [mesh.Add(meshing.MeshPoint(meshing.Pnt(*vertex))) for vertex in ours.vertices]
    region = mesh.AddRegion("air", dim=3)
    for cell in ours.cells:
        mesh.Add(meshing.Element3D(region, [points[vertex] for vertex in cell]))
    for side, condition in enumerate(conditions):
        descriptor = mesh.Add(meshing.FaceDescriptor(surfnr=side + 1, domin=1, bc=condition))
        on_side = (ours.vertices[ours.boundary_faces, side // 2] == side % 2).all(axis=1)
        for face in ours.boundary_faces[on_side]:
            mesh.Add(meshing.Element2D(descriptor, [points[vertex] for vertex in face]))
    for number in range(max(conditions)):
        mesh.SetBCName(number, "abcdef"[number])
    return ng.Mesh(mesh)


def solve(mesh, degree, kind, current, *, dirichlet=".*", mu=1, remanence=None, mass=1e-6, steps=1):
    """H_h. Each step after the first removes more of the mass term's effect."""
    order = 0 if (degree, kind) == (0, "first") else degree + 1
    space = ng.HCurl(mesh, order=order, type1=kind == "first", dirichlet=dirichlet)
    (u, v), remanence = space.TnT(), ng.CF((0, 0, 0)) if remanence is None else remanence
    stiffness = ng.BilinearForm(curl(u) * curl(v) / mu * dx).Assemble().mat
    shifted = ng.BilinearForm((curl(u) * curl(v) + mass * u * v) / mu * dx, symmetric=True)
    inverse = shifted.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    load = ng.LinearForm((current * v + remanence * curl(v) / mu) * dx(bonus_intorder=8)).Assemble()
    potential = ng.GridFunction(space)
    for _ in range(steps):
        potential.vec.data += inverse * (load.vec - stiffness * potential.vec).Evaluate()
    return (curl(potential) - remanence) / mu


def scrambled():
    (vertices, cells), mesh = scrambled_cube(), meshing.Mesh(dim=3)
    points = [mesh.Add(meshing.MeshPoint(meshing.Pnt(*vertex))) for vertex in vertices]
    iron, air = mesh.AddRegion("iron", dim=3), mesh.AddRegion("air", dim=3)
    left, rest = mesh.AddRegion("left", dim=2), mesh.AddRegion("rest", dim=2)
    for cell in cells:
        region = iron if vertices[cell, 0].mean() < 0.5 else air
        mesh.Add(meshing.Element3D(region, [points[vertex] for vertex in cell]))
    for face in ce.Mesh(vertices, cells).boundary_faces:
        wall = rest if vertices[face, 0].any() else left
        mesh.Add(meshing.Element2D(wall, [points[vertex] for vertex in face]))
    return ng.Mesh(mesh)


class TestAdapter(AdapterChecks):
    iron, air, left, missing = "iron", "air", "left", "lfet"

    def adapter(self, neumann):
        return Adapter(scrambled(), neumann=neumann)

    def solve(self, degree):
        mesh, j = scrambled(), ng.CF(tuple(current((x, y, z))))
        space = ng.HCurl(mesh, order=degree and degree + 1, type1=True, dirichlet="rest")
        iron = ng.CF(tuple(np.linalg.inv(IRON_PERMEABILITY).flat), dims=(3, 3))
        (u, v), nu = space.TnT(), mesh.MaterialCF({"iron": iron, "air": ng.Id(3)})
        mass = mesh.MaterialCF({"iron": IRON_MASS, "air": AIR_MASS})
        energy = ((nu * curl(u)) * curl(v) + mass * u * v) * dx(bonus_intorder=2)
        matrix = ng.BilinearForm(energy, symmetric=True).Assemble().mat
        load = ng.LinearForm(j * v * dx(bonus_intorder=2)).Assemble()
        potential = ng.GridFunction(space)
        potential.vec.data = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
        adapter = Adapter(mesh, neumann="left")
        return adapter, adapter.solution(potential), adapter.field(j)


@pytest.mark.parametrize(
    ("flags", "degree"),
    [
        ({"order": 0}, 0),
        ({"order": 1}, 0),
        ({"order": 1, "type1": True}, 0),
        ({"order": 3, "nograds": True}, 2),
        ({"order": 2, "orderinner": 4}, 3),
        ({"order": 8}, 7),
    ],
)
def test_a_solution_is_copied_with_its_own_degree(flags, degree):
    mesh = scrambled()
    potential, adapter = ng.GridFunction(ng.Compress(ng.HCurl(mesh, **flags))), Adapter(mesh)
    potential.vec.SetRandom(1)
    solution, points = adapter.solution(potential), ce.Estimator(adapter.mesh, 0).sample_points()
    assert solution.degree == degree
    assert_allclose(solution.potential(points), adapter.field(potential)(points), atol=1e-10)
    assert_allclose(
        solution.flux_density(points), adapter.field(curl(potential))(points), atol=1e-10
    )


@pytest.mark.parametrize("kind", ["first", "second"])
@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_ngsolve_gets_the_indicators_of_our_solver(degree, kind):
    mesh, current = two_materials(), ng.CF((0, 0, 1 + x * y))
    host = solve(
        mesh,
        degree,
        kind,
        current,
        dirichlet="wall",
        mu=mesh.MaterialCF({"iron": 50}, default=1),
        remanence=mesh.MaterialCF({"air": (0.1, 0.2, 0)}, default=(0, 0, 0)),
        mass=1e-4,
        steps=4,
    )
    adapter = Adapter(mesh, neumann="left|back")
    materials = {
        "permeability": adapter.per_cell({"iron": 50}, default=1),
        "remanence": adapter.per_cell({"air": (0.1, 0.2, 0), "iron": (0, 0, 0)}),
    }
    j, estimator = adapter.field(current), ce.Estimator(adapter.mesh, degree, **materials)
    ours = ce.Solver(adapter.mesh, degree, **materials).solve(j).magnetic_field
    expected, found = estimator.estimate(ours, j), estimator.estimate(adapter.field(host), j)
    assert_allclose(found.cell_indicators, expected.cell_indicators, rtol=1e-6)
    assert_allclose(found.edge_indicators, expected.edge_indicators, rtol=1e-6)


@pytest.mark.parametrize(("mass", "steps"), [(1e-4, 4), (1e-6, 1), (1e-8, 1), (1e-1, 1)])
@pytest.mark.parametrize(("degree", "kind"), [(0, "first"), (1, "second"), (2, "first")])
def test_the_true_error_is_in_the_bracket(degree, kind, mass, steps):
    mesh = cube()
    field, adapter = solve(mesh, degree, kind, CURRENT, mass=mass, steps=steps), Adapter(mesh)
    error = ng.Integrate((field - EXACT) ** 2, mesh, order=2 * degree + 12) ** 0.5
    bounds = ce.Estimator(adapter.mesh, degree).bounds(adapter.field(field), adapter.field(CURRENT))
    lower, upper = bounds.bracket.guaranteed()
    assert 0.5 * error < lower <= error <= upper < 2 * error
    # The mass term shrinks this field by mass/2π², which is what the solver's error shows.
    if steps == 1 and mass > 1e-7:
        assert 0.5 < bounds.solver_error / (mass / (2 * pi**2) * bounds.field_norm) < 1.5


def test_a_wrong_boundary_condition_loses_the_guarantee():
    mesh, current = two_materials(), ng.CF((0, 0, 1))
    field, adapter = solve(mesh, 0, "first", current, dirichlet="wall"), Adapter(mesh)
    bounds = ce.Estimator(adapter.mesh, 0).bounds(adapter.field(field), adapter.field(current))
    assert [reason.kind for reason in bounds.upper.reasons] == ["not_conforming"]


@pytest.mark.parametrize("conditions", [(3, 1, 2, 6, 4, 5), (3, 1, 2, 3, 3, 3)])
@pytest.mark.parametrize("neumann", ["a", "b", "a|b"])
def test_walls_are_ngsolves_where_conditions_and_descriptors_differ(conditions, neumann):
    mesh, current = numbered_cube(conditions), ng.CF((0, 0, 1))
    dirichlet = "|".join(set(mesh.GetBoundaries()) - set(neumann.split("|")))
    host = solve(mesh, 0, "first", current, dirichlet=dirichlet, mass=1e-4, steps=4)
    adapter = Adapter(mesh, neumann=neumann)
    ours = ce.Solver(adapter.mesh, 0).solve(adapter.field(current)).magnetic_field
    assert ce.Estimator(adapter.mesh, 0).true_error(ours, adapter.field(host)).total < 1e-8


def test_periodic_meshes_and_spaces_are_refused(tmp_path):
    box = occ.Box((0, 0, 0), (1, 1, 1))
    box.faces.Min(occ.X).Identify(box.faces.Max(occ.X), "x", occ.IdentificationType.PERIODIC)
    generated, file = generate(box), str(tmp_path / "periodic.vol")
    generated.ngmesh.Save(file)
    structured = MakeStructured3DMesh(hexes=False, nx=3, periodic_y=True)
    for mesh in (generated, ng.Mesh(file), structured):
        space = ng.Periodic(ng.HCurl(mesh, order=0))
        assert space.FreeDofs().NumSet() < mesh.nedge
        with pytest.raises(ce.MeshError, match="periodic: vertex"):
            Adapter(space.mesh)
    # On any other mesh a periodic space is the plain one.
    plain = cube()
    assert ng.Periodic(ng.HCurl(plain, order=0)).FreeDofs().NumSet() == plain.nedge


def test_too_old_a_version_is_refused_at_import(monkeypatch):
    monkeypatch.delitem(sys.modules, "curl_equil.ngsolve")
    monkeypatch.setattr(ng, "__version__", "6.2.2404-51-g0123abc")
    with pytest.raises(ImportError, match=r"or later, not 6\.2\.2404"):
        importlib.import_module("curl_equil.ngsolve")


def test_points_and_cells_match_after_refinement():
    mesh = two_materials()
    stale = Adapter(mesh)
    mesh.Refine()
    adapter, position = Adapter(mesh, neumann="left"), ng.CF((x, y, z))
    assert (
        ce.Estimator(adapter.mesh, 0).true_error(adapter.field(position), lambda p: p).total < 1e-14
    )
    centres = adapter.mesh.vertices[adapter.mesh.cells].mean(axis=1)
    assert np.array_equal(adapter.per_cell({"iron": 1, "air": 0}), centres[:, 0] < 0.5)
    with pytest.raises(ce.InputError, match="has changed"):
        ce.Solver(stale.mesh, 0).solve(stale.field(position))


def test_only_straight_tetrahedra_are_taken():
    ball, box = generate(occ.Sphere((0, 0, 0), 1)), cube()
    for mesh in (ball, box.Curve(2)):
        assert Adapter(mesh).mesh.cell_count == mesh.ne
    deformation = ng.GridFunction(ng.VectorH1(box))
    deformation.Set((0.1 * y, 0, 0))
    box.SetDeformation(deformation)
    second_order = generate(occ.Sphere((0, 0, 0), 1)).ngmesh
    second_order.SecondOrder()
    for mesh, message in [
        (ball.Curve(2), "curved"),
        (ng.Mesh(second_order), "curved"),
        (box, "deformed"),
        (MakeStructured3DMesh(hexes=True, nx=1), "no tetrahedron"),
        (MakeStructured2DMesh(nx=1, ny=1), "three-dimensional"),
    ]:
        with pytest.raises(ce.MeshError, match=message):
            Adapter(mesh)


def test_mistakes_are_named():
    mesh = two_materials()
    adapter = Adapter(mesh)
    for mistake, message in [
        (lambda: Adapter(mesh, neumann="left|bakc"), "no boundary matches 'bakc'"),
        (lambda: Adapter(mesh, neumann="interface"), "interior"),
        (lambda: adapter.per_cell({"steel": 1}, default=1), "no material 'steel'"),
        (lambda: adapter.per_cell({"iron": 1}), "'air' has no value"),
        (lambda: adapter.per_cell({"iron": (0, 0, 1)}, default=0), "all vectors"),
        (lambda: adapter.field(x), "not 1 real"),
        (lambda: adapter.field(1j * CURRENT), "complex"),
        (lambda: adapter.solution(ng.GridFunction(ng.HCurl(mesh, complex=True))), "complex"),
        (lambda: adapter.solution(ng.GridFunction(ng.HDiv(mesh))), "Nédélec space"),
        (lambda: adapter.solution(ng.GridFunction(ng.HCurl(mesh) * ng.H1(mesh))), "components"),
        (lambda: adapter.field(ng.Cross(ng.specialcf.normal(3), CURRENT)), "normal vector"),
        (lambda: adapter.solution(ng.GridFunction(ng.HCurl(cube()))), "another mesh"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            mistake()
    with pytest.raises(TypeError, match=r"curl_equil\.Mesh"):
        ce.Estimator(mesh, 0)
    with pytest.raises(TypeError, match="Adapter.field"):
        ce.Solver(adapter.mesh, 0).solve(CURRENT)

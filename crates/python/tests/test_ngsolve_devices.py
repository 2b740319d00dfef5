"""NGSolve solves for coils, sheets and applied fields, and gets a guarantee."""

import ngsolve as ng
import numpy as np
import pytest
from netgen import occ
from ngsolve import curl, ds, dx, x, y
from numpy.testing import assert_allclose

import curl_equil as ce
from curl_equil.ngsolve import Adapter

NO_CURRENT = [0, 0, 0]


def in_air(body, box):
    box.mat("air").bc("walls")
    shape = occ.Glue([box - body, body])
    mesh = occ.OCCGeometry(shape).GenerateMesh(
        maxh=3, curvaturesafety=1, grading=0.7, parallel_meshing=False
    )
    return ng.Mesh(mesh)


def box(half_width):
    return occ.Box((-half_width,) * 3, (half_width,) * 3)


def ring():
    inner, outer = (occ.Cylinder((0, 0, -0.5), occ.Z, r=r, h=1) for r in (0.6, 1))
    return (outer - inner).mat("winding")


def solve(mesh, load, *, order=2, mu=1, wall=None):
    """A_h. The second step removes the effect of the mass term that stands in for a gauge."""
    space = ng.HCurl(mesh, order=order, type1=True, dirichlet="walls|in|out")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(curl(u) * curl(v) / mu * dx).Assemble().mat
    shifted = ng.BilinearForm((curl(u) * curl(v) + 1e-6 * u * v) / mu * dx, symmetric=True)
    inverse = shifted.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    right = ng.LinearForm(space)
    if load is not None:
        right += load(v)
    potential = ng.GridFunction(space)
    if wall is not None:
        potential.Set(wall, ng.BND)
    right.Assemble()
    for _ in range(2):
        potential.vec.data += inverse * (right.vec - stiffness * potential.vec).Evaluate()
    return potential


def checked(adapter, potential, current, **settings):
    """The bracket of the host's solution, which must be ours and need no caveat."""
    solution = adapter.solution(potential)
    estimator = ce.Estimator(adapter.mesh, solution.degree, **settings)
    bracket = estimator.bracket(solution, current)
    assert bracket.error.is_guaranteed and not bracket.error.caveats, str(bracket)
    ours = ce.Solver(adapter.mesh, solution.degree, **settings).solve(current)
    assert estimator.true_error(solution, ours.magnetic_field).total < 1e-6 * ours.field_norm
    return bracket


@pytest.mark.parametrize(("kind", "order"), [("stranded", 0), ("stranded", 2), ("massive", 2)])
def test_a_faceted_ring_is_the_load(kind, order):
    mesh = in_air(ring(), box(2))
    adapter = Adapter(mesh)
    coil = ce.Coil(adapter.mesh, adapter.cells("winding"), turns=50, kind=kind, axis=[0, 0, 1])
    density = adapter.grid_function(coil)
    points = ce.Estimator(adapter.mesh, 0).sample_points()
    assert_allclose(adapter.field(density)(points), coil.values(points.reference), atol=1e-9)

    potential = solve(mesh, lambda v: density * v * dx("winding"), order=order)
    lower, upper = checked(adapter, potential, coil).error.guaranteed()
    assert upper < 2 * lower


def test_a_quarter_ring_has_its_net_current_at_its_terminals():
    quarter = occ.Box((0, 0, -2), (2, 2, 2))
    arc = ring() * quarter
    arc.faces.Min(occ.Y).name, arc.faces.Min(occ.X).name = "in", "out"
    mesh = in_air(arc.mat("winding"), quarter)
    adapter = Adapter(mesh)
    terminals = adapter.faces("in"), adapter.faces("out")
    coil = ce.Coil(adapter.mesh, adapter.cells("winding"), turns=5, current=3, terminals=terminals)
    density = adapter.grid_function(coil)
    outward = ng.BoundaryFromVolumeCF(density) * ng.specialcf.normal(3)
    for name, expected in (("in", -15), ("out", 15)):
        assert ng.Integrate(outward * ds(name), mesh) == pytest.approx(expected, rel=1e-12)
    checked(adapter, solve(mesh, lambda v: density * v * dx), coil)


def solenoid(half_width):
    """Sheets on four sides of a unit cube, which has the B of a magnet with B_r = 1."""
    cube = box(0.5).mat("inside")
    cube.faces.name = "sides"
    cube.faces.Min(occ.Z).name = cube.faces.Max(occ.Z).name = "ends"
    cube.maxh = 0.5
    mesh = in_air(cube, box(half_width))
    density = ng.IfPos(x * x - y * y, ng.CF((0, 2 * x, 0)), ng.CF((-2 * y, 0, 0)))
    adapter = Adapter(mesh)
    settings = {
        "sheets": [ce.Sheet(adapter.faces("sides"), adapter.field(density))],
        "open_walls": adapter.faces("walls"),
    }
    potential = solve(mesh, lambda v: density * v.Trace() * ds("sides"))
    return checked(adapter, potential, NO_CURRENT, **settings)


def test_sheets_in_an_open_box_have_the_energy_of_free_space():
    near, far = solenoid(1), solenoid(4)
    for bracket in (near, far):
        lower, upper = bracket.energy.guaranteed()
        # One less a cube's demagnetising factor, halved.
        assert lower < 1 / 3 < upper
    assert 0 < far.truncation < near.truncation / 4


def test_iron_in_an_applied_field():
    mesh = in_air(box(0.5).mat("iron"), box(2))
    adapter, mu = Adapter(mesh), {"iron": 100, "air": 1}
    potential = solve(mesh, None, mu=mesh.MaterialCF(mu), wall=ng.CF((-y, x, 0)))
    settings = {"permeability": adapter.per_cell(mu), "applied_flux_density": [0, 0, 2]}
    checked(adapter, potential, NO_CURRENT, **settings)
    # This A_h lacks the applied field's own potential.
    reduced = adapter.solution(ng.GridFunction(potential.space))
    upper = ce.Estimator(adapter.mesh, 1, **settings).bracket(reduced, NO_CURRENT).upper
    assert [reason.kind for reason in upper.reasons] == ["not_conforming"]


def test_outputs_of_a_host_are_those_of_our_solver():
    mesh = in_air(ring(), box(2))
    adapter = Adapter(mesh)
    winding = adapter.cells("winding")
    coil = ce.Coil(adapter.mesh, winding, turns=50, current=2, axis=[0, 0, 1])
    density = adapter.grid_function(coil)
    potential = solve(mesh, lambda v: density * v * dx("winding"), order=1)
    outputs = [ce.Output.flux_linkage(coil), ce.Output.linear(weight=adapter.field(density))]
    outputs += [ce.Output.mean_flux_density(winding), ce.Output.force(winding)]
    estimator, solution = ce.Estimator(adapter.mesh, 0), adapter.solution(potential)

    linkage, linear, mean, _ = estimator.output_values(solution, coil, outputs)
    assert linkage == pytest.approx(ng.Integrate(density * potential, mesh) / 2)
    assert linear == pytest.approx(ng.Integrate(density * curl(potential), mesh))
    region = mesh.Materials("winding")
    flux, volume = (ng.Integrate(f, mesh, definedon=region) for f in (curl(potential), ng.CF(1)))
    assert_allclose(mean, np.array(flux) / volume, atol=1e-8)

    ours = ce.Solver(adapter.mesh, 0).solve(coil).magnetic_field
    brackets = [estimator.bracket(h, coil, outputs=outputs[::3]).outputs for h in (solution, ours)]
    for found, expected in zip(*brackets, strict=True):
        assert_allclose(found.bracket.guaranteed(), expected.bracket.guaranteed(), rtol=1e-4)


def test_names_and_coils_of_another_mesh_are_refused():
    frame = box(1) - occ.Box((-0.5, -0.5, -2), (0.5, 0.5, 2))
    mesh = in_air(frame.mat("winding"), box(2))
    adapter = Adapter(mesh)
    coil = ce.Coil(adapter.mesh, adapter.cells("winding"), axis=[0, 0, 1])
    assert np.array_equal(adapter.faces(["walls", "wal.*"]), adapter.faces("walls"))
    with pytest.raises(TypeError, match="Coil"):
        adapter.grid_function([coil])
    mesh.Refine()
    with pytest.raises(ce.InputError, match="another mesh"):
        Adapter(mesh).grid_function(coil)
    for stale in (lambda: adapter.grid_function(coil), lambda: adapter.faces("walls")):
        with pytest.raises(ce.InputError, match="has changed"):
            stale()

"""B–H curves, Newton's method and the brackets that go with them."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import curl_equil as ce

MU0 = 4e-7 * np.pi
STEEL = ce.BHCurve(magnetic_field=[200, 1200, 1e4, 1e5], flux_density=[1, 1.5, 1.8, 2.1])
SHORT = ce.BHCurve(magnetic_field=[200, 1200], flux_density=[1, 1.5])
CURRENT = [0, 0, 1e4]


@pytest.fixture(scope="module")
def box():
    return ce.Mesh.unit_cube(3)


def tube_of(mesh, curve=STEEL):
    """The settings for iron round the middle of a cube."""
    x, y, _ = np.abs(mesh.vertices[mesh.cells].mean(axis=1) - 0.5).T
    return {"permeability": MU0, "bh_curves": [(np.flatnonzero(np.maximum(x, y) > 1 / 6), curve)]}


@pytest.fixture(scope="module")
def saturated(box):
    return ce.Solver(box, 1, **tube_of(box)).solve(CURRENT)


@pytest.fixture(scope="module")
def in_iron(box):
    return ce.Estimator(box, 1, **tube_of(box))


def assert_meet(a, b):
    assert max(a[0], b[0]) <= min(a[1], b[1]), (a, b)


def test_a_curve_starts_at_the_origin_and_can_be_pickled():
    with_origin = ce.BHCurve(magnetic_field=[0, 200, 1200], flux_density=[0, 1, 1.5])
    for curve in (SHORT, with_origin, pickle.loads(pickle.dumps(SHORT))):
        assert_array_equal(curve.points, [[0, 0], [200, 1], [1200, 1.5]])
    assert repr(SHORT) == "<BHCurve of 3 points, up to 1.5 T at 1200 A/m>"


def test_a_curve_is_read_from_a_file(tmp_path):
    path = tmp_path / "steel.csv"
    with pytest.raises(FileNotFoundError, match="steel.csv"):
        ce.BHCurve.read(path)
    path.write_text("B [mT];H [kA/m]\n1000;0,2\n1500;1,2\n", encoding="utf-16")
    assert_allclose(ce.BHCurve.read(path).points, SHORT.points, rtol=1e-15)
    path.write_text("H,B\n200,1\n1200,0.9\n5000,1.7\n")
    with pytest.raises(ce.InputError, match="steel.csv"):
        ce.BHCurve.read(str(path))


@pytest.mark.parametrize(
    ("h", "b", "message"),
    [
        ([], [], "besides the origin"),
        ([1, 2], [1], "2 values of H, but 1 of B"),
        ([[1, 2]], [[1, 2]], r"shape \(n,\)"),
        ([100, 200], [1, 1], "rise"),
        ([100, np.nan], [1, 2], "finite"),
    ],
)
def test_a_faulty_curve_is_refused(h, b, message):
    with pytest.raises(ce.InputError, match=message):
        ce.BHCurve(magnetic_field=h, flux_density=b)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bh_curves": [([], STEEL)]}, "no cells"),
        ({"bh_curves": [([-1], STEEL)]}, "no cell -1"),
        ({"bh_curves": [([162], STEEL)]}, "cell 162, but the mesh has 162"),
        ({"bh_curves": [([3, 4], STEEL), ([4], SHORT)]}, "cell 4 is given two"),
        ({"bh_curves": [([0], STEEL)], "permeability": None}, "cell 1, which has none"),
        ({"mass": 1}, "mass term"),
        ({"wall_potential": [0, 0, 1]}, "potential on the walls"),
        ({"remanence": [0, 0, 1]}, "remanence"),
    ],
)
def test_what_cannot_go_with_curves_is_refused_by_name(box, settings, message):
    with pytest.raises(ce.InputError, match=message):
        ce.Solver(box, 0, **tube_of(box) | settings).solve(CURRENT)


@pytest.mark.parametrize("given", [STEEL, [STEEL], ([0], STEEL), [(STEEL, [0])], {STEEL: [0]}])
def test_curves_come_with_their_cells(box, given):
    with pytest.raises(TypeError, match="list of pairs"):
        ce.Estimator(box, 0, bh_curves=given)


def test_straight_curves_give_the_linear_results(mesh, current):
    mu = np.where(np.arange(mesh.cell_count) % 3, 2.0, 5.0)
    curves = [
        (np.flatnonzero(mu == slope), ce.BHCurve(magnetic_field=[100], flux_density=[100 * slope]))
        for slope in (2, 5)
    ]
    linear = ce.Solver(mesh, 1, permeability=mu).solve(current)
    curved = ce.Solver(mesh, 1, bh_curves=curves).solve(current)
    assert linear.newton_steps == 0 and linear.is_converged
    estimator = ce.Estimator(mesh, 1, permeability=mu)
    distance = estimator.true_error(curved.magnetic_field, linear.magnetic_field).total
    assert distance < 1e-6 * linear.field_norm

    expected = estimator.bracket(linear.magnetic_field, current)
    found = ce.Estimator(mesh, 1, bh_curves=curves).bracket(curved.magnetic_field, current)
    assert expected.coenergy is None
    assert_meet(found.coenergy.guaranteed(), expected.energy.guaranteed())
    assert_meet(found.error.guaranteed(), expected.error.guaranteed())


def test_the_coenergy_brackets_of_two_degrees_meet(box, saturated, in_iron):
    assert saturated.is_converged and saturated.newton_steps > 2
    bounds = in_iron.bounds(saturated.magnetic_field, CURRENT)
    assert bounds.patch_bound.reasons[0].kind == "beyond_paper"
    lower, upper = bounds.coenergy.guaranteed()
    assert upper < 1.02 * lower

    rough = ce.Solver(box, 0, **tube_of(box)).solve(CURRENT).magnetic_field
    wider = ce.Estimator(box, 0, **tube_of(box)).bracket(rough, CURRENT).coenergy.guaranteed()
    assert_meet(wider, (lower, upper))


def test_a_flux_density_in_any_form_stands_for_the_field(saturated, in_iron):
    b = saturated.flux_density
    by_cell = ce.ByCell(lambda at: b.values(at.reference)[at.cells])
    expected = in_iron.estimate(saturated.magnetic_field, CURRENT).total
    for form in (b, by_cell, by_cell(in_iron.sample_points())):
        found = in_iron.estimate(ce.FluxDensity(form), CURRENT).total
        assert found == pytest.approx(expected, rel=1e-9)
    assert in_iron.bracket(ce.FluxDensity(by_cell), CURRENT).error.is_guaranteed


def test_a_flux_density_serves_linear_materials_and_a_mass_term(mesh, current):
    settings = {"permeability": 3, "remanence": [0.1, 0, 0], "mass": 2}
    solution = ce.Solver(mesh, 0, **settings).solve(current)
    given = ce.WithPotential(ce.FluxDensity(solution.flux_density), solution.potential)
    distance = ce.Estimator(mesh, 0, **settings).true_error(given, solution.magnetic_field).total
    assert distance < 1e-12 * solution.field_norm


def test_newton_stopped_early_warns_and_keeps_the_guarantee(box, saturated, in_iron):
    with pytest.warns(RuntimeWarning, match="not converged.*step 1;") as caught:
        early = ce.Solver(box, 1, **tube_of(box), max_newton_steps=1).solve(CURRENT)
    assert [warning.filename for warning in caught] == [__file__]
    assert not early.is_converged and early.newton_steps == 1
    rough, fine = (in_iron.bracket(s.magnetic_field, CURRENT) for s in (early, saturated))
    assert_meet(rough.coenergy.guaranteed(), fine.coenergy.guaranteed())
    assert rough.lower.guaranteed() > fine.upper.guaranteed()


def test_a_field_past_the_end_of_a_short_table_warns(box):
    solver = ce.Solver(box, 0, **tube_of(box, SHORT))
    assert solver.solve([0, 0, 100]).is_converged  # A warning would be an error.
    with pytest.warns(RuntimeWarning, match="ends at 1.5 T"):
        solution = solver.solve(CURRENT)
    estimator = ce.Estimator(box, 0, **tube_of(box, SHORT))
    for form in (solution.flux_density, solution.flux_density.values([[0.25] * 3])):
        with pytest.warns(RuntimeWarning, match="ends at 1.5 T"):
            estimator.estimate(ce.FluxDensity(form), CURRENT)
    with pytest.raises(ce.InputError, match="not finite"):
        estimator.estimate(ce.FluxDensity([np.inf, 0, 0]), CURRENT)


def test_a_mean_flux_density_is_proven_and_a_force_is_not():
    mesh = ce.Mesh.unit_cube(5)
    centres = mesh.vertices[mesh.cells].mean(axis=1)
    block = np.flatnonzero((np.abs(centres - [0.7, 0.5, 0.5]) < 0.1).all(axis=1))
    bar = (np.abs(centres[:, :2] - [0.3, 0.5]) < 0.1).all(axis=1)
    current = np.outer(bar, [0, 0, 5e7])
    settings = {"permeability": MU0, "bh_curves": [(block, STEEL)]}
    field = ce.Solver(mesh, 0, **settings).solve(current).magnetic_field
    estimator = ce.Estimator(mesh, 0, **settings)

    outputs = [ce.Output.mean_flux_density(block), ce.Output.force(block)]
    mean, force = estimator.bracket(field, current, outputs=outputs).outputs
    lower, upper = mean.bracket.guaranteed()
    assert (lower <= mean.value).all() and (mean.value <= upper).all() and mean.value[1] > 1
    assert [reason.kind for reason in force.bracket.reasons] == ["force_with_law"]
    assert force.value[0] < 0

"""Indicators, bounds, verdicts, marking and the solver, as Python sees them."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import curl_equil as ce

EXACT_NORM_SQUARED = 0.2140758027


def test_the_bounds_hold(estimator, solution, field, current):
    error = (EXACT_NORM_SQUARED - solution.field_norm**2) ** 0.5
    bounds = estimator.bounds(field, current)
    lower, upper = bounds.bracket.guaranteed()
    assert 0.7 * error < lower <= error <= upper < 1.5 * error
    assert (bounds.lower.guaranteed(), bounds.upper.guaranteed()) == (lower, upper)
    least, most = bounds.energy.guaranteed()
    assert least <= EXACT_NORM_SQUARED / 2 <= most
    assert np.linalg.norm(bounds.cell_contributions) == pytest.approx(upper)
    assert pickle.loads(pickle.dumps(bounds)).upper.guaranteed() == upper


def test_the_bracket_is_that_of_the_bounds(mesh, estimator, field, current):
    bracket = estimator.bracket(field, current)
    bounds = estimator.bounds(field, current)
    assert bracket.error.guaranteed() == bounds.bracket.guaranteed()
    for name in ("lower", "upper", "energy"):
        assert getattr(bracket, name).guaranteed() == getattr(bounds, name).guaranteed()
    for name in ("field_norm", "discretisation", "oscillation", "solver_error"):
        assert getattr(bracket, name) == getattr(bounds, name)
    assert_array_equal(bracket.cell_contributions, bounds.cell_contributions)
    assert_array_equal(bracket.cell_oscillations, bounds.cell_oscillations)
    assert str(pickle.loads(pickle.dumps(bracket))) == str(bounds)
    (reason,) = ce.Estimator(mesh, 0).bracket(field, current).error.reasons
    assert reason.kind == "field_degree"


def test_a_ratio_is_met_or_the_bracket_says_why():
    mesh, up = ce.Mesh.l_shape(1), [0, 0, 1]
    field = ce.Solver(mesh, 1).solve(up).magnetic_field

    def bracket(**settings):
        return ce.Estimator(mesh, 1, **settings).bracket(field, up)

    def ratio(found):
        lower, upper = found.error.guaranteed()
        return upper / lower

    tight = bracket(bracket_ratio=1.1, memory_limit=2**35)
    assert ratio(tight) <= 1.1 < ratio(bracket())
    assert tight.shortfall is None
    cramped = bracket(bracket_ratio=1.1, memory_limit=0)
    assert ratio(cramped) > 1.1
    assert "memory" in cramped.shortfall
    assert cramped.shortfall in str(cramped)


def test_the_assertion_does_not_compute_the_papers_bound(estimator, field, current, monkeypatch):
    monkeypatch.delattr(ce.Estimator, "bounds")
    with pytest.raises(AssertionError, match="is above"):
        estimator.assert_error_below(field, current, 0)


def test_cells_and_edges_have_one_total(mesh, estimator, field, current):
    estimate = estimator.estimate(field, current)
    assert len(estimate.edge_indicators) == len(mesh.edges)
    for indicators in (estimate.cell_indicators, estimate.edge_indicators):
        assert np.linalg.norm(indicators) == pytest.approx(estimate.total)
    sweep = ce.Estimator(mesh, 1, method="sweep").estimate(field, current)
    assert estimate.total < sweep.total < 2 * estimate.total


def test_a_verdict_cannot_be_mistaken_for_a_bound(mesh, field, current):
    upper = ce.Estimator(mesh, 0).bounds(field, current).upper
    assert not upper.is_guaranteed
    assert [reason.kind for reason in upper.reasons] == ["field_degree"]
    assert upper.value_without_guarantee() > 0
    assert "NOT guaranteed" in repr(upper)
    with pytest.raises(ce.NotGuaranteedError, match="Declare a higher degree"):
        upper.guaranteed()
    for misuse in (bool, float, lambda verdict: verdict < 1):
        with pytest.raises(TypeError):
            misuse(upper)


def test_a_supplied_constant_gives_the_guarantee(mesh, estimator, field, current):
    (reason,) = estimator.bounds(field, current).patch_bound.reasons
    assert reason.kind == "lift_constant"
    assert ce.Estimator(mesh, 1, lift_constant=3).bounds(field, current).patch_bound.is_guaranteed


def test_the_assertion(mesh, estimator, field, current):
    lower, upper = estimator.bounds(field, current).bracket.guaranteed()
    estimator.assert_error_below(field, current, 1.01 * upper)
    with pytest.raises(AssertionError, match=r"(?s)is above.*worst cells:\n  cell \d+ near"):
        estimator.assert_error_below(field, current, 0.99 * lower)
    with pytest.raises(AssertionError, match="not proven"):
        estimator.assert_error_below(field, current, (lower + upper) / 2)
    with pytest.raises(AssertionError, match=r"(?s)not proven.*declared degree"):
        ce.Estimator(mesh, 0).assert_error_below(field, current, 1e9)


def test_true_error_is_weighted(mesh):
    error = ce.Estimator(mesh, 0, permeability=4).true_error([0, 0, 0], [0, 1, 0])
    assert error.total == pytest.approx(2 * 3**0.5)
    assert_allclose(error.cells, error.total / 12)


def test_a_magnet_between_flux_walls_cancels_its_field():
    mesh, magnet = ce.Mesh.unit_cube(2), {"permeability": 2, "remanence": [0, 0, 1]}
    solution = ce.Solver(mesh, 0, **magnet).solve([0, 0, 0])
    assert_allclose(solution.flux_density.values([[0.2] * 3]), 0, atol=1e-12)
    assert_allclose(solution.magnetic_field.values([[0.2] * 3]) + [0, 0, 0.5], 0, atol=1e-12)
    ce.Estimator(mesh, 0, **magnet).assert_error_below(solution.magnetic_field, [0, 0, 0], 1e-10)


def test_a_leak_is_refused_and_can_be_corrected(mesh, current):
    def fading(x):
        return np.outer(1 - 0.1 * x[:, 2], current)

    with pytest.raises(ce.LeakError, match="correct_current"):
        ce.Solver(mesh, 1).solve(fading)
    corrected = ce.correct_current(mesh, fading, 1)
    assert 0.01 < corrected.share_removed < 0.05
    field = ce.Solver(mesh, 1).solve(corrected.field).magnetic_field
    ce.Estimator(mesh, 1).assert_error_below(field, corrected.field, 0.2)
    assert ce.correct_current(mesh, current, 1) is None


def test_no_current_crosses_a_neumann_face(mesh, current):
    walled = ce.Mesh(mesh.vertices, mesh.cells, neumann_faces=mesh.boundary_faces)
    with pytest.raises(ce.LeakError, match="Neumann"):
        ce.Solver(walled, 0).solve(current)


def test_marking(mesh):
    assert_array_equal(ce.mark([1, 3, 2, 3], 0.3), [1])
    assert_array_equal(ce.mark([1, 3, 2, 3], 0.6, rule="maximum"), [1, 2, 3])
    assert_array_equal(ce.mark([1, 3, 2, 3], 0.5, rule="fixed_fraction"), [1, 3])
    around = np.isin(mesh.cells, mesh.edges[7]).sum(axis=1) == 2
    assert_array_equal(mesh.cells_of_edges([7]), np.flatnonzero(around))
    for bad, message in [
        (lambda: ce.mark([1], 0), "share"),
        (lambda: ce.mark([-1], 0.5), "indicator 0"),
        (lambda: ce.mark([1], 0.5, rule="all"), "'all'"),
        (lambda: mesh.cells_of_edges([-1]), "edge -1"),
        (lambda: mesh.cells_of_edges([10**6]), "edge 1000000"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            bad()


def test_a_corrected_current_is_named_in_every_verdict():
    def fading(x):
        return np.outer(1 - 0.1 * x[:, 2], [0, 0, 1])

    mesh = ce.Mesh.unit_cube(2)
    corrected = ce.correct_current(mesh, fading, 1)
    (conductor,) = corrected.conductors
    assert conductor.net_currents[0] == pytest.approx(0.95)
    field = ce.Solver(mesh, 1).solve(corrected.field).magnetic_field
    bounds = ce.Estimator(mesh, 1).bounds(field, corrected.field)
    assert bounds.bracket.caveats == ("for the corrected current",)
    for text in (repr(bounds.upper), str(bounds)):
        assert "guaranteed for the corrected current" in text

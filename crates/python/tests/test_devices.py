"""Coils, sheets, applied fields and open walls, without a host."""

import gc
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose

import curl_equil as ce

CUBE = ce.Mesh.unit_cube(4)
CENTRES = CUBE.vertices[CUBE.cells].mean(axis=1)
CORNERS = np.vstack([np.zeros(3), np.eye(3)])
# A square bar along z from wall to wall, and a square ring round the middle of its lower half.
IN_BAR = (np.abs(CENTRES[:, :2] - 0.5) < 0.25).all(axis=1)
BAR = np.flatnonzero(IN_BAR)
RING = np.flatnonzero(~IN_BAR & (np.abs(CENTRES[:, 2] - 0.375) < 0.125))


def plane(axis, position):
    faces = np.vstack([np.delete(CUBE.cells, vertex, axis=1) for vertex in range(4)])
    return np.unique(np.sort(faces[(CUBE.vertices[faces, axis] == position).all(axis=1)]), axis=0)


ENDS = plane(2, 0), plane(2, 1)


@pytest.fixture(scope="module")
def ring():
    return ce.Coil(CUBE, RING, turns=20, current=0.5, axis=[0, 0, 1])


@pytest.mark.parametrize("kind", ["stranded", "massive"])
def test_a_straight_bar_has_an_even_density(kind):
    bar = ce.Coil(CUBE, BAR, turns=3, current=2, kind=kind, terminals=ENDS)
    assert bar.ampere_turns == pytest.approx(6)
    assert_allclose(bar.density_range, [24, 24], rtol=1e-6)
    expected = np.outer(IN_BAR, [0, 0, 24])[:, None].repeat(4, axis=1)
    assert_allclose(bar.values(CORNERS), expected, atol=1e-5)
    assert repr(bar) == "<Coil of 6 ampere-turns, density 24 to 24>"


def test_a_ring_is_conserved_and_linear_in_each_cell(ring):
    assert ce.correct_current(CUBE, ring, 1) is None
    corners = ring.values(CORNERS)
    assert_allclose(ring.values([[0.1, 0.2, 0.3]])[:, 0], [0.4, 0.1, 0.2, 0.3] @ corners, atol=1e-9)
    assert np.cross(CENTRES - 0.5, corners.mean(axis=1))[RING, 2].min() > 0


def test_a_massive_ring_crowds_its_current(ring):
    massive = ce.Coil(CUBE, RING, current=10, kind="massive", axis=[0, 0, 1])
    assert massive.density_range[1] > ring.density_range[1]


def test_the_currents_of_a_list_add(ring):
    def rising(x):
        return np.outer(x[:, 0], [0, 0, 1])

    terms, solver = [ring, rising, [1, 0, 0]], ce.Solver(CUBE, 0)
    field = solver.solve(terms).magnetic_field
    parts = [solver.solve(term).magnetic_field.values(CORNERS) for term in terms]
    assert_allclose(field.values(CORNERS), sum(parts), atol=1e-6)

    estimator = ce.Estimator(CUBE, 0)
    error = estimator.bracket(field, tuple(terms)).error
    assert error.is_guaranteed and not error.caveats
    samples = ring.values(estimator.sample_points().reference)
    total = estimator.estimate(field, [samples, *terms[1:]]).total
    assert total == pytest.approx(estimator.estimate(field, terms).total)
    with pytest.raises(ce.InputError, match="only an estimator takes samples"):
        solver.solve([samples, ring])


def test_a_corrected_current_keeps_its_caveat_in_a_list(ring):
    corrected = ce.correct_current(CUBE, lambda x: np.outer(1 - 0.1 * x[:, 2], [0, 0, 1]), 0)
    terms = [ring, corrected.field]
    field = ce.Solver(CUBE, 0).solve(terms).magnetic_field
    assert ce.Estimator(CUBE, 0).bracket(field, terms).error.caveats


def test_overlapping_sheets_add_and_make_the_field_jump():
    sheets = [
        ce.Sheet(plane(0, 0.5), [0, 0, 1]),
        ce.Sheet(plane(0, 0.5), lambda x: 0 * x + [0, 0, 3]),
    ]
    field = ce.Solver(CUBE, 0, sheets=sheets).solve([0, 0, 0]).magnetic_field
    bracket = ce.Estimator(CUBE, 0, sheets=sheets).bracket(field, [0, 0, 0])
    single = ce.Solver(CUBE, 0, sheets=sheets[:1]).solve([0, 0, 0]).magnetic_field
    assert_allclose(field.values(CORNERS), 4 * single.values(CORNERS), atol=1e-7)
    assert bracket.error.guaranteed()[1] < bracket.field_norm
    assert bracket.truncation == 0


def test_a_leaking_sheet_is_corrected():
    assert ce.correct_sheets(CUBE, [ce.Sheet(plane(0, 0.5), [0, 0, 1])]) is None
    fading = [ce.Sheet(plane(0, 0.5), lambda x: np.outer(1 - 0.1 * x[:, 2], [0, 0, 1]))]
    with pytest.raises(ce.LeakError):
        ce.Solver(CUBE, 0, sheets=fading).solve([0, 0, 0])
    corrected = ce.correct_sheets(CUBE, fading)
    assert 0 < corrected.share_removed < 0.05 and corrected.leak
    field = ce.Solver(CUBE, 0, sheets=[corrected.sheet]).solve([0, 0, 0]).magnetic_field
    error = ce.Estimator(CUBE, 0, sheets=[corrected.sheet]).bracket(field, [0, 0, 0]).error
    assert error.is_guaranteed and error.caveats


def test_an_applied_field_passes_through_one_material():
    settings = {"permeability": 2, "applied_flux_density": (1, 2, 3)}
    solution = ce.Solver(CUBE, 0, **settings).solve([0, 0, 0])
    assert_allclose(solution.flux_density.values(CORNERS) - [1, 2, 3], 0, atol=1e-9)
    ce.Estimator(CUBE, 0, **settings).assert_error_below([0.5, 1, 1.5], [0, 0, 0], 1e-9)


def test_open_walls_hold_the_energy_of_a_cubic_magnet_in_free_space():
    inside = (np.abs(CENTRES - 0.5) < 0.25).all(axis=1)
    settings = {"remanence": np.outer(inside, [0, 0, 1]), "open_walls": CUBE.boundary_faces}
    field = ce.Solver(CUBE, 1, **settings).solve([0, 0, 0]).magnetic_field
    bounds = ce.Estimator(CUBE, 1, **settings).bounds(field, [0, 0, 0])
    lower, upper = bounds.energy.guaranteed()
    # A cube's demagnetising factor is a third.
    assert lower < 0.5**3 / 6 < upper
    assert 0 < bounds.truncation < bounds.upper.guaranteed()
    assert [reason.kind for reason in bounds.patch_bound.reasons] == ["beyond_paper"]


def solve_with(**settings):
    return ce.Solver(CUBE, 0, **settings).solve([0, 0, 0])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ce.Coil(CUBE, BAR), "either an axis"),
        (lambda: ce.Coil(CUBE, BAR, axis=[0, 0, 1], terminals=ENDS), "either an axis"),
        (lambda: ce.Coil(CUBE, BAR, terminals=ENDS[0]), "must be a pair"),
        (lambda: ce.Coil(CUBE, BAR, terminals=(ENDS[0], [])), "terminal|outlet"),
        (lambda: ce.Coil(CUBE, BAR, terminals=([[0, 1, -1]], ENDS[1])), "inlet are no face"),
        (lambda: ce.Coil(CUBE, BAR, terminals=ENDS, kind="litz"), "'stranded' or 'massive'"),
        (lambda: ce.Coil(CUBE, BAR, terminals=ENDS, turns=np.nan), "turns"),
        (lambda: ce.Coil(CUBE, BAR, axis=[0, 0, 1]), "terminals"),
        (lambda: ce.Coil(CUBE, RING, axis=[0, 1]), r"shape \(3,\)"),
        (lambda: ce.Coil(CUBE, RING, axis=[0, 0, 0]), "axis"),
        (lambda: ce.Coil(CUBE, [-1], axis=[0, 0, 1]), "no cell -1"),
        (lambda: ce.Coil(CUBE, [9999], axis=[0, 0, 1]), "9999"),
        (lambda: ce.Coil(CUBE, [], axis=[0, 0, 1]), "cell"),
        (lambda: ce.Sheet([[0, 1]], [0, 0, 1]), r"shape \(n, 3\)"),
        (lambda: solve_with(sheets=[ce.Sheet([[0, 1, 99]], [0, 0, 1])]), "sheet are no face"),
        (lambda: solve_with(sheets=[ce.Sheet(ENDS[0], [1, 0, 0])]), "sheet"),
        (lambda: solve_with(sheets=[ce.Sheet(plane(0, 0.5), [0, 0, np.nan])]), "finite"),
        (lambda: solve_with(open_walls=[[0, 1, 99]]), "open wall are no face"),
        (lambda: solve_with(open_walls=plane(0, 0.5)), "open"),
        (lambda: solve_with(open_walls=ENDS[0], applied_flux_density=[0, 0, 1]), "open"),
        (lambda: solve_with(applied_flux_density=1), r"shape \(3,\)"),
        (lambda: solve_with(applied_flux_density=[0, 0, np.inf]), "finite"),
        (lambda: ce.Solver(CUBE, 0, open_walls=ENDS[0]).solve([0, 0, 1]), "open"),
    ],
)
def test_a_mistake_is_refused(mistake, message):
    with pytest.raises(ce.InputError, match=message):
        mistake()


def test_a_coil_is_refused_on_another_mesh(ring):
    with pytest.raises(ce.InputError, match="another mesh"):
        ce.Solver(ce.Mesh(2 * CUBE.vertices, CUBE.cells), 0).solve([ring, [0, 0, 1]])


@pytest.mark.parametrize("sheets", [ce.Sheet([], [0, 0, 1]), [(ENDS[0], [0, 0, 1])]])
def test_sheets_must_be_a_list_of_them(sheets):
    with pytest.raises(TypeError, match="list of curl_equil.Sheet"):
        ce.Solver(CUBE, 0, sheets=sheets)


def test_a_sheet_that_refers_to_its_solver_is_collected():
    def density(x):
        return x

    density.solver = ce.Solver(CUBE, 0, sheets=[ce.Sheet(plane(0, 0.5), density)])
    watched = weakref.ref(density.solver)
    del density
    gc.collect()
    assert watched() is None

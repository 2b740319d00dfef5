"""Outputs of our solver's fields: their shapes, identities, verdicts and refusals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import curl_equil as ce

NO_CURRENT = [0, 0, 0]


def centroids(mesh):
    return mesh.vertices[mesh.cells].mean(axis=1)


def encloses(output, exact):
    lower, upper = output.bracket.guaranteed()
    return np.shape(lower) == np.shape(exact) and np.all((lower <= exact) & (exact <= upper))


def bar(mesh, side, **settings):
    """A coil from the bottom to the top, in the half where x is below or above a half."""
    walls = mesh.boundary_faces
    ends = [walls[(mesh.vertices[walls][..., 2] == z).all(axis=1)] for z in (0, 1)]
    cells = np.flatnonzero(side * (centroids(mesh)[:, 0] - 0.5) > 0)
    return ce.Coil(mesh, cells, terminals=ends, **settings)


@pytest.fixture(scope="module")
def cube():
    return ce.Mesh.unit_cube(2)


def test_inductance_linkage_and_energy_agree(cube):
    coils, amperes = [bar(cube, -1, turns=3, current=2), bar(cube, 1, current=-5)], [2, -5]
    field = ce.Solver(cube, 1).solve(coils).magnetic_field
    estimator = ce.Estimator(cube, 1)
    outputs = [ce.Output.inductance(coils), *map(ce.Output.flux_linkage, coils)]
    bracket = estimator.bracket(field, coils, outputs=iter(outputs))
    inductance, *linkages = bracket.outputs
    lower, upper = inductance.bracket.guaranteed()
    assert lower.shape == upper.shape == inductance.value.shape == (2, 2)
    assert_array_equal(lower, lower.T)
    assert (lower > 0).all() and (upper < 1.2 * lower).all()
    assert_allclose(inductance.value, (lower + upper) / 2)
    for linkage, expected in zip(linkages, inductance.value @ amperes, strict=True):
        assert encloses(linkage, expected)
        assert {type(x) for x in (linkage.value, *linkage.bracket.guaranteed())} == {np.float64}

    matrix, *plain = estimator.output_values(field, coils, outputs)
    assert_allclose(matrix @ amperes, plain)
    assert np.dot(plain, amperes) == pytest.approx(bracket.field_norm**2)


def sine(x):
    return np.outer(np.sin(np.pi * x[:, 0]) * np.sin(np.pi * x[:, 1]), [0, 0, 1])


def test_a_known_solution_lies_in_its_brackets(cube):
    def current(x):
        return 2 * np.pi**2 * sine(x)

    half = centroids(cube)[:, 0] > 0.5
    outputs = [
        ce.Output.mean_flux_density(np.flatnonzero(half)),
        ce.Output.linear(weight=np.outer(half, [0, 2, 0])),
        ce.Output.linear(current=[sine, sine], weight=lambda x: np.outer(x[:, 0], [0, 1, 0])),
    ]
    estimator = ce.Estimator(cube, 1)
    field = ce.Solver(cube, 1).solve(current).magnetic_field
    mean, weighted, both = estimator.bracket(field, current, outputs=outputs).outputs
    assert encloses(mean, [0, 4 / np.pi, 0]) and encloses(weighted, 4 / np.pi)
    assert encloses(both, 0.5 + 4 / np.pi**2)
    assert weighted.value == pytest.approx(mean.value[1])
    assert mean.cell_contributions.shape == (cube.cell_count,) and mean.truncation == 0
    assert 0 < len(ce.mark(mean.cell_contributions, 0.5)) < cube.cell_count

    points = estimator.bound_points()
    samples = ce.ByCell(lambda at: current(at.physical.reshape(-1, 3)).reshape(at.physical.shape))
    arrays = field.values(points.reference), samples(points)
    assert encloses(estimator.bracket(*arrays, outputs=outputs[1:2]).outputs[0], 4 / np.pi)


def test_a_magnet_in_a_uniform_field_feels_a_torque_and_no_force():
    mesh = ce.Mesh.unit_cube(3)
    magnet = (np.abs(centroids(mesh) - 0.5) < 1 / 6).all(axis=1)
    cells = np.flatnonzero(magnet)
    problem = {"remanence": np.outer(magnet, [1, 0, 0]), "applied_flux_density": [0, 2, 0]}
    field = ce.Solver(mesh, 1, **problem).solve(NO_CURRENT).magnetic_field
    outputs = [ce.Output.force(cells), ce.Output.torque(cells, about=[0.5, 0.5, 0.5])]
    bracket = ce.Estimator(mesh, 1, **problem).bracket(field, NO_CURRENT, outputs=outputs)
    force, torque = bracket.outputs
    assert encloses(force, [0, 0, 0]) and encloses(torque, [0, 0, 2 / 27])
    assert torque.bracket.guaranteed()[0][2] > 0


def test_a_bracket_cannot_be_misread(cube, current):
    field = ce.Solver(cube, 0).solve(current).magnetic_field
    outputs = [ce.Output.mean_flux_density([0, 1])]
    bracket = ce.Estimator(cube, 0).bracket(field, current, outputs=outputs)
    (mean,) = bracket.outputs
    for misread in (bool, float, tuple):
        with pytest.raises(TypeError):
            misread(mean.bracket)
    with pytest.raises(ValueError, match="read-only"):
        mean.bracket.guaranteed()[0][0] = 0
    assert str(mean).endswith("(guaranteed)") and str(mean) in mean._repr_html_()
    assert_array_equal(pickle.loads(pickle.dumps(bracket)).outputs[0].value, mean.value)
    assert ce.Estimator(cube, 0).bracket(field, current).outputs == ()


def test_what_is_not_proven_gets_a_value_and_a_reason(cube, current):
    def doubted(output, field_degree=0, current=current, **problem):
        field = ce.Solver(cube, field_degree, **problem).solve(current).magnetic_field
        (found,) = (
            ce.Estimator(cube, 0, **problem).bracket(field, current, outputs=[output]).outputs
        )
        with pytest.raises(ce.NotGuaranteedError):
            found.bracket.guaranteed()
        assert np.isfinite(found.value).all() and "NOT guaranteed" in str(found)
        return [reason.kind for reason in found.bracket.reasons]

    mean = ce.Output.mean_flux_density([0])
    assert doubted(mean, mass=1) == ["output_with_mass"]
    assert "field_degree" in doubted(mean, field_degree=1)
    assert doubted(ce.Output.linear(weight=lambda x: 1.0 * (x > 0.3))) == ["output_weight"]
    corner = ce.Output.force(np.flatnonzero((centroids(cube) < 0.5).all(axis=1)))
    assert doubted(corner, applied_flux_density=[1, 2, 3], current=NO_CURRENT) == ["body_on_data"]


def test_outputs_that_make_no_sense_are_refused(cube, current):
    estimator = ce.Estimator(cube, 0)
    samples = np.zeros(estimator.bound_points().physical.shape)
    for output, words in [
        (ce.Output.force([]), "no cells"),
        (ce.Output.mean_flux_density([cube.cell_count]), "does not have"),
        (ce.Output.inductance([]), "no coils"),
        (ce.Output.torque([0], about=[0, np.nan, 0]), "not finite"),
        (ce.Output.force([0]), "air"),
        (ce.Output.flux_linkage(bar(ce.Mesh.unit_cube(4), 1)), "another mesh"),
        (ce.Output.linear(current=lambda x: x), "not conserved"),
        (ce.Output.linear(weight=[0, np.inf, 0]), "weight"),
        (ce.Output.linear(weight=samples), "as a function"),
    ]:
        with pytest.raises(ce.InputError, match=words):
            estimator.bracket(NO_CURRENT, current, outputs=[output])
        with pytest.raises(ce.InputError, match=words):
            estimator.output_values(NO_CURRENT, current, [output])
    with pytest.raises(ZeroDivisionError):
        estimator.bracket(NO_CURRENT, current, outputs=[ce.Output.linear(weight=lambda x: 1 / 0)])
    for mistake in (
        ce.Output,
        lambda: ce.Output.flux_linkage(current),
        lambda: ce.Output.inductance(bar(cube, 1)),
        lambda: ce.Output.force([True, False]),
        lambda: estimator.bracket(NO_CURRENT, current, outputs=ce.Output.force([0])),
        lambda: estimator.output_values(NO_CURRENT, current, ["force"]),
    ):
        with pytest.raises(TypeError):
            mistake()

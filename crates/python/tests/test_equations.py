"""Tensors, the mass term and data on walls, against solutions that are known."""

import gc
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose

import curl_equil as ce

MU = np.array([[2.0, 0.5, 0.0], [0.5, 1.0, 0.25], [0.0, 0.25, 3.0]])
NU = np.linalg.inv(MU)


def potential(x):
    return np.sin(x[:, [1, 2, 0]])


def magnetic_field(x):
    return -np.cos(x[:, [2, 0, 1]]) @ NU


def current(mass):
    def at(x):
        # Column k of the gradient of H comes from the one component of B that depends on x_k.
        columns = np.sin(x)[:, :, None] * NU[[1, 2, 0]]
        return np.cross(np.eye(3), columns).sum(axis=1) + mass * potential(x)

    return at


@pytest.fixture(scope="module")
def cube():
    """The wall x = 0 is Neumann."""
    mesh = ce.Mesh.unit_cube(2)
    left = mesh.boundary_faces[(mesh.vertices[mesh.boundary_faces, 0] == 0).all(axis=1)]
    return ce.Mesh(mesh.vertices, mesh.cells, neumann_faces=left)


def settings(mass):
    walls = {"wall_potential": potential, "wall_field": magnetic_field}
    return {"permeability": MU, "mass": mass, **walls}


@pytest.mark.parametrize("mass", [0, 1, 1000])
@pytest.mark.parametrize("degree", [0, 1])
def test_the_true_error_is_in_the_bracket(cube, degree, mass):
    solution = ce.Solver(cube, degree, **settings(mass)).solve(current(mass))
    assert (solution.potential is None) == (mass == 0)
    estimator, field = ce.Estimator(cube, degree, **settings(mass)), solution.magnetic_field
    error = estimator.true_error(field, ce.WithPotential(magnetic_field, potential)).total
    bounds = estimator.bounds(field, current(mass))
    lower, upper = bounds.bracket.guaranteed()
    assert lower <= error <= upper < 2 * lower
    assert 0 < bounds.wall_error < upper
    assert "beyond_paper" in [reason.kind for reason in bounds.patch_bound.reasons]
    assert error < estimator.estimate(field, current(mass)).total < 10 * error


def test_the_error_has_both_norms(cube):
    estimator = ce.Estimator(cube, 0, permeability=MU, mass=5)
    zero, one = np.zeros(3), np.ones(3)
    error = estimator.true_error(ce.WithPotential(zero, zero), ce.WithPotential(one, [0, 2, 0]))
    assert error.total**2 == pytest.approx(MU.sum() + 5 * 4, rel=1e-12)


def test_a_multiple_of_the_identity_is_that_number(mesh):
    mu = np.linspace(1, 9, mesh.cell_count)
    numbers, tensors = (
        ce.Solver(mesh, 0, permeability=given).solve([0, 0, 1]).field_norm
        for given in (mu, mu[:, None, None] * np.eye(3))
    )
    assert tensors == pytest.approx(numbers, rel=1e-10)


def test_own_wall_values_as_data_leave_no_wall_error(cube):
    solution = ce.Solver(cube, 1, **settings(1)).solve(current(1))
    estimator = ce.Estimator(cube, 1, **settings(1) | {"wall_potential": solution.potential})
    bracket = estimator.bracket(solution.magnetic_field, current(1))
    assert bracket.wall_error < 1e-8 * bracket.upper.guaranteed()


def test_a_field_and_its_potential_may_be_samples(cube):
    solution = ce.Solver(cube, 0, **settings(1)).solve(current(1))
    estimator = ce.Estimator(cube, 0, flux_degree=2, **settings(1))
    reference = estimator.bound_points().reference
    samples = ce.WithPotential(
        solution.magnetic_field.values(reference), solution.potential.values(reference)
    )
    expected = estimator.bracket(solution.magnetic_field, current(1)).error.guaranteed()
    assert_allclose(estimator.bracket(samples, current(1)).error.guaranteed(), expected, rtol=1e-9)


def test_a_hosts_solution_takes_the_estimators_materials(cube):
    materials = {"permeability": MU, "remanence": [0.1, 0.2, 0.3], "mass": 1}
    ours = ce.Solver(cube, 1, **materials).solve(current(1))
    theirs = ce.HostSolution(degree=1, potential=ours.potential, flux_density=as_by_cell(ours))
    assert ce.Estimator(cube, 1, **materials).true_error(theirs, ours.magnetic_field).total < 1e-12


def as_by_cell(solution):
    return ce.ByCell(lambda at: solution.flux_density.values(at.reference)[at.cells])


def test_a_wall_field_lets_the_current_through_or_contradicts_it(cube):
    def swirl(x):
        return np.cross([0.5, 0, 0], x)

    through = ce.Solver(cube, 1, wall_field=swirl).solve([1, 0, 0]).magnetic_field
    assert ce.Estimator(cube, 1, wall_field=swirl).bracket(through, [1, 0, 0]).error.is_guaranteed
    with pytest.raises(ce.LeakError, match="cell"):
        ce.Solver(cube, 0, wall_field=swirl).solve([0, 0, 1])


def test_wall_data_that_jumps_inside_a_face_loses_the_guarantee(cube):
    def step(x):
        return np.outer(x[:, 1] > 0.3, [0, 0, 1.0])

    field = ce.Solver(cube, 0, wall_potential=step).solve([0, 0, 0]).magnetic_field
    upper = ce.Estimator(cube, 0, wall_potential=step).bracket(field, [0, 0, 0]).upper
    assert "wall_data" in [reason.kind for reason in upper.reasons]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mass": -1}, "cell 0"),
        ({"mass": [1, 2]}, "mass must have shape"),
        ({"permeability": np.triu(MU)}, "cell 0"),
        ({"permeability": -MU}, "cell 0"),
        ({"permeability": np.diag(MU)}, "as a tensor"),
        ({"wall_potential": np.zeros((48, 4, 3))}, "wall potential as a function"),
        ({"wall_field": lambda x: x[:, 0]}, "wall field returned shape"),
    ],
)
def test_bad_data_is_named(cube, given, message):
    with pytest.raises(ce.InputError, match=message):
        ce.Solver(cube, 0, **given).solve([0, 0, 1])


def test_a_mass_term_asks_for_the_potential(cube):
    estimator, both = ce.Estimator(cube, 0, mass=1), ce.WithPotential(magnetic_field, potential)
    with pytest.raises(ce.InputError, match="magnetic field must come with its potential"):
        estimator.bracket(magnetic_field, current(1))
    with pytest.raises(ce.InputError, match="exact field must come with its potential"):
        estimator.true_error(both, magnetic_field)
    with pytest.raises(TypeError, match="one field, not a WithPotential"):
        ce.Estimator(cube, 0, wall_potential=both)


def test_a_model_whose_method_is_on_its_walls_is_freed(cube):
    class Model:
        def __init__(self):
            self.estimator = ce.Estimator(cube, 0, wall_potential=self.wall)

        def wall(self, x):
            return x

    model = weakref.ref(Model())
    gc.collect()
    assert model() is None

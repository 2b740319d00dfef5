"""What users meet at a prompt, in a notebook and between processes."""

import copy
import html
import inspect
import operator
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import curl_equil as ce


def test_signatures_name_their_types_and_do_not_spell_them_out():
    public = [item for item in map(vars(ce).get, ce.__all__) if item is not ce.Field]
    owned = [member for item in public for member in vars(item).values()]
    functions = [item for item in public + owned if inspect.isfunction(item)]
    assert ce.Estimator.bounds in functions
    for function in functions:
        for parameter in inspect.signature(function).parameters.values():
            assert len(str(parameter)) < 90, function
    assert len(str(inspect.signature(ce.Estimator.bounds))) < 80


def test_reprs_say_what_is_set(mesh):
    estimator = ce.Estimator(mesh, 2, method="sweep")
    assert repr(estimator) == "<Estimator of degree 2 on 144 cells, method 'sweep'>"
    assert repr(ce.Solver(mesh, 0)) == "<Solver of degree 0 on 144 cells>"


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def field_norm(mesh):
    return ce.Solver(mesh, 0).solve([0, 0, 1]).field_norm


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy, copy.copy])
def test_a_copy_of_a_mesh_keeps_its_order_and_its_walls(mesh, duplicate):
    walls = mesh.boundary_faces
    side = walls[(mesh.vertices[walls][..., 0] == -1).all(axis=1)]
    mixed = ce.Mesh(mesh.vertices, mesh.cells, neumann_faces=side)
    side[:] = 0
    assert field_norm(mixed) != pytest.approx(field_norm(mesh), rel=0.01)
    for original in [mixed, mesh, ce.Mesh.unit_cube(2), ce.Mesh.l_shape(1)]:
        other = duplicate(original)
        assert_array_equal(other.cells, original.cells)
        assert_array_equal(other.edges, original.edges)
        assert field_norm(other) == pytest.approx(field_norm(original), rel=1e-12)


def test_a_field_by_cell_can_be_called(estimator):
    points = estimator.sample_points()
    doubled = ce.ByCell(lambda at: (2 * at.physical).tolist())
    assert_array_equal(doubled(points), 2 * points.physical)
    with pytest.raises(TypeError, match="takes Points"):
        doubled(points.physical)


def with_coordinates_first(x):
    return np.array([-x[1] / 2, x[0] / 2, 0 * x[2]])


def test_a_function_of_columns_is_told_how_to_transpose(estimator, current):
    with pytest.raises(ce.InputError, match=r"np\.transpose\(function\(x\.T\)\)"):
        estimator.estimate(with_coordinates_first, current)
    mended = estimator.estimate(lambda x: np.transpose(with_coordinates_first(x.T)), current)
    assert mended.total < 1e-12
    for half_mended in [
        lambda x: with_coordinates_first(x.T),
        ce.ByCell(lambda points: np.moveaxis(points.physical, -1, 0)),
    ]:
        with pytest.raises(ce.InputError, match="Components come last"):
            estimator.estimate(half_mended, current)


@pytest.mark.parametrize(
    "use",
    [float, "{:.3f}".format, lambda bound: bound < 1, lambda bound: operator.ge(1.0, bound)],
)
def test_a_verdict_used_as_a_number_points_to_its_value(estimator, field, current, use):
    upper = estimator.bracket(field, current).upper
    with pytest.raises(TypeError, match=r"guaranteed\(\)"):
        use(upper)
    assert f"{upper}" == repr(upper)


def test_a_notebook_shows_why_a_bound_is_not_guaranteed(mesh, field, current):
    too_low = ce.Estimator(mesh, 0)
    bracket = too_low.bracket(field, current)
    reason = bracket.upper.reasons[0].message
    for result in [bracket, bracket.upper, too_low.bounds(field, current)]:
        shown = result._repr_html_()
        assert shown.count("<") == 2
        assert reason in html.unescape(shown)


def test_a_notebook_shows_the_worst_cells(estimator, field, current):
    estimate = estimator.estimate(field, current)
    assert "no bound" in estimate._repr_html_()
    assert f"cells:\n  cell {estimate.cell_indicators.argmax()}:" in estimate._repr_html_()
    error = estimator.true_error(field, [0, 0, 0])
    assert f"cells:\n  cell {error.cells.argmax()}:" in error._repr_html_()

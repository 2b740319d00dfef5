"""Every form of array and field gives the same result, and bad ones name their fault."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import curl_equil as ce


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"])
def test_cells_of_any_integer_type(mesh, dtype):
    assert_array_equal(ce.Mesh(mesh.vertices, mesh.cells.astype(dtype)).cells, mesh.cells)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "layout",
    [np.asfortranarray, np.ndarray.tolist, lambda a: np.repeat(a, 2, axis=1)[:, ::2], unaligned],
)
def test_arrays_of_any_layout(mesh, layout):
    other = ce.Mesh(layout(mesh.vertices), layout(mesh.cells))
    assert_array_equal(other.vertices, mesh.vertices)
    assert_array_equal(other.cells, mesh.cells)


def test_all_forms_of_a_field_agree(mesh, estimator):
    def formula(x):
        return x[..., [1, 2, 0]] ** 2

    def by_reference(points):
        corners = mesh.vertices[mesh.cells[points.cells]]
        return formula(corners[:, :1] + points.reference @ (corners[:, 1:] - corners[:, :1]))

    expected = estimator.estimate(formula, lambda x: np.tile([1, 2, 3], (len(x), 1)))
    assert expected.total > 0.1
    for field, current in [
        (ce.ByCell(by_reference), (1, 2, 3)),
        (ce.ByCell(lambda points: formula(points.physical)), [[1, 2, 3]] * mesh.cell_count),
        (formula(estimator.sample_points().physical), np.float32([1, 2, 3])),
        (formula(estimator.bound_points().physical), (1, 2, 3)),
    ]:
        found = estimator.estimate(field, current)
        assert found.cell_indicators == pytest.approx(expected.cell_indicators, rel=1e-12)


def test_bounds_from_arrays(estimator, field, current):
    expected = estimator.bounds(field, current).bracket.guaranteed()
    samples = field.values(estimator.bound_points().reference)
    assert estimator.bounds(samples, current).bracket.guaranteed() == pytest.approx(expected, 1e-10)
    with pytest.raises(ce.InputError, match="bound_points"):
        estimator.bounds(field.values(estimator.sample_points().reference), current)


CORNERS = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("vertices", "cells", "error", "message"),
    [
        (CORNERS, [], ce.MeshError, "no tetrahedra"),
        (CORNERS, [[1, 2, 3, 4]], ce.MeshError, "names vertex 4"),
        (CORNERS, [[0, 1, 2, -1]], ce.MeshError, "names vertex -1"),
        (CORNERS, [[0, 1, 2, 2]], ce.MeshError, "flat"),
        (CORNERS, np.uint64([[0, 1, 2, 2**63]]), ce.InputError, "too large"),
        (CORNERS, [[0, 1, 2]], ce.InputError, r"\(n, 4\), not \(1, 3\)"),
        (CORNERS, [[0, 1, 2, 3], [0]], ce.InputError, "rectangular"),
        (CORNERS, [[0, 1, 2, 3.0]], TypeError, "integers, not float64"),
        (np.transpose(CORNERS), [[0, 1, 2, 3]], ce.InputError, r"\(n, 3\), not \(3, 4\)"),
        ([*CORNERS[:3], [0, 0, np.nan]], [[0, 1, 2, 3]], ce.MeshError, "not finite"),
        (None, [[0, 1, 2, 3]], TypeError, "not NoneType"),
    ],
)
def test_bad_meshes(vertices, cells, error, message):
    with pytest.raises(error, match=message):
        ce.Mesh(vertices, cells)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"degree": -1}, "degree is -1"),
        ({"degree": 1000}, "1000"),
        ({"degree": 2**70}, "at most"),
        ({"quadrature_degree": 2**31 - 1}, "2147483647"),
        ({"flux_degree": 2**31 - 1}, "2147483647"),
        ({"bracket_ratio": 1}, "bracket ratio is 1"),
        ({"memory_limit": -1}, "memory limit is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"method": "fast"}, "'fast'"),
        ({"permeability": [1, 2]}, "permeability must have shape"),
        ({"permeability": 0}, "permeability of cell 0"),
        ({"remanence": [0, 0, np.inf]}, "remanence of cell 0"),
        ({"lift_constant": np.nan}, "NaN"),
    ],
)
def test_bad_settings(mesh, field, current, settings, message):
    with pytest.raises(ce.InputError, match=message):
        ce.Estimator(mesh, **{"degree": 1, **settings}).bounds(field, current)


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        (lambda x: x.T, ce.InputError, r"current returned shape \(3, "),
        (lambda x: None, TypeError, "not NoneType"),
        (lambda x: 1j * x, TypeError, "not complex128"),
        (lambda x: np.nan * x, ce.InputError, "current is not finite"),
        ([0, 1], ce.InputError, "current must have shape"),
        (np.zeros((144, 5, 3)), ce.InputError, "5 values in each cell"),
        (np.zeros((144, 0, 3)), ce.InputError, "0 values in each cell"),
        ("z", TypeError, "real numbers"),
    ],
)
def test_bad_fields(estimator, field, bad, error, message):
    with pytest.raises(error, match=message):
        estimator.estimate(field, bad)


def test_a_field_belongs_to_its_mesh(mesh, field, current):
    with pytest.raises(ce.InputError, match="another mesh"):
        ce.Estimator(ce.Mesh(2 * mesh.vertices, mesh.cells), 1).estimate(field, current)


def test_the_solver_takes_no_samples(mesh, estimator):
    with pytest.raises(ce.InputError, match="only an estimator"):
        ce.Solver(mesh, 1).solve(estimator.sample_points().physical)

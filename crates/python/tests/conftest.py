import numpy as np
import pytest

import curl_equil as ce

pytest.register_assert_rewrite("adapter_checks")
# FEniCSx lives in an environment of its own, where this file is named on the command line.
collect_ignore = ["test_fenicsx.py"]


@pytest.fixture(scope="session")
def mesh():
    """The L-shape, with its cells and the vertices of each in random order."""
    regular, random = ce.Mesh.l_shape(2), np.random.default_rng(1)
    return ce.Mesh(regular.vertices, random.permuted(random.permutation(regular.cells), axis=1))


@pytest.fixture(scope="session")
def current():
    return [0, 0, 1]


@pytest.fixture(scope="session")
def solution(mesh, current):
    return ce.Solver(mesh, 1).solve(current)


@pytest.fixture(scope="session")
def field(solution):
    return solution.magnetic_field


@pytest.fixture(scope="session")
def estimator(mesh):
    return ce.Estimator(mesh, 1)

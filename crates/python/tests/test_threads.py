"""The interpreter lock, signals and exceptions."""

import subprocess
import sys
import threading

import pytest
from numpy.testing import assert_array_equal

import curl_equil as ce


def test_functions_run_on_the_calling_thread(mesh):
    threads = set()

    def field(x):
        threads.add(threading.get_ident())
        return x**2

    results = [ce.Estimator(mesh, 1, threads=n).estimate(field, field) for n in (1, 3)]
    assert threads == {threading.get_ident()}
    assert_array_equal(results[0].edge_indicators, results[1].edge_indicators)


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
def test_an_exception_comes_back_as_itself(mesh, estimator, field, kind):
    error, calls = kind("the host's own"), []

    def failing(x):
        calls.append(x)
        raise error

    for compute in (estimator.estimate, estimator.bounds, lambda _, j: ce.Solver(mesh, 1).solve(j)):
        with pytest.raises(kind) as caught:
            compute(field, failing)
        assert caught.value is error
        assert caught.traceback[-1].name == "failing"
    assert len(calls) == 3


def test_a_function_may_call_the_package(estimator, field, current):
    nested = ce.ByCell(lambda points: field.values(points.reference)[points.cells])
    expected = estimator.estimate(field, current).total
    assert estimator.estimate(nested, current).total == pytest.approx(expected, rel=1e-12)


# With this switch interval the second thread gets to run only where the first releases the lock.
# The call has no Python field, and is long enough that it cannot end before that thread wakes.
INTERRUPTED = """
import signal, sys, threading
import curl_equil as ce
from curl_equil._fields import native_field

mesh = ce.Mesh.unit_cube(8)
problem = ce.Estimator(mesh, 3, threads=1)._problem.native
up = native_field("current", [0, 0, 1], mesh)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.setswitchinterval(1e3)
go, ended = threading.Event(), []
threading.Thread(target=lambda: go.wait() and signal.raise_signal(signal.SIGINT)).start()
try:
    go.set()
    ended.extend(map(problem.{call}))  # No bytecode runs between the return and the append.
except KeyboardInterrupt:
    print(len(ended), ce.Estimator(ce.Mesh.unit_cube(1), 0).estimate([0, 0, 0], [0, 0, 0]).total)
"""


@pytest.mark.parametrize("call", ["bounds, [up], [up]", "solve, [up]"])
def test_the_lock_is_released_and_ctrl_c_ends_the_call(call):
    script = INTERRUPTED.format(call=call)
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("0 0.0\n", "")

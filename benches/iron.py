#!/usr/bin/env python3
"""Time our Newton solve beside NGSolve's on a saturated core: same mesh, law, degree and threads.

    pip install ngsolve ./crates/python
    benches/iron.py [SIZE,P ...] [--threads 2] [--runs 3]

SIZE is that of the cells in the iron, in mm. Both start from zero, and each time is the best of the
runs, the two programs taking turns. NGSolve's is that of the faster of its sparse Cholesky and BDDC
solvers. Meshing is left out, and all else is included.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve_newton import MU0, Method, Newton, Solved

import curl_equil as ce
from curl_equil.ngsolve import Adapter

SIZES = ["5,0", "7,1", "9,2"]
CURVE = Path(__file__).parents[1] / "examples/problems/team20-steel.csv"
CURRENT = (0, 1e7, 0)
# The two take the kinks of the law with different quadrature rules.
AGREEMENT = 1e-3

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    result: T
    wall: float
    processor: float


def timed(work: Callable[[], T]) -> Timed[T]:
    wall, processor = time.perf_counter(), time.process_time()
    result = work()
    return Timed(result, time.perf_counter() - wall, time.process_time() - processor)


def box(low: tuple[float, ...], high: tuple[float, ...]) -> occ.TopoDS_Shape:
    """From corners in mm."""
    return occ.Box(tuple(x / 1000 for x in low), tuple(x / 1000 for x in high))


def gapped_core(size: float) -> ng.Mesh:
    """A square core with a gap of 2 mm, round a bar of 20 mm × 20 mm that runs from wall to wall."""
    space = box((-80, -50, -80), (80, 50, 80)).bc("walls")
    frame = box((-40, -10, -40), (40, 10, 40)) - box((-20, -10, -20), (20, 10, 20))
    iron = (frame - box((20, -10, -1), (40, 10, 1))).mat("iron")
    iron.maxh = size / 1000
    bar = (box((-10, -60, -10), (10, 60, 10)) * space).mat("bar")
    shape = occ.Glue([(space - iron - bar).mat("air"), iron, bar])
    return ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=4 * size / 1000, parallel_meshing=False))


def ours(adapter: Adapter, curve: ce.BHCurve, degree: int, threads: int) -> ce.Solution:
    solver = ce.Solver(adapter.mesh, degree, permeability=MU0, bh_curves=[(adapter.cells("iron"), curve)],
                       threads=threads)
    return solver.solve(adapter.per_cell({"bar": CURRENT}, (0, 0, 0)))


def theirs(mesh: ng.Mesh, curve: ce.BHCurve, degree: int, method: Method) -> Solved:
    with ng.TaskManager():
        return Newton(mesh, degree, curve.points, ng.CF(CURRENT), method).solve()


def coenergy(adapter: Adapter, curve: ce.BHCurve, flux_density: Callable[[ce.Points], np.ndarray]) -> float:
    """The integral of B dH, by one rule for both programs."""
    rule = ng.IntegrationRule(ng.TET, 8)
    reference, cells = np.array(rule.points), np.arange(adapter.mesh.cell_count)
    corners = adapter.mesh.vertices[adapter.mesh.cells]
    edges = corners[:, 1:] - corners[:, :1]
    size = np.linalg.norm(flux_density(ce.Points(cells, reference, corners[:, :1] + reference @ edges)), axis=2)

    h, b = np.vstack([curve.points, curve.points[-1] + [100 / MU0, 100]]).T
    at_points = np.concatenate([[0], np.cumsum(np.diff(h) * (b[1:] + b[:-1]) / 2)])
    below = np.searchsorted(b, size, side="right") - 1
    in_iron = at_points[below] + (np.interp(size, b, h) - h[below]) * (size + b[below]) / 2
    density = np.where(np.isin(cells, adapter.cells("iron"))[:, None], in_iron, size**2 / (2 * MU0))
    return float(np.abs(np.linalg.det(edges)) @ density @ np.array(rule.weights))


def race(size: float, degree: int, threads: int, runs: int) -> str:
    mesh, curve = gapped_core(size), ce.BHCurve.read(CURVE)
    adapter = Adapter(mesh)
    methods: list[Method] = ["cholesky", "bddc"] if degree else ["cholesky"]
    our_runs: list[Timed[ce.Solution]] = []
    their_runs: list[Timed[Solved]] = []
    for _ in range(runs):
        our_runs.append(timed(partial(ours, adapter, curve, degree, threads)))
        tried = {method: timed(partial(theirs, mesh, curve, degree, method)) for method in methods}
        their_runs += tried.values()
        methods = [min(tried, key=lambda method: tried[method].wall)]

    solution, peer = our_runs[-1].result, tried[methods[0]].result
    if not solution.is_converged:
        raise SystemExit(f"size {size}, p = {degree}: we have not converged")
    our_coenergy = coenergy(adapter, curve, lambda at: solution.flux_density.values(at.reference))
    their_coenergy = coenergy(adapter, curve, adapter.solution(peer.potential).flux_density)
    difference = abs(our_coenergy / their_coenergy - 1)
    if not difference < AGREEMENT:
        raise SystemExit(f"size {size}, p = {degree}: coenergy {our_coenergy}, but NGSolve has {their_coenergy}")
    wall, their_wall = min(run.wall for run in our_runs), min(run.wall for run in their_runs)
    processor = min(run.processor for run in our_runs) / min(run.processor for run in their_runs)
    return (f"{degree:2} {mesh.ne:7} {solution.newton_steps:6} {wall:8.2f} {methods[0]:>9} {peer.steps:6}"
            f" {their_wall:8.2f} {wall / their_wall:6.2f} {processor:10.2f} {difference:11.0e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", default=SIZES)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    ng.SetNumThreads(options.threads)
    ng.SetHeapSize(10**8)
    print(" p   cells  steps  seconds   NGSolve  steps  seconds  ratio  processor  coenergies")
    for case in options.sizes:
        size, degree = case.split(",")
        print(race(float(size), int(degree), options.threads, options.runs), flush=True)


if __name__ == "__main__":
    main()

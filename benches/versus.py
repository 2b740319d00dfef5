#!/usr/bin/env python3
"""Time curl-equil beside NGSolve on the paper's unit cube: same mesh, degree and threads.

    pip install ngsolve numpy
    benches/versus.py [N,P ...] [--binary target/release/curl-equil] [--threads 2] [--json FILE]

Each time is the best of three runs, the two programs taking turns. "averaging" is the
Zienkiewicz-Zhu indicator as NGSolve's users write it; its solve is the faster of its
sparse Cholesky and BDDC solvers, assembly included. Our solve and our bracket are both set
against that solve.
"""
from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import netgen.meshing as nm
import ngsolve as ng
import numpy as np
from cube import cube, write_cube
from ngsolve import cos, curl, dx, pi, sin, x, y, z

SIZES = ["24,0", "16,1", "12,2", "8,3", "4,6"]
J = 3 * pi**2 * ng.CF((sin(pi * x) * cos(pi * y) * cos(pi * z), -cos(pi * x) * sin(pi * y) * cos(pi * z), 0))
H = pi * ng.CF((-cos(pi * x) * sin(pi * y) * sin(pi * z), -sin(pi * x) * cos(pi * y) * sin(pi * z),
                2 * sin(pi * x) * sin(pi * y) * cos(pi * z)))


def run(binary: str, subcommand: str, problem: Path, *flags: object) -> dict[str, Any]:
    report = problem.with_name("report.json")
    done = subprocess.run([binary, subcommand, problem, "--report", report, *map(str, flags)], capture_output=True,
                          text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{subcommand} exited with {done.returncode}: {done.stderr.strip()[-200:]}")
    return dict(json.loads(report.read_text()))


def to_netgen(points: np.ndarray, cells: np.ndarray, held: Sequence[Sequence[int]] = ()) -> ng.Mesh:
    mesh = nm.Mesh(3)
    mesh.AddPoints(np.ascontiguousarray(points, float))
    mesh.AddElements(3, mesh.AddRegion("all", 3), np.ascontiguousarray(cells, np.int32), 0)
    if len(held):
        mesh.AddElements(2, mesh.AddRegion("held", 2), np.array(held, np.int32), 0)
    return ng.Mesh(mesh)


def nedelec(mesh: ng.Mesh, p: int, **flags: object) -> ng.FESpace:
    return ng.HCurl(mesh, order=p + 1, type1=True, **flags) if p else ng.HCurl(mesh, order=0, **flags)


def solve(mesh: ng.Mesh, p: int, method: str, bonus: int = 4, current: ng.CF = J) -> ng.GridFunction:
    space = nedelec(mesh, p, nograds=True, dirichlet="held")
    u, v = space.TnT()
    a = ng.BilinearForm(curl(u) * curl(v) * dx + 1e-7 * u * v * dx, symmetric=True)
    bddc = ng.Preconditioner(a, "bddc") if method == "bddc" else None
    a.Assemble()
    load = ng.LinearForm(current * v * dx(bonus_intorder=bonus)).Assemble()
    inverse = (a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") if bddc is None
               else ng.CGSolver(a.mat, bddc.mat, tol=1e-8, maxiter=500))
    potential = ng.GridFunction(space)
    potential.vec.data = inverse * load.vec
    return potential


def averaging(mesh: ng.Mesh, potential: ng.GridFunction, p: int) -> np.ndarray:
    """Squared cell indicators."""
    smooth = ng.GridFunction(nedelec(mesh, p))
    smooth.Set(curl(potential))
    squares = ng.Integrate((smooth - curl(potential)) ** 2, mesh, order=2 * p + 2, element_wise=True)
    return np.array(squares.NumPy())


def error(mesh: ng.Mesh, potential: ng.GridFunction, p: int) -> float:
    return float(ng.Integrate((curl(potential) - H) ** 2, mesh, order=2 * p + 12) ** 0.5)


def race(binary: str, n: int, p: int, threads: int) -> dict[str, float]:
    ng.SetNumThreads(threads)
    ng.SetHeapSize(10**8)
    mesh = to_netgen(*cube(n))
    best: dict[str, float] = {}

    def keep(name: str, seconds: float) -> None:
        best[name] = min(seconds, best.get(name, seconds))

    with tempfile.TemporaryDirectory() as scratch:
        problem = write_cube(Path(scratch), n, p)
        for turn in range(3):
            report = run(binary, "estimate", problem, "--threads", threads, "--bounds")
            for name, seconds in report["seconds"].items():
                keep(name, seconds)
            with ng.TaskManager():
                for method in ("direct",) * (p == 0 or turn == 0) + ("bddc",) * (p > 0):
                    start = time.perf_counter()
                    potential = solve(mesh, p, method)
                    keep("peer_solve", time.perf_counter() - start)
                start = time.perf_counter()
                averaging(mesh, potential, p)
                keep("averaging", time.perf_counter() - start)
    if abs(report["error"] / error(mesh, potential, p) - 1) > 0.01:
        raise SystemExit(f"N={n} p={p}: error {report['error']}, but NGSolve has {error(mesh, potential, p)}")
    return {"n": n, "p": p, **best}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", default=SIZES)
    parser.add_argument("--binary", default="target/release/curl-equil")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--json", type=Path)
    options = parser.parse_args()
    rows = []
    print("  N  p  estimate  averaging  ratio     solve  NGSolve  ratio  bracket  ratio")
    for size in options.sizes:
        n, p = map(int, size.split(","))
        r = race(options.binary, n, p, options.threads)
        rows.append(r)
        print(f"{n:3} {p:2} {r['estimate']:9.3f} {r['averaging']:10.3f} {r['estimate'] / r['averaging']:6.2f}"
              f" {r['solve']:9.2f} {r['peer_solve']:8.2f} {r['solve'] / r['peer_solve']:6.2f}"
              f" {r['bracket']:8.2f} {r['bracket'] / r['peer_solve']:6.2f}", flush=True)
    if options.json:
        options.json.write_text(json.dumps(rows))


if __name__ == "__main__":
    main()

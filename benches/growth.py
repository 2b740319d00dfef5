#!/usr/bin/env python3
"""Time per cell and peak memory of solving and bounding at p = 0, on a mesh and one ten times its size.

    pip install gmsh numpy
    benches/growth.py [cube] [core] [--binary target/release/curl-equil] [--folder DIR]

"cube" is the paper's. "core" is the gapped iron core of the command's test data, meshed by Gmsh.
Each time is the best of --runs. Meshes are kept in --folder, if one is given.
"""
from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cube import write_cube

PROBLEMS = Path(__file__).resolve().parents[1] / "crates" / "cli" / "tests" / "data" / "released"
STAGES = ["solve", "bracket", "bounds"]


def write_core(folder: Path, size: float) -> Path:
    """The core, with its cell sizes times this factor."""
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(PROBLEMS / "core.geo"))
    gmsh.option.setNumber("Mesh.MeshSizeFactor", size)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(folder / "core.msh"))
    gmsh.finalize()
    (folder / "problem.toml").write_text((PROBLEMS / "core.toml").read_text())
    return folder / "problem.toml"


CASES: dict[str, list[Callable[[Path], Path]]] = {
    "cube": [lambda folder: write_cube(folder, 26, 0), lambda folder: write_cube(folder, 56, 0)],
    "core": [lambda folder: write_core(folder, 0.26), lambda folder: write_core(folder, 0.113)],
}


@dataclass
class Run:
    cells: int
    iterations: int
    ratio: float
    gibibytes: float
    microseconds: dict[str, float]


def run(binary: str, problem: Path) -> Run:
    path = problem.with_name("report.json")
    flags = ["--bounds", "--degree", "0", "--threads", "2", "--report", str(path)]
    process = subprocess.Popen([binary, "estimate", str(problem), *flags], stdout=subprocess.DEVNULL,
                               stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{problem}: the command failed")
    report = json.loads(path.read_text())
    bounds = report["bounds"]
    if not bounds["guaranteed"]:
        raise SystemExit(f"{problem}: not guaranteed: {bounds['reasons']}")
    per_cell = {stage: 1e6 * report["seconds"][stage] / report["cells"] for stage in STAGES}
    return Run(report["cells"], report["iterations"], bounds["upper"] / bounds["lower"], usage.ru_maxrss / 2**20, per_cell)


def best_of(count: int, binary: str, problem: Path) -> Run:
    runs = [run(binary, problem) for _ in range(count)]
    runs[0].microseconds = {stage: min(each.microseconds[stage] for each in runs) for stage in STAGES}
    return runs[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--binary", default="target/release/curl-equil")
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--runs", type=int, default=2)
    options = parser.parse_args()
    print("case     cells  iterations  upper/lower   GiB  µs per cell: solve  bracket   bounds")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.cases:
            runs = []
            for size, write in zip(["small", "large"], CASES[name], strict=True):
                folder = (options.folder or Path(scratch)) / f"{name}-{size}"
                folder.mkdir(parents=True, exist_ok=True)
                problem = folder / "problem.toml"
                found = best_of(options.runs, options.binary, problem if problem.exists() else write(folder))
                runs.append(found)
                times = "".join(f"{found.microseconds[stage]:9.2f}" for stage in STAGES)
                print(f"{name} {found.cells:9} {found.iterations:11} {found.ratio:12.2f} {found.gibibytes:5.2f}"
                      f"{'':11}{times}", flush=True)
            growth = "".join(f"{runs[1].microseconds[stage] / runs[0].microseconds[stage]:9.2f}" for stage in STAGES)
            print(f"{'growth':>56}{growth}")


if __name__ == "__main__":
    main()

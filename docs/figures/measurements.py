"""Run the TEAM problems, print the tables of measurements.md and draw its plot. Needs matplotlib.

python docs/figures/measurements.py target/release/curl-equil FOLDER

A run whose report is in FOLDER already is not repeated.
"""

from __future__ import annotations

import importlib
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
PROBLEMS = HERE.parents[1] / "examples" / "problems"

#: The measured force on the whole pole in N, by ampere-turns.
FORCES = {1000: 8.1, 3000: 54.4, 4500: 75.0, 5000: 80.1}


@dataclass(frozen=True)
class Section:
    number: int
    #: The component of B that crosses it, and its sign.
    axis: int
    sign: int
    #: In T, on two specimens.
    measured: tuple[float, float]


SECTIONS = [
    Section(2, 2, 1, (1.329, 1.339)),
    Section(4, 2, 1, (1.225, 1.245)),
    Section(13, 0, 1, (0.755, 0.763)),
    Section(15, 0, 1, (0.901, 0.907)),
    Section(22, 2, -1, (0.974, 0.985)),
]


@dataclass(frozen=True)
class Entry:
    plain: float
    best: float
    lower: float
    upper: float

    def cells(self, measured: float, digits: int) -> str:
        values = [f"{x:.{digits}f} ({x / measured - 1:+.1%})" for x in (self.plain, self.best)]
        return " | ".join([*values, outward(self.lower, self.upper, digits)])


@dataclass(frozen=True)
class Run:
    """The last step of `adapt`, and `estimate --bounds` on its mesh."""

    adapted: dict[str, Any]
    bounded: dict[str, Any]

    def entry(self, output: str, axis: int, factor: int) -> Entry:
        own = self.bounded["outputs"][output]
        lower, upper = sorted(factor * own[end][axis] for end in ("lower", "upper"))
        plain = factor * self.adapted["outputs"][output]["value"][axis]
        return Entry(plain, factor * own["value"][axis], lower, upper)

    def pull(self) -> Entry:
        return self.entry("pull", 2, -4)

    def across(self, section: Section) -> Entry:
        return self.entry(f"section_{section.number}", section.axis, section.sign)

    def bound_cells(self) -> str:
        report, bounds = self.bounded, self.bounded["bounds"]
        if not (bounds["guaranteed"] and report["converged"]):
            raise SystemExit(f"not guaranteed, or not converged: {bounds['reasons']}")
        percent = [100 * bounds[end] / report["field_norm"] for end in ("lower", "upper")]
        coenergy = outward(bounds["coenergy_lower"], bounds["coenergy_upper"], 5)
        return f"{report['dofs']:,} | {outward(percent[0], percent[1], 1)} | {coenergy}"


def outward(lower: float, upper: float, digits: int) -> str:
    scale = 10**digits
    return f"{lower * scale // 1 / scale:.{digits}f} to {-(-upper * scale // 1) / scale:.{digits}f}"


def solve(command: Path, folder: Path, name: str, ampere_turns: int | None = None) -> Run:
    if not (folder / "bounded.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for file in (f"{name}.msh", f"{name}-steel.csv"):
            shutil.copy(PROBLEMS / file, folder)
        problem = (PROBLEMS / f"{name}.toml").read_text()
        if ampere_turns is not None:
            problem = re.sub(r"(?m)^current = \d+", f"current = {ampere_turns}", problem)
        (folder / "first.toml").write_text(problem)
        (folder / "last.toml").write_text(problem.replace(f"{name}.msh", "first-adapted/mesh.msh"))
        for arguments in (
            "adapt first.toml --max-dofs 300000 --report adapted.json",
            "estimate last.toml --bounds --report bounded.json",
        ):
            subprocess.run([command, *arguments.split()], cwd=folder, stdout=sys.stderr, check=True)
    steps = json.loads((folder / "adapted.json").read_text())["steps"]
    return Run(steps[-1], json.loads((folder / "bounded.json").read_text()))


def print_tables(team20: dict[int, Run], team13: Run) -> None:
    for turns, run in team20.items():
        print(f"| {turns} | {FORCES[turns]} | {run.pull().cells(FORCES[turns], 2)} |")
    for section in SECTIONS:
        first, second = section.measured
        print(f"| {section.number} | {first}, {second} | {team13.across(section).cells(first, 3)} |")
    for turns, run in team20.items():
        print(f"| TEAM 20, {turns} | {run.bound_cells()} |")
    print(f"| TEAM 13 | {team13.bound_cells()} |")


def draw_entries(axes: Any, places: list[float], entries: list[Entry], label: str) -> None:
    bars = [[e.best - e.lower for e in entries], [e.upper - e.best for e in entries]]
    axes.errorbar(places, [e.best for e in entries], bars, fmt="o", ms=4, capsize=4, label=label)


def draw(team20: dict[int, Run], team13: Run) -> None:
    pyplot = importlib.import_module("matplotlib.pyplot")
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "measurements"})
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    measured = {"marker": "x", "linestyle": "", "color": "C1", "markersize": 8, "zorder": 3}

    pulls = [run.pull() for run in team20.values()]
    draw_entries(left, list(team20), pulls, "computed, with its estimated range")
    left.plot(list(FORCES), list(FORCES.values()), label="measured", **measured)
    left.set(title="TEAM 20", xlabel="ampere-turns", ylabel="force on the pole (N)", ylim=(0, 90))
    left.legend(loc="lower right")

    places = [float(place) for place in range(len(SECTIONS))]
    means = [team13.across(section) for section in SECTIONS]
    draw_entries(right, places, means, "computed, with its guaranteed bracket")
    for specimen, label in enumerate(["measured, two specimens", None]):
        values = [section.measured[specimen] for section in SECTIONS]
        right.plot([place + 0.15 for place in places], values, label=label, **measured)
    right.set_xticks(places, [str(section.number) for section in SECTIONS])
    right.set(title="TEAM 13", xlabel="section", ylabel="mean flux density (T)", ylim=(0, None))
    right.legend(loc="lower left")
    figure.savefig(HERE / "measurements.svg", metadata={"Date": None})


def main() -> None:
    command, folder = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
    team20 = {n: solve(command, folder / f"team20-{n}", "team20", n) for n in FORCES}
    team13 = solve(command, folder / "team13", "team13")
    print_tables(team20, team13)
    draw(team20, team13)


if __name__ == "__main__":
    main()

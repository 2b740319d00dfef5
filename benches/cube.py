"""The paper's unit cube as a problem for the command."""
from __future__ import annotations

import itertools
import json
from pathlib import Path

import numpy as np

CURRENT = ["3*pi^2*sin(pi*x)*cos(pi*y)*cos(pi*z)", "-3*pi^2*cos(pi*x)*sin(pi*y)*cos(pi*z)", "0"]
FLUX = ["-pi*cos(pi*x)*sin(pi*y)*sin(pi*z)", "-pi*sin(pi*x)*cos(pi*y)*sin(pi*z)", "2*pi*sin(pi*x)*sin(pi*y)*cos(pi*z)"]


def cube(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The unit cube as n^3 boxes of six tetrahedra."""
    corners = np.indices((n,) * 3).reshape(3, -1).T
    paths = [np.cumsum([[0, 0, 0], *np.eye(3, dtype=int)[list(axes)]], 0) for axes in itertools.permutations(range(3))]
    cells = (corners[:, None, None] + np.array(paths)) @ [(n + 1) ** 2, n + 1, 1]
    return np.indices((n + 1,) * 3).reshape(3, -1).T / n, cells.reshape(-1, 4)


def write_problem(folder: Path, points: np.ndarray, cells: np.ndarray, settings: str) -> Path:
    nodes = (f"{i} {a!r} {b!r} {c!r}" for i, (a, b, c) in enumerate(points.tolist(), 1))
    tets = (f"{i} 4 2 1 1 {a} {b} {c} {d}" for i, (a, b, c, d) in enumerate((cells + 1).tolist(), 1))
    (folder / "mesh.msh").write_text("\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(points)), *nodes, "$EndNodes",
        "$Elements", str(len(cells)), *tets, "$EndElements", ""]))
    (folder / "problem.toml").write_text(f'mesh = "mesh.msh"\n{settings}')
    return folder / "problem.toml"


def write_cube(folder: Path, n: int, p: int) -> Path:
    return write_problem(folder, *cube(n), f'degree = {p}\n[boundary]\nneumann = "all"\n[[region]]\n'
                         f"current = {json.dumps(CURRENT)}\nexact_flux_density = {json.dumps(FLUX)}\n")

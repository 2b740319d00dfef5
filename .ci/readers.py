#!/usr/bin/env python3
"""Check that meshio, VTK and Gmsh read the right values from the command's files.

    .ci/readers.py target/release/curl-equil

The mesh is a box of 2 x 1 x 1 mm, with air below x = 1 and iron above.
"""

from __future__ import annotations

import argparse
import importlib
import json
import math
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MESH = Path(__file__).resolve().parents[1] / "crates/cli/tests/data/two_cubes.msh"
MU0 = 4e-7 * math.pi
VTK_TETRA = 10

# H = (0, 1000 x, 0) A/m with x in mm, which degree 1 holds exactly. The "exact" field
# is given as zero, so that the error of each cell is its share of the field's norm.
PROBLEM = """
mesh = "two_cubes.msh"
length_unit = "mm"
boundary.neumann_where = "x < 0.001 or y < 0.001 or y > 0.999"

[[region]]
relative_permeability = 1
current = [0, 0, 1e6]
exact_flux_density = [0, 0, 0]

[[region]]
tags = 2
relative_permeability = 50
"""

# Gmsh reads at most this many bytes of a name.
GMSH_NAME_BYTES = 252
# The names in the mesh, by dimension and tag.
NAMES = {(2, 5): "top", (2, 7): "interface", (3, 1): "air gap", (3, 2): "Kern ä"}
# Further groups, each over all the elements of its dimension.
OVERLAPS = {(2, 3): "sheets", (3, 3): "everything"}
# The volume or area of each group, in mm.
SIZES = {(2, 3): 3, (2, 5): 2, (2, 7): 1, (3, 1): 1, (3, 2): 1, (3, 3): 2}
GROUPINGS = {
    "plain groups": NAMES,
    "a shared name": NAMES | {(3, 2): "air gap"},
    "long names": NAMES | {(3, 1): "a" * GMSH_NAME_BYTES, (3, 2): "ä $" * 400},
    "overlapping groups": NAMES | OVERLAPS,
    "both": NAMES | OVERLAPS | {(2, 5): "b" * 200, (3, 3): "€ $" * 400},
}
Names = dict[tuple[int, int], str]


@dataclass
class Grid:
    """What a reader found: the corners of each cell, and the cell arrays."""

    corners: NDArray[Any]
    arrays: dict[str, NDArray[Any]]


def read_with_meshio(path: Path) -> Grid:
    # Both readers are imported by name, because meshio and parts of VTK have no types.
    mesh = importlib.import_module("meshio").read(path)
    arrays = {name: blocks[0] for name, blocks in mesh.cell_data.items()}
    return Grid(mesh.points[mesh.cells_dict["tetra"]], arrays)


def read_with_vtk(path: Path) -> Grid:
    to_numpy = importlib.import_module("vtkmodules.util.numpy_support").vtk_to_numpy
    xml = importlib.import_module("vtkmodules.vtkIOXML")
    reader = xml.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    kinds = [grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())]
    expect("cell types", kinds, VTK_TETRA)
    cells = to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 4)
    data = grid.GetCellData()
    names = [data.GetArrayName(i) for i in range(data.GetNumberOfArrays())]
    arrays = {name: to_numpy(data.GetArray(name)) for name in names}
    return Grid(to_numpy(grid.GetPoints().GetData())[cells], arrays)


def expect(what: str, found: ArrayLike, expected: ArrayLike) -> None:
    """Compare to within the solver's tolerance, relative to the largest value."""
    wanted = np.asarray(expected, dtype=float)
    slack = 1e-9 * float(np.abs(wanted).max())
    values = np.asarray(found, dtype=float)
    np.testing.assert_allclose(values, wanted, rtol=0, atol=slack, err_msg=what)


def check(grid: Grid, report: dict[str, Any]) -> None:
    corners, arrays = grid.corners, grid.arrays
    expect("cells", len(corners), report["cells"])
    expect("extent in mm", corners.max(axis=(0, 1)), [2, 1, 1])
    expect("signed volumes", np.linalg.det(corners[:, 1:] - corners[:, :1]), 1)
    expect("shapes", arrays["shape_regularity"], math.sqrt(3) * (1 + math.sqrt(2)))

    x = corners[:, :, 0].mean(axis=1)
    mu = MU0 * np.where(x < 1, 1, 50)
    expect("region", arrays["region"], np.where(x < 1, 1, 2))
    expect("permeability", arrays["permeability"], mu)
    expect("B", arrays["flux_density"], mu[:, None] * arrays["magnetic_field"])
    expect("error", np.linalg.norm(arrays["error"]), report["field_norm"])
    if report["degree"] == 1:
        expect("H", arrays["magnetic_field"], np.outer(1000 * x, [0, 1, 0]))
    else:
        expect("indicator", np.linalg.norm(arrays["indicator"]), report["indicator"])
        parts = arrays["upper_bound_contribution"]
        expect("bound", np.linalg.norm(parts), report["bounds"]["discretisation"])


def mesh_with(names: Names) -> str:
    """The mesh in Gmsh 2.2, with these groups."""
    text = MESH.read_text(encoding="utf-8")
    nodes = text[text.index("$Nodes") : text.index("$Elements")]
    records = []
    for line in text[text.index("$Elements") :].splitlines()[2:-1]:
        _, kind, _, tag, *rest = line.split()
        dimension = 3 if kind == "4" else 2
        for group in [tag, "3"] if (dimension, 3) in names else [tag]:
            records.append(" ".join([kind, "2", group, *rest]))
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", str(len(names))]
    lines += [f'{dimension} {tag} "{name}"' for (dimension, tag), name in names.items()]
    lines += ["$EndPhysicalNames", nodes + "$Elements", str(len(records))]
    lines += [f"{number} {record}" for number, record in enumerate(records, 1)]
    return "\n".join([*lines, "$EndElements", ""])


def check_with_gmsh(path: Path, names: Names, cells: int) -> None:
    gmsh = importlib.import_module("gmsh")
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(path))
    model = gmsh.model
    expect("cells", len(model.mesh.getElementsByType(4)[0]), cells)
    found = {group: model.getPhysicalName(*group) for group in model.getPhysicalGroups()}
    for group, name in names.items():
        fitted = name.encode()[:GMSH_NAME_BYTES].decode(errors="ignore").strip()
        np.testing.assert_equal(found.pop(group), fitted)
        size = 0.0
        for entity in model.getEntitiesForPhysicalGroup(*group):
            (elements,) = model.mesh.getElements(group[0], entity)[1]
            size += sum(model.mesh.getElementQualities(elements, "volume"))
        expect(f"size of group {group}", size, SIZES[group])
    np.testing.assert_equal(found, {})
    gmsh.finalize()


def run(binary: Path, folder: Path, arguments: str) -> dict[str, Any]:
    """The report of a run."""
    command = [str(binary), *arguments.split(), "--report", "r.json"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    report: dict[str, Any] = json.loads((folder / "r.json").read_text(encoding="utf-8"))
    return report


def check_fields(binary: Path, folder: Path) -> None:
    shutil.copy(MESH, folder)
    for degree in (0, 1):
        options = f"--degree {degree} --bounds --vtu f.vtu"
        report = run(binary, folder, f"estimate p.toml {options}")
        for read in (read_with_meshio, read_with_vtk):
            check(read(folder / "f.vtu"), report)
            print(f"ok: {read.__name__}, degree {degree}")


def check_adapted_meshes(binary: Path, folder: Path) -> None:
    for title, names in GROUPINGS.items():
        (folder / MESH.name).write_text(mesh_with(names), encoding="utf-8")
        report = run(binary, folder, "adapt p.toml --max-dofs 200 --output out")
        check_with_gmsh(folder / "out/mesh.msh", names, report["steps"][-1]["cells"])
        # The command itself gets back even the names that Gmsh cannot hold.
        info = run(binary, folder, "info out/mesh.msh")
        groups = [(2, group) for group in info["surfaces"]]
        groups += [(3, group) for group in info["region_details"]]
        np.testing.assert_equal({(d, g["tag"]): g["name"] for d, g in groups}, names)
        print(f"ok: Gmsh, {title}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the curl-equil command")
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "p.toml").write_text(PROBLEM, encoding="utf-8")
        check_fields(binary, folder)
        check_adapted_meshes(binary, folder)


if __name__ == "__main__":
    main()

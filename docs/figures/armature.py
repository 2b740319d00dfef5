"""Draw the tutorial's picture of the plane y = 0. Needs meshio and matplotlib.

python docs/figures/armature.py armature.vtu
"""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

meshio = importlib.import_module("meshio")
pyplot = importlib.import_module("matplotlib.pyplot")
HERE = Path(__file__).parent


def draw(axes: Any, path: Path, array: str, **style: Any) -> Any:
    """Colour the faces in y = 0 by the size of their cells' values."""
    mesh = meshio.read(path)
    cells = mesh.cells_dict["tetra"]
    in_plane = np.abs(mesh.points[cells, 1]) < 1e-9
    shown = in_plane.sum(axis=1) == 3
    faces = cells[shown][in_plane[shown]].reshape(-1, 3)
    values = mesh.cell_data[array][0][shown].reshape(len(faces), -1)
    sizes = np.linalg.norm(values, axis=1)
    axes.set(aspect="equal", xlabel="x (mm)", ylabel="z (mm)")
    x, _, z = mesh.points.T
    return axes.tripcolor(x, z, faces, facecolors=sizes, linewidth=0.3, **style)


def main() -> None:
    figure, axes = pyplot.subplots(figsize=(6.4, 5), layout="constrained")
    image = draw(axes, Path(sys.argv[1]), "flux_density", cmap="Blues", edgecolors="0.6")
    axes.set(xlim=(0, 75), ylim=(-55, 30))
    for z in (-50, -18):
        axes.add_patch(pyplot.Rectangle((0, z), 15, 8, fill=False, ec="C1", lw=2))
    labels = {"armature": (38, 12), "gap": (40, 1), "core": (38, -20), "coil": (15, -46)}
    for name, (x, z) in labels.items():
        axes.annotate(name, (x, z), (50, z), va="center", arrowprops={"arrowstyle": "->"})
    figure.colorbar(image, label="|B| (T)")
    figure.savefig(HERE / "armature-field.png", dpi=100)


if __name__ == "__main__":
    main()

"""Checks that a host's cells are the straight tetrahedra that we take them for."""

import numpy as np

from ._arrays import Floats, Indices
from ._errors import MeshError

# Points at which a polynomial is compared with its interpolant. No symmetry of a cell relates them.
PROBES = np.array([[0.11, 0.23, 0.37], [0.53, 0.07, 0.19], [0.13, 0.61, 0.17]])
# The reference cell's corners, then the probes.
OUTLINE = np.vstack([np.zeros(3), np.eye(3), PROBES])


def _differ(found: Floats, expected: Floats) -> Indices:
    """The cells in which two sets of points, of shape (cells, k, 3), differ beyond rounding."""
    gap = np.abs(found - expected).max(axis=(1, 2))
    return np.flatnonzero(gap > 1e-12 * np.abs(expected).max(axis=(1, 2)))


def misplaced_cells(corners: Floats, outlines: Floats) -> Indices:
    """The cells whose images of `OUTLINE` are not those of straight cells with these corners."""
    origins = corners[:, :1]
    return _differ(outlines, origins + OUTLINE @ (corners[:, 1:] - origins))


def refuse_curved(corners: Floats, outlines: Floats, remedy: str) -> None:
    """Compares positions, which finds curving, second-order cells and deformation alike."""
    curved = misplaced_cells(corners, outlines)
    if curved.size:
        raise MeshError(
            f"cell {curved[0]} is curved or deformed, and only straight cells are supported; "
            f"{remedy}"
        )


def periodic(evidence: str) -> MeshError:
    """The refusal of a periodic mesh."""
    return MeshError(
        f"the mesh is periodic: {evidence}. Periodic meshes and spaces are not supported, since "
        "their sides would be taken for walls; mesh the whole domain, or cut it at planes of "
        "symmetry, without identifications"
    )


def vertices_of(cells: Indices, corners: Floats) -> Floats:
    """The one place at which all its cells have each vertex. An unused one is at the origin."""
    vertices = np.zeros((cells.max() + 1, 3))
    vertices[cells] = corners
    torn = _differ(vertices[cells], corners)
    if torn.size:
        gaps = np.abs(vertices[cells[torn[0]]] - corners[torn[0]]).max(axis=1)
        raise periodic(f"its cells have vertex {cells[torn[0], gaps.argmax()]} at different places")
    return vertices

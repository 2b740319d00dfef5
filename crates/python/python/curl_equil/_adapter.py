"""What the adapters of all hosts share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Indices, floats
from ._errors import InputError
from ._fields import ByCell, HostSolution, OnMesh, Points
from ._geometry import OUTLINE, PROBES, misplaced_cells
from ._lagrange import interpolate, lattice
from ._mesh import Mesh

Name = TypeVar("Name", str, int)

Tabulate: TypeAlias = Callable[[Floats], Floats]
"""From k reference points to a host's values there in all cells: (cells, k, components)."""


class HostAdapter(ABC, Generic[Name]):
    """A host's mesh, whose materials go by names or by numbers."""

    mesh: Mesh

    @abstractmethod
    def _positions(self, reference: Floats) -> Floats:
        """Where the host now has these points of each cell, of shape (cells, k, 3)."""

    @abstractmethod
    def _materials(self) -> Mapping[Name, Indices]:
        """The cells of each material."""

    @abstractmethod
    def faces(self, boundaries: Name | Iterable[Name]) -> Indices:
        """The faces of boundaries or interior surfaces, for terminals, sheets and open walls.

        They are named as in `neumann`. The result holds vertex indices, of shape (n, 3).
        """

    def cells(self, materials: Name | Iterable[Name]) -> Indices:
        """The cells of one material or several, for a `Coil`, a `BHCurve` or an `Output`.

        They are named as in `per_cell`.
        """
        names: list[Name] = as_list(materials)
        known: Mapping[Name, Indices] = self._materials()
        refuse_unknown("material", names, known)
        return np.unique(np.concatenate([np.empty(0, np.int64), *(known[name] for name in names)]))

    def per_cell(
        self, values: Mapping[Name, ArrayLike], default: ArrayLike | None = None
    ) -> Floats:
        """A permeability, remanence or mass for each cell, from one for each material.

        Among tensors, a number stands for that multiple of the identity.
        """
        if not isinstance(values, Mapping):
            kind = type(values).__name__
            raise TypeError(f"per_cell needs a dict from materials to values, not {kind}")
        materials = self._materials()
        refuse_unknown("material", values, materials)
        table = [floats(f"the value of {name!r}", value) for name, value in values.items()]
        rows = np.full(self.mesh.cell_count, -1)
        for row, name in enumerate(values):
            cells = materials[name]
            if (taken := cells[rows[cells] >= 0]).size:
                other = list(values)[rows[taken[0]]]
                raise InputError(f"cell {taken[0]} is in both {other!r} and {name!r}")
            rows[cells] = row
        if default is not None:
            table.append(floats("the default", default))
        elif (rows < 0).any():
            cell = np.argmin(rows)
            names = [f"the material {name!r}" for name in materials if cell in materials[name]]
            lacking = names[0] if names else f"cell {cell}, which is in no material,"
            raise InputError(f"{lacking} has no value, and there is no default")
        result: Floats = _stack(table)[rows]
        return result

    def _refuse_changed(self) -> None:
        """Finds cells that were refined, moved or renumbered since the adapter was made."""
        corners = self.mesh.vertices[self.mesh.cells]
        outlines = self._positions(OUTLINE)
        if len(outlines) != len(corners) or misplaced_cells(corners, outlines).size:
            raise changed_mesh()

    def _solution(self, potential: Tabulate, curl: Tabulate, degree: int) -> HostSolution:
        """A copy of an A_h of this degree."""
        self._refuse_changed()
        return HostSolution(
            degree=degree - 1,
            potential=self._polynomial(potential, degree),
            flux_density=OnMesh(self.mesh, _from_lattice(curl(lattice(degree - 1)), degree - 1)),
        )

    def _polynomial(self, tabulate: Tabulate, degree: int) -> ByCell:
        """A copy of a vector field that has this degree in each cell."""
        return OnMesh(self.mesh, copy_polynomial(tabulate, degree))


def copy_polynomial(tabulate: Tabulate, degree: int) -> Callable[[Points], Floats]:
    """Asks the host once, and serves all later points by interpolation."""
    nodes = lattice(degree)
    values, probed = np.split(tabulate(np.vstack([nodes, PROBES])), [len(nodes)], axis=1)
    # The copy has this degree whatever the original has, so the bounds could not tell.
    gaps = np.abs(interpolate(values, degree, PROBES) - probed).max(axis=(1, 2))
    if gaps.max() > 1e-9 * np.abs(values).max():
        raise InputError(
            f"in cell {gaps.argmax()}, the host's function is no polynomial of degree {degree}, "
            "which is the degree of its element"
        )
    return _from_lattice(values, degree)


def _from_lattice(values: Floats, degree: int) -> Callable[[Points], Floats]:
    return lambda points: interpolate(values[points.cells], degree, points.reference)


def from_columns(function: Callable[[Floats], ArrayLike]) -> ByCell:
    """The field of a function that reads `x[0]` as the first coordinate."""

    def sample(points: Points) -> Floats:
        columns = np.ascontiguousarray(points.physical.reshape(-1, 3).T)
        values = floats("the values of the function", function(columns))
        if values.shape != columns.shape:
            raise InputError(
                f"the function returned shape {values.shape}, but {columns.shape} is needed: "
                "an adapter's functions have coordinates and components first"
            )
        return values.T.reshape(points.physical.shape)

    return ByCell(sample)


def _stack(values: list[Floats]) -> Floats:
    if any(value.shape == (3, 3) for value in values):
        values = [value * np.eye(3) if value.ndim == 0 else value for value in values]
    if len({value.shape for value in values}) > 1:
        raise InputError("the materials' values must be all numbers or tensors, or all vectors")
    return np.array(values)


def cells_by_tag(tags: Indices) -> dict[int, Indices]:
    """The positions at which each tag stands."""
    return {int(tag): np.flatnonzero(tags == tag) for tag in np.unique(tags)}


def listed(names: Iterable[Name]) -> str:
    """Names for a message."""
    return ", ".join(map(repr, sorted(set(names)))) or "none"


def refuse_unknown(what: str, given: Iterable[Name], known: Mapping[Name, Indices]) -> None:
    """Hosts ignore a misspelt name, and would leave us with another problem."""
    for name in given:
        if name not in known:
            raise InputError(f"there is no {what} {name!r}; the mesh has {listed(known)}")


def as_list(names: Name | Iterable[Name]) -> list[Name]:
    """One name or several."""
    if isinstance(names, str | int | np.integer):
        return [names]
    return list(names)


def chosen_faces(what: str, names: list[Name], faces: Mapping[Name, Indices]) -> Indices:
    """The vertices, of shape (n, 3), of the faces of some boundaries."""
    refuse_unknown(what, names, faces)
    return distinct_faces(faces[name] for name in names)


def distinct_faces(groups: Iterable[Indices]) -> Indices:
    """Each face once, though several names or ranks may hold it."""
    faces = np.vstack([np.empty((0, 3), np.int64), *groups])
    return np.unique(np.sort(faces, axis=1), axis=0)


def changed_mesh() -> InputError:
    """The refusal of a mesh that is no longer the adapter's."""
    return InputError("the host's mesh has changed; make a new Adapter")


def other_mesh(what: str) -> InputError:
    """The refusal of something that does not belong to the adapter's mesh."""
    return InputError(f"the {what} is on another mesh than the adapter")


def not_nedelec(element: str) -> InputError:
    """The refusal of a solution from another space."""
    return InputError(f"the solution must be the potential A_h in a Nédélec space, not {element}")


def refuse_unless_real_vector(components: int, *, is_complex: bool) -> None:
    """Refuses scalars, tensors and complex values."""
    if components != 3 or is_complex:
        kind = "complex" if is_complex else "real"
        raise InputError(f"a field needs 3 real components, not {components} {kind} ones")

"""Coils, known by their turns and their current."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Indices, faces, positions, thread_count, vector
from ._errors import InputError
from ._fields import PolynomialField
from ._mesh import Mesh, native_mesh


class Coil(PolynomialField):
    """The current density of a coil. Give it as a current, alone or in a list with others.

    It is conserved on the faceted mesh, has the exact net current and is the same for every degree.
    It is linear in each of its cells and zero elsewhere, so its `values` at the cells' vertices
    give a host the same load.

    Args:
        mesh: The mesh, with its Neumann faces.
        cells: The coil's cells, in one piece.
        turns: Those that cross the meshed section.
        current: The current in each turn.
        kind: A "stranded" coil has as even a density as conservation allows. A "massive" one has
            that of a solid conductor.
        axis: For a closed coil: the current runs anticlockwise round this direction.
        terminals: For any other: the faces where the current enters, and those where it leaves,
            each as vertex indices of shape (n, 3). They lie on Dirichlet walls. Faces that are not
            the coil's are ignored.
        threads: The default is one for each core.

    Raises:
        InputError: If the cells and the axis or terminals do not decide one current.
    """

    def __init__(
        self,
        mesh: Mesh,
        cells: ArrayLike,
        *,
        turns: float = 1,
        current: float = 1,
        kind: Literal["stranded", "massive"] = "stranded",
        axis: ArrayLike | None = None,
        terminals: tuple[ArrayLike, ArrayLike] | None = None,
        threads: int | None = None,
    ) -> None:
        native, chosen = native_mesh(mesh), positions("cell", cells)
        if axis is not None and terminals is None:
            coil = _native.Coil.closed(chosen, vector("the axis", axis))
        elif terminals is not None and axis is None:
            coil = _native.Coil.between(native, chosen, *_ends(terminals))
        else:
            raise InputError("a coil needs either an axis, if it is closed, or terminals")
        density, self._winding, self._ampere_turns, self._density_range = coil.on(
            native, turns, current, kind, thread_count(threads)
        )
        super().__init__(density, mesh)

    @property
    def ampere_turns(self) -> float:
        """The net current through its section."""
        return self._ampere_turns

    @property
    def density_range(self) -> tuple[float, float]:
        """The least and the largest size of the density's mean in one of its cells."""
        return self._density_range

    def __repr__(self) -> str:
        least, largest = self._density_range
        return f"<Coil of {self._ampere_turns:g} ampere-turns, density {least:g} to {largest:g}>"


def _ends(terminals: tuple[ArrayLike, ArrayLike]) -> tuple[Indices, Indices]:
    try:
        inlet, outlet = terminals
    except (TypeError, ValueError):
        raise InputError(
            "the terminals must be a pair: the inlet's faces and the outlet's"
        ) from None
    return faces("the inlet's faces", inlet), faces("the outlet's faces", outlet)

"""Solving without a host, and mending a current that leaks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import count, optional_count, per_cell, thread_count
from ._errors import InputError
from ._fields import Field, PolynomialField, native_field
from ._mesh import Mesh, native_mesh


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A finite element solution.

    Attributes:
        magnetic_field: H_h = (curl A_h - B_r)/μ.
        flux_density: B_h = curl A_h.
        field_norm: ‖μ^½ H_h‖.
        unknowns: The dimension of the finite element space, before gauging.
    """

    magnetic_field: PolynomialField
    flux_density: PolynomialField
    field_norm: float
    unknowns: int


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedConductor:
    """What the correction did to one set of cells that carry current and hang together by faces.

    Attributes:
        cell: The cell at which it leaked most.
        leak: Where and how it leaked most.
        share_removed: ‖j - corrected‖ / ‖j‖ on its cells.
        net_currents: The current round its hole or between its terminals, before and after, if it
            has either.
    """

    cell: int
    leak: str
    share_removed: float
    net_currents: tuple[float, float] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedCurrent:
    """A conserved current that stands in for one that leaks.

    Attributes:
        field: The conserved current, as a polynomial in each cell of every conductor.
        share_removed: ‖j - corrected‖ on the conductors that leaked, over ‖j‖ on all.
        leak: Where and how the given current leaked most.
        conductors: Those that leaked, the worst first.
    """

    field: PolynomialField
    share_removed: float
    leak: str
    conductors: tuple[CorrectedConductor, ...] = ()


class Solver:
    """Solves the curl-curl problem with first-kind Nédélec elements, on any topology.

    The arguments mean the same as those of `Estimator`.
    """

    def __init__(
        self,
        mesh: Mesh,
        degree: int,
        *,
        permeability: ArrayLike | None = None,
        remanence: ArrayLike | None = None,
        quadrature_degree: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._mesh = mesh
        self._problem = _native.Problem(
            native_mesh(mesh),
            count("the degree", degree),
            thread_count(threads),
            per_cell("the permeability", permeability, (mesh.cell_count,)),
            per_cell("the remanence", remanence, (mesh.cell_count, 3)),
            optional_count("the quadrature degree", quadrature_degree),
        )
        self._degree = degree

    def __repr__(self) -> str:
        return f"<Solver of degree {self._degree} on {self._mesh.cell_count} cells>"

    def solve(self, current: Field) -> Solution:
        """Solves for a current density j, which may not be an array of samples.

        Raises:
            LeakError: If the current is not conserved. See `correct_current`.
        """
        h, b, field_norm, unknowns = self._problem.solve(_source(current, self._mesh))
        return Solution(
            magnetic_field=PolynomialField(h, self._mesh),
            flux_density=PolynomialField(b, self._mesh),
            field_norm=field_norm,
            unknowns=unknowns,
        )


def correct_current(
    mesh: Mesh, current: Field, degree: int, *, threads: int | None = None
) -> CorrectedCurrent | None:
    """The nearest conserved current on the same conductors, or None if this one is conserved.

    A coil's formula leaks through the facets of its mesh. Use the result's `field` for the solve,
    the indicators and the bounds. It is the same for every degree.

    Raises:
        LeakError: If more than a quarter of a conductor's current would change.
    """
    problem = _native.Problem(native_mesh(mesh), count("the degree", degree), thread_count(threads))
    corrected = problem.correct_current(_source(current, mesh))
    if corrected is None:
        return None
    field, share, records = corrected
    conductors = tuple(CorrectedConductor(**record) for record in records)
    return CorrectedCurrent(
        field=PolynomialField(field, mesh),
        share_removed=share,
        leak=conductors[0].leak,
        conductors=conductors,
    )


def _source(current: Field, mesh: Mesh) -> _native._Field:
    field = native_field("current", current, mesh)
    if isinstance(field, np.ndarray) and field.shape[1] != 1:
        raise InputError("only an estimator takes samples; give the current as a function")
    return field

"""Solving without a host, and mending a current that leaks."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._arrays import optional_count
from ._fields import Field, PolynomialField, native_function
from ._mesh import Mesh
from ._problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A finite element solution.

    Attributes:
        magnetic_field: H_h = (curl A_h - B_r)/μ. With a mass term, it carries A_h.
        flux_density: B_h = curl A_h.
        field_norm: ‖μ^½ H_h‖.
        unknowns: The dimension of the finite element space, before gauging.
        potential: A_h, if there is a mass term.
    """

    magnetic_field: PolynomialField
    flux_density: PolynomialField
    field_norm: float
    unknowns: int
    potential: PolynomialField | None = None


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
        mass: ArrayLike | None = None,
        wall_potential: Field | None = None,
        wall_field: Field | None = None,
        quadrature_degree: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._mesh = mesh
        self._problem = Problem(
            mesh,
            degree,
            threads,
            permeability=permeability,
            remanence=remanence,
            mass=mass,
            wall_potential=wall_potential,
            wall_field=wall_field,
            quadrature_degree=optional_count("the quadrature degree", quadrature_degree),
        )
        self._degree = degree

    def __repr__(self) -> str:
        return f"<Solver of degree {self._degree} on {self._mesh.cell_count} cells>"

    def solve(self, current: Field) -> Solution:
        """Solves for a current density j, which may not be an array of samples.

        Raises:
            LeakError: If the current is not conserved where κ = 0, or contradicts the wall field.
                See `correct_current`.
        """
        source = native_function("current", current, self._mesh)
        h, b, a, field_norm, unknowns = self._problem.native.solve(source)
        potential = None if a is None else PolynomialField(a, self._mesh)
        return Solution(
            magnetic_field=PolynomialField(h, self._mesh, potential),
            flux_density=PolynomialField(b, self._mesh),
            field_norm=field_norm,
            unknowns=unknowns,
            potential=potential,
        )


def correct_current(
    mesh: Mesh, current: Field, degree: int, *, threads: int | None = None
) -> CorrectedCurrent | None:
    """The nearest conserved current on the same conductors, or None if this one is conserved.

    A coil's formula leaks through the facets of its mesh. Use the result's `field` for the solve,
    the indicators and the bounds. It is the same for every degree.

    It knows of no mass term and no wall field, so it would also change a current that need not be
    conserved because κ > 0, or that a wall field lets through Neumann faces.

    Raises:
        LeakError: If more than a quarter of a conductor's current would change.
    """
    problem = Problem(mesh, degree, threads)
    corrected = problem.native.correct_current(native_function("current", current, mesh))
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

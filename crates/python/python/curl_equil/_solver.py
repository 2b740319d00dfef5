"""Solving without a host, and mending a current or a sheet that leaks."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._arrays import optional_count
from ._curve import BHCurve
from ._errors import warn
from ._fields import Current, Field, PolynomialField, native_current
from ._mesh import Mesh
from ._problem import Problem
from ._sheet import Sheet


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A finite element solution.

    Attributes:
        magnetic_field: H_h = (curl A_h - B_r)/μ. With a mass term, it carries A_h. With B–H
            curves it carries B_h, which an estimator takes in its place, and its own `values` are
            only those of the projection of H(B_h) onto the degree of B_h.
        flux_density: B_h = curl A_h.
        field_norm: ‖μ^½ H_h‖, which with B–H curves stands for (H_h, B_h - B_r)^½.
        unknowns: The dimension of the finite element space, before gauging.
        potential: A_h, if there is a mass term.
        newton_steps: The steps of Newton's method. There are none without B–H curves.
        is_converged: False if that method ended early. The bounds hold for its field all the same.
    """

    magnetic_field: PolynomialField
    flux_density: PolynomialField
    field_norm: float
    unknowns: int
    potential: PolynomialField | None = None
    newton_steps: int = 0
    is_converged: bool = True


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


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedSheet:
    """A conserved sheet that stands in for all sheets, where they leak.

    Attributes:
        sheet: The conserved sheet, which is constant on each face.
        share_removed: The norm of the change, over that of the given sheets.
        leak: Where and how the given sheets leaked most.
    """

    sheet: Sheet
    share_removed: float
    leak: str


class Solver:
    """Solves the curl-curl problem with first-kind Nédélec elements, on any topology.

    The arguments mean the same as those of `Estimator`. With `bh_curves` it takes Newton's method
    from zero, for at most `max_newton_steps`, whose default is 100.
    """

    def __init__(
        self,
        mesh: Mesh,
        degree: int,
        *,
        permeability: ArrayLike | None = None,
        bh_curves: Iterable[tuple[ArrayLike, BHCurve]] = (),
        remanence: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        wall_potential: Field | None = None,
        wall_field: Field | None = None,
        sheets: Iterable[Sheet] = (),
        applied_flux_density: ArrayLike | None = None,
        open_walls: ArrayLike = (),
        quadrature_degree: int | None = None,
        max_newton_steps: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._mesh = mesh
        self._problem = Problem(
            mesh,
            degree,
            threads,
            permeability=permeability,
            bh_curves=bh_curves,
            remanence=remanence,
            mass=mass,
            wall_potential=wall_potential,
            wall_field=wall_field,
            sheets=sheets,
            applied_flux_density=applied_flux_density,
            open_walls=open_walls,
            quadrature_degree=optional_count("the quadrature degree", quadrature_degree),
            max_newton_steps=optional_count("the number of Newton steps", max_newton_steps),
        )
        self._degree = degree

    def __repr__(self) -> str:
        return f"<Solver of degree {self._degree} on {self._mesh.cell_count} cells>"

    def solve(self, current: Current) -> Solution:
        """Solves for a current density j, which may not be an array of samples.

        Raises:
            LeakError: If the current is not conserved where κ = 0, or contradicts the wall field.
                See `correct_current` and `correct_sheets`.

        Warns:
            RuntimeWarning: If Newton's method has not converged, or B runs past the end of a curve
                that has not saturated.
        """
        source = native_current(current, self._mesh, takes_samples=False)
        h, b, a, numbers = self._problem.native.solve(source)
        potential = None if a is None else PolynomialField(a, self._mesh)
        flux_density = PolynomialField(b, self._mesh)
        carried = flux_density if self._problem.has_curves else None
        solution = Solution(
            magnetic_field=PolynomialField(h, self._mesh, potential, carried),
            flux_density=flux_density,
            potential=potential,
            **numbers,
        )
        if not solution.is_converged:
            warn(
                f"Newton's method has not converged, and ended at step {solution.newton_steps}; "
                "it may need a larger `max_newton_steps`. The bounds hold for the field it reached"
            )
        self._problem.warn_past_tables(b)
        return solution


def correct_current(
    mesh: Mesh, current: Current, degree: int, *, threads: int | None = None
) -> CorrectedCurrent | None:
    """The nearest conserved current on the same conductors, or None if this one is conserved.

    A coil's formula leaks through the facets of its mesh, which a `Coil` does not. Use the result's
    `field` for the solve, the indicators and the bounds. It is the same for every degree.

    It knows of no mass term, wall field or sheet, so it would also change a current that need not
    be conserved because κ > 0, or that a wall field or a sheet takes up.

    Raises:
        LeakError: If more than a quarter of a conductor's current would change.
    """
    problem = Problem(mesh, degree, threads)
    corrected = problem.native.correct_current(native_current(current, mesh, takes_samples=False))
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


def correct_sheets(
    mesh: Mesh, sheets: Iterable[Sheet], current: Current = (0, 0, 0), *, threads: int | None = None
) -> CorrectedSheet | None:
    """The nearest sheet that is conserved together with the current, or None if these are.

    A formula leaks on a faceted cylinder. Give `[result.sheet]` to the solver and the estimator in
    place of all the sheets. Like `correct_current`, it knows of no mass term and no wall field.

    Raises:
        LeakError: If more than a quarter of the sheets' current would change.
    """
    problem = Problem(mesh, 0, threads, sheets=sheets)
    corrected = problem.native.correct_sheets(native_current(current, mesh, takes_samples=False))
    if corrected is None:
        return None
    faces, density, share, leak = corrected
    sheet = Sheet(faces, PolynomialField(density, mesh))
    return CorrectedSheet(sheet=sheet, share_removed=share, leak=leak)

"""What an estimator returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from ._arrays import Floats
from ._display import preformatted, worst_cells
from ._verdict import Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """Where the error is. An indicator is no bound.

    Attributes:
        total: The root of the sum of squares, over cells or over edges alike. On well-shaped
            cells it is two to four times the error.
        cell_indicators: One for each cell.
        edge_indicators: One for the patch of each edge, in the order of `Mesh.edges`.
    """

    total: float
    cell_indicators: Floats = field(repr=False)
    edge_indicators: Floats = field(repr=False)

    def _repr_html_(self) -> str:
        total = f"indicator {self.total:.4g} (no bound; usually 2 to 4 times the error)"
        return preformatted(total, *_worst_lines(self.cell_indicators))


@dataclass(frozen=True, eq=False, kw_only=True)
class OutputBracket:
    """Where an `Output` of the exact field lies. Its `str` is rounded outward, with any reasons.

    Attributes:
        bracket: The lower and the upper ends, each in the output's shape, with one verdict.
        value: The centre of the bracket, which is usually much nearer to the truth than the output
            of H_h. With B–H curves it is the best value, and not the centre. It is no bound.
        truncation: The most that the open walls add to a half-width. Only a larger box lowers it.
        cell_contributions: What to `mark` by, for this output. The squares add up to about the sum
            of the half-widths, without their truncation.
    """

    bracket: Verdict[tuple[Floats, Floats]]
    value: Floats
    truncation: float
    cell_contributions: Floats = field(repr=False)
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        return preformatted(self._summary)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bracket:
    """Bounds of the error, in the norm of `Estimator`. Its `str` is a summary with any reasons.

    Up to rounding, upper = (discretisation² + solver_error² + truncation²)^½ + oscillation, unless
    there is a `wall_error`.

    Attributes:
        error: The lower and the upper bound, guaranteed if both are.
        lower: It needs no constant, and holds for a field that is not conforming too.
        upper: It needs no constant either.
        energy: A bracket of the exact magnetic energy: ½ ‖μ^½ H‖², or with B–H curves the integral
            of H dB.
        coenergy: With B–H curves, a bracket of the exact coenergy, which is much narrower.
        field_norm: ‖μ^½ H_h‖, to which relative errors refer.
        discretisation: The part that a finer mesh or a higher degree would lower.
        oscillation: The part due to a current that the flux or the quadrature does not resolve.
        solver_error: The part that one lowest-order solve would remove. Stopping early,
            regularising and coarse quadrature show here.
        wall_error: The part due to the host's interpolation of `wall_potential`.
        truncation: The part due to cutting space off at the open walls. A larger box lowers it.
        cell_contributions: Each cell's share of the upper bound without oscillation. Shares add
            in squares.
        cell_oscillations: Each cell's share of the oscillation.
        shortfall: Why the estimator's `bracket_ratio` was not met, if it was not.
        outputs: The brackets of the outputs that were asked for, in their order.
    """

    error: Verdict[tuple[float, float]]
    lower: Verdict[float] = field(repr=False)
    upper: Verdict[float] = field(repr=False)
    energy: Verdict[tuple[float, float]] = field(repr=False)
    coenergy: Verdict[tuple[float, float]] | None = field(default=None, repr=False)
    field_norm: float
    discretisation: float
    oscillation: float
    solver_error: float
    wall_error: float = 0.0
    truncation: float = 0.0
    cell_contributions: Floats = field(repr=False)
    cell_oscillations: Floats = field(repr=False)
    shortfall: str | None = None
    outputs: tuple[OutputBracket, ...] = field(default=(), repr=False)
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        return preformatted(self._summary)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds:
    """All that a `Bracket` has but its outputs, and the paper's bound.

    Attributes:
        bracket: The lower and the upper bound: `Bracket.error`.
        patch_bound: The upper bound from the edge indicators and their constants. It is typically
            20 to 30 times the error.
    """

    bracket: Verdict[tuple[float, float]]
    lower: Verdict[float] = field(repr=False)
    upper: Verdict[float] = field(repr=False)
    patch_bound: Verdict[float] = field(repr=False)
    energy: Verdict[tuple[float, float]] = field(repr=False)
    coenergy: Verdict[tuple[float, float]] | None = field(default=None, repr=False)
    field_norm: float
    discretisation: float
    oscillation: float
    solver_error: float
    wall_error: float = 0.0
    truncation: float = 0.0
    cell_contributions: Floats = field(repr=False)
    cell_oscillations: Floats = field(repr=False)
    shortfall: str | None = None
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        return preformatted(self._summary)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueError:
    """The error for a known solution, in the norm of `Estimator`.

    Attributes:
        total: On the whole mesh.
        cells: In each cell.
    """

    total: float
    cells: Floats = field(repr=False)

    def _repr_html_(self) -> str:
        return preformatted(f"true error {self.total:.4g}", *_worst_lines(self.cells))


def _worst_lines(shares: Floats) -> list[str]:
    worst = worst_cells(shares)
    return ["worst cells:", *(f"  cell {cell}: {shares[cell]:.3e}" for cell in worst)]

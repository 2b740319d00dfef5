"""The entry point: settings, and what can be computed with them."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, optional_count, read_only
from ._curve import BHCurve
from ._display import worst_cells
from ._errors import InputError
from ._fields import Current, Field, MagneticField, Points, native_current
from ._mesh import Mesh
from ._output import Output, as_outputs
from ._problem import Problem
from ._results import Bounds, Bracket, Estimate, OutputBracket, TrueError
from ._sheet import Sheet
from ._verdict import Reason, Verdict


def _with_verdicts(record: dict[str, Any]) -> dict[str, Any]:
    """A native record, with its verdicts as objects among the other fields."""
    for name, (value, reasons, caveats) in record.pop("verdicts").items():
        against = tuple(Reason(*reason) for reason in reasons)
        record[name] = Verdict(value, against, tuple(caveats))
    return record


def _output_bracket(output: Output, record: dict[str, Any]) -> OutputBracket:
    """From a native record, whose arrays are flat."""
    ends, reasons, caveats = record["verdicts"]["bracket"]
    shaped = tuple(output._shaped(read_only(end)) for end in ends)
    record["verdicts"]["bracket"] = shaped, reasons, caveats
    record["value"] = output._shaped(record["value"])
    return OutputBracket(**_with_verdicts(record))


class Estimator:
    """Estimates and bounds the error ‖μ^½ (H - H_h)‖ of a magnetic field H_h.

    With a mass term, the error is (‖μ^½ (H - H_h)‖² + ‖κ^½ (A - A_h)‖²)^½, and H_h must carry A_h:
    see `WithPotential`. With B–H curves it is (2 (J(A_h) - min J))^½ for the energy functional J,
    which is the same where they are straight, and the field is given by its `FluxDensity`.

    Args:
        mesh: The mesh of the field.
        degree: The highest degree p of a component of B_h in a cell: 0 for the lowest-order edge
            element. A higher degree than the field's own is allowed.
        permeability: μ, for all cells or for each: a number, or a symmetric positive definite
            tensor of shape (3, 3). The default is 1.
        bh_curves: Pairs of some cells and the `BHCurve` that replaces their permeability. All
            quantities are then in SI units, and any other cells need a `permeability`. Curves
            exclude a mass term, `wall_potential`, and a remanence in their cells.
        remanence: B_r, for all cells or for each. The default is 0.
        mass: κ ≥ 0 in curl H + κ A = j, for all cells or for each. The default is 0.
        wall_potential: A field whose tangential part A has on the Dirichlet faces. The default is
            0. The bounds cover the error of interpolating it. To declare the host's own wall values
            to be the data, give its A_h.
        wall_field: A field whose tangential part H has on the Neumann faces. The default is 0.
            Neither wall's field may be an array of samples.
        sheets: Surface currents. They and the current must be conserved together.
        applied_flux_density: A uniform B_0, whose normal part B has on the Dirichlet faces. All
            fields are then totals, a host's A_h too. It excludes open walls and a mass term.
        open_walls: Dirichlet faces beyond which the air goes on for ever, as vertex indices of
            shape (n, 3). The bracket and the energy then hold for unbounded space. They need one
            uniform air along them, and exclude `wall_potential` and `wall_field`.
        method: "patch" minimises on each edge patch. "sweep" is a little cheaper and a little
            larger. "mixed" gives the result of "patch" slowly, for checking.
        quadrature_degree: Of the rule at whose points the fields are sampled. The default is
            2p + 4, and less than 2p + 2 counts as that. Bounds use at least 2p + 10.
        flux_degree: Of the bounds' flux. The least is p + 1, and a higher one tightens the
            bracket. By default it is raised while the oscillation is large, unless the current is
            an array of samples.
        bracket_ratio: Asks for a bracket with upper / lower at most this. The bounds then iterate
            and raise the flux degree until it is met, or their `shortfall` says why it is not.
        memory_limit: The bounds do neither where it would take more than about so many bytes. The
            default is 8 GiB.
        lift_constant: C_L, with which every curl v has a potential w in H¹ that satisfies the
            Dirichlet condition and ‖∇w‖ ≤ C_L ‖curl v‖. Only the paper's bound uses it, and takes
            it on trust. On a convex domain with one kind of boundary it is known to be 1.
        threads: The default is one for each core.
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
        method: Literal["patch", "sweep", "mixed"] = "patch",
        quadrature_degree: int | None = None,
        flux_degree: int | None = None,
        bracket_ratio: float | None = None,
        memory_limit: int | None = None,
        lift_constant: float | None = None,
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
            method=method,
            flux_degree=optional_count("the flux degree", flux_degree),
            lift_constant=lift_constant,
            bracket_ratio=bracket_ratio,
            memory_limit=optional_count("the memory limit", memory_limit, most=sys.maxsize),
        )
        self._degree, self._method = degree, method

    def __repr__(self) -> str:
        cells = self._mesh.cell_count
        return f"<Estimator of degree {self._degree} on {cells} cells, method {self._method!r}>"

    def estimate(self, magnetic_field: MagneticField, current: Current) -> Estimate:
        """The indicators for a magnetic field H_h and the current density j."""
        return Estimate(**self._problem.native.estimate(*self._fields(magnetic_field, current)))

    def bracket(
        self, magnetic_field: MagneticField, current: Current, *, outputs: Iterable[Output] = ()
    ) -> Bracket:
        """Upper and lower bounds of the error and of any `outputs`, each with its verdict.

        A broken assumption raises nothing here: it takes away the guarantee. Each component of an
        output, and each coil, costs one more solve and bracket.

        Raises:
            InputError: If an output makes no sense: it has no cells, its current is not conserved,
                or its body has no air round it.
        """
        wanted = as_outputs(outputs)
        native = [output._native_on(self._mesh) for output in wanted]
        record = self._problem.native.bracket(*self._fields(magnetic_field, current), native)
        record["outputs"] = tuple(map(_output_bracket, wanted, record["outputs"]))
        return Bracket(**_with_verdicts(record))

    def output_values(
        self, magnetic_field: MagneticField, current: Current, outputs: Iterable[Output]
    ) -> tuple[Floats, ...]:
        """The value of each output for H_h itself. It is cheaper than `bracket`, and no bound."""
        wanted = as_outputs(outputs)
        native = [output._native_on(self._mesh) for output in wanted]
        values = self._problem.native.output_values(*self._fields(magnetic_field, current), native)
        return tuple(map(Output._shaped, wanted, values))

    def bounds(self, magnetic_field: MagneticField, current: Current) -> Bounds:
        """Like `bracket` without outputs, and also the paper's bound, which takes longer."""
        record = self._problem.native.bounds(*self._fields(magnetic_field, current))
        return Bounds(**_with_verdicts(record))

    def assert_error_below(
        self, magnetic_field: MagneticField, current: Current, tolerance: float
    ) -> None:
        """For tests: asserts that the error is guaranteed to be at most `tolerance`.

        Raises:
            AssertionError: With the bracket, its parts, any broken assumption and the worst cells.
        """
        __tracebackhide__ = True  # pytest then points at the caller.
        if not tolerance >= 0:
            raise InputError(f"the tolerance is {tolerance}, but must be at least 0")
        bracket = self.bracket(magnetic_field, current)
        if bracket.upper.is_guaranteed and bracket.upper.guaranteed() <= tolerance:
            return
        above = bracket.lower.is_guaranteed and bracket.lower.guaranteed() > tolerance
        verdict = "is above" if above else "is not proven to be below"
        lines = [f"the error {verdict} {tolerance:g}", str(bracket), "worst cells:"]
        for cell in worst_cells(bracket.cell_contributions):
            x, y, z = self._mesh.vertices[self._mesh.cells[cell]].mean(axis=0)
            share = bracket.cell_contributions[cell]
            lines.append(f"  cell {cell} near ({x:g}, {y:g}, {z:g}): {share:.3e}")
        raise AssertionError("\n".join(lines))

    def true_error(self, magnetic_field: MagneticField, exact_field: MagneticField) -> TrueError:
        """The distance from H_h to the exact H. Neither may be an array of samples."""
        cells = self._problem.native.true_error(
            self._problem.magnetic_field("magnetic field", magnetic_field),
            self._problem.magnetic_field("exact field", exact_field),
        )
        return TrueError(total=float(np.linalg.norm(cells)), cells=cells)

    def sample_points(self) -> Points:
        """The points at which `estimate` needs its fields, for giving them as arrays."""
        return self._points(for_bounds=False)

    def bound_points(self) -> Points:
        """Like `sample_points`, for bounds and outputs too: several hundred in each cell."""
        return self._points(for_bounds=True)

    def _points(self, *, for_bounds: bool) -> Points:
        reference, physical = self._problem.native.points(for_bounds)
        cells = np.arange(self._mesh.cell_count, dtype=np.int64)
        return Points(cells, reference, physical.reshape(len(cells), -1, 3))

    def _fields(
        self, field: MagneticField, current: Current
    ) -> tuple[_native._Magnetic, _native._Current]:
        magnetic_field = self._problem.magnetic_field("magnetic field", field)
        return magnetic_field, native_current(current, self._mesh, takes_samples=True)

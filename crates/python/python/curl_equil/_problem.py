"""The materials, sheets and walls, which the solver and the estimator take alike."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, faces, floats, per_cell, thread_count, vector
from ._curve import BHCurve, Iron, as_iron, warn_past_end
from ._errors import InputError
from ._fields import (
    Field,
    FluxDensity,
    HostSolution,
    MagneticField,
    PolynomialField,
    WithPotential,
    native_field,
    native_function,
)
from ._mesh import Mesh, native_mesh
from ._sheet import Sheet, native_sheets


class Problem:
    """A problem with its settings. Further keywords go to the compiled problem, `native`."""

    def __init__(
        self,
        mesh: Mesh,
        degree: int,
        threads: int | None,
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
        **settings: Any,
    ) -> None:
        cells = native_mesh(mesh).cell_count()
        self._mesh = mesh
        self._iron = as_iron(bh_curves)
        kappa = per_cell("the mass", mass, (cells,))
        self._has_mass = kappa is not None and bool((kappa > 0).any())
        if applied_flux_density is not None:
            applied_flux_density = vector("the applied flux density", applied_flux_density)
        self.native = _native.Problem(
            native_mesh(mesh),
            count("the degree", degree),
            thread_count(threads),
            permeability=_permeability(permeability, cells),
            bh_curves=[(iron.cells, iron.curve) for iron in self._iron] or None,
            remanence=per_cell("the remanence", remanence, (cells, 3)),
            mass=kappa,
            wall_potential=_wall("wall potential", wall_potential, mesh),
            wall_field=_wall("wall field", wall_field, mesh),
            sheets=native_sheets(sheets, mesh),
            applied_flux_density=applied_flux_density,
            open_walls=faces("the open walls", open_walls),
            **settings,
        )
        if self._iron and permeability is None:
            _refuse_cells_without_curve(self._iron, cells)

    @property
    def has_curves(self) -> bool:
        """Whether any cell has a B–H curve."""
        return bool(self._iron)

    def magnetic_field(self, name: str, given: MagneticField) -> _native._Magnetic:
        """A magnetic field as the compiled module takes it: with its potential, if that counts."""
        field, potential = _parts(given)
        native = self._alone(name, field)
        if not self._has_mass:
            return native
        if potential is None:
            raise InputError(
                f"the problem has a mass term, so the {name} must come with its potential: give "
                "WithPotential(field, potential), or an adapter's `solution`"
            )
        return native, native_field(f"potential of the {name}", potential, self._mesh)

    def warn_past_tables(self, flux_density: _native._Field) -> None:
        """Warns of each curve that B has left before it saturates."""
        unsaturated = [iron for iron in self._iron if iron.curve.unsaturated_end() is not None]
        if not unsaturated:
            return
        if isinstance(flux_density, np.ndarray):
            in_cells = flux_density.sum(axis=1) / max(flux_density.shape[1], 1)
        else:
            in_cells = self.native.at_centroids(flux_density)
        for iron in unsaturated:
            warn_past_end(iron, in_cells)

    def _alone(self, name: str, field: Field | FluxDensity) -> _native._Alone:
        if isinstance(field, FluxDensity):
            flux_density = native_field(name, field.field, self._mesh)
            self.warn_past_tables(flux_density)
            return _native.FluxDensity(flux_density)
        if self._iron and isinstance(field, PolynomialField) and field._flux_density is not None:
            # Its solver has warned already.
            return _native.FluxDensity(native_field(name, field._flux_density, self._mesh))
        return native_field(name, field, self._mesh)


def _parts(given: MagneticField) -> tuple[Field | FluxDensity, Field | None]:
    """The field and its potential."""
    if isinstance(given, WithPotential):
        return given.magnetic_field, given.potential
    if isinstance(given, HostSolution):
        return FluxDensity(given.flux_density), given.potential
    return given, given._potential if isinstance(given, PolynomialField) else None


def _refuse_cells_without_curve(parts: list[Iron], cells: int) -> None:
    """In the units of a curve, the default μ = 1 would make air far more permeable than iron."""
    others = np.setdiff1d(np.arange(cells), np.concatenate([iron.cells for iron in parts]))
    if others.size:
        raise InputError(
            f"B–H curves are in SI units, so cell {int(others[0])}, which has none, needs a "
            "permeability in H/m; that of air is 4e-7 * pi"
        )


def _wall(name: str, field: Field | None, mesh: Mesh) -> _native._Field | None:
    return None if field is None else native_function(name, field, mesh)


def _permeability(given: ArrayLike | None, cells: int) -> Floats | None:
    """Of shape (cells,) or (cells, 3, 3)."""
    if given is None:
        return None
    array = floats("the permeability", given)
    if array.shape in ((3, 3), (cells, 3, 3)):
        return per_cell("the permeability", array, (cells, 3, 3))
    if array.shape in ((), (cells,)):
        return per_cell("the permeability", array, (cells,))
    raise InputError(
        f"the permeability must have shape ({cells},) or (), or as a tensor ({cells}, 3, 3) or "
        f"(3, 3), not {array.shape}"
    )

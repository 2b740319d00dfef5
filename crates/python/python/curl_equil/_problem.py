"""The materials, sheets and walls, which the solver and the estimator take alike."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, faces, floats, per_cell, thread_count, vector
from ._errors import InputError
from ._fields import (
    ByCell,
    Field,
    HostSolution,
    MagneticField,
    Points,
    PolynomialField,
    WithPotential,
    native_field,
    native_function,
    refuse_other_mesh,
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
        self._permeability = _permeability(permeability, cells)
        self._remanence = per_cell("the remanence", remanence, (cells, 3))
        kappa = per_cell("the mass", mass, (cells,))
        self._has_mass = kappa is not None and bool((kappa > 0).any())
        if applied_flux_density is not None:
            applied_flux_density = vector("the applied flux density", applied_flux_density)
        self.native = _native.Problem(
            native_mesh(mesh),
            count("the degree", degree),
            thread_count(threads),
            permeability=self._permeability,
            remanence=self._remanence,
            mass=kappa,
            wall_potential=_wall("wall potential", wall_potential, mesh),
            wall_field=_wall("wall field", wall_field, mesh),
            sheets=native_sheets(sheets, mesh),
            applied_flux_density=applied_flux_density,
            open_walls=faces("the open walls", open_walls),
            **settings,
        )

    def magnetic_field(self, name: str, given: MagneticField) -> _native._Magnetic:
        """A magnetic field as the compiled module takes it: with its potential, if that counts."""
        field, potential = self._parts(name, given)
        native = native_field(name, field, self._mesh)
        if not self._has_mass:
            return native
        if potential is None:
            raise InputError(
                f"the problem has a mass term, so the {name} must come with its potential: give "
                "WithPotential(field, potential), or an adapter's `solution`"
            )
        return native, native_field(f"potential of the {name}", potential, self._mesh)

    def _parts(self, name: str, given: MagneticField) -> tuple[Field, Field | None]:
        if isinstance(given, WithPotential):
            return given.magnetic_field, given.potential
        if isinstance(given, HostSolution):
            refuse_other_mesh(name, given.flux_density, self._mesh)
            return ByCell(
                lambda at: self._material_law(given.flux_density(at), at)
            ), given.potential
        return given, given._potential if isinstance(given, PolynomialField) else None

    def _material_law(self, flux_density: Floats, points: Points) -> Floats:
        """H = μ⁻¹ (B - B_r)."""
        if self._remanence is not None:
            flux_density = flux_density - self._remanence[points.cells, None]
        if self._permeability is None:
            return flux_density
        mu = self._permeability[points.cells]
        if mu.ndim == 1:
            return flux_density / mu[:, None, None]
        return flux_density @ np.linalg.inv(mu).swapaxes(1, 2)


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

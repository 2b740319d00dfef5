from collections.abc import Callable
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, Indices

__all__ = [
    "VERSION",
    "Coil",
    "Curve",
    "FluxDensity",
    "Mesh",
    "Output",
    "Polynomial",
    "Problem",
    "Winding",
    "mark",
]

VERSION: str

_Field: TypeAlias = Polynomial | Floats | Callable[[Indices, Floats, Floats], Floats]
_Current: TypeAlias = _Field | list[_Field]
_Alone: TypeAlias = _Field | FluxDensity
_Magnetic: TypeAlias = _Alone | tuple[_Alone, _Field]
_Output: TypeAlias = Output | tuple[_Current, _Field]

@final
class Polynomial:
    def degree(self) -> int: ...
    def values(self, reference: Floats) -> Floats: ...

@final
class FluxDensity:
    def __new__(cls, field: _Field) -> FluxDensity: ...

@final
class Curve:
    def __new__(cls, points: Floats) -> Curve: ...
    @staticmethod
    def read_table(path: str) -> Floats: ...
    def points(self) -> Floats: ...
    def unsaturated_end(self) -> float | None: ...

@final
class Mesh:
    def __new__(cls, vertices: Floats, cells: Indices, neumann_faces: Indices) -> Mesh: ...
    @staticmethod
    def unit_cube(n: int) -> Mesh: ...
    @staticmethod
    def l_shape(n: int) -> Mesh: ...
    def cell_count(self) -> int: ...
    def vertices(self) -> Floats: ...
    def cells(self) -> Indices: ...
    def edges(self) -> Indices: ...
    def boundary_faces(self) -> Indices: ...
    def cells_of_edges(self, edges: NDArray[np.uintp]) -> Indices: ...

@final
class Coil:
    @staticmethod
    def closed(cells: NDArray[np.uintp], axis: Floats) -> Coil: ...
    @staticmethod
    def between(mesh: Mesh, cells: NDArray[np.uintp], inlet: Indices, outlet: Indices) -> Coil: ...
    def on(
        self, mesh: Mesh, turns: float, current: float, kind: str, threads: int
    ) -> tuple[Polynomial, Winding, float, tuple[float, float]]: ...

@final
class Winding: ...

@final
class Output:
    @staticmethod
    def flux_linkage(coil: Winding) -> Output: ...
    @staticmethod
    def inductance(coils: list[Winding]) -> Output: ...
    @staticmethod
    def mean_flux_density(cells: NDArray[np.uintp]) -> Output: ...
    @staticmethod
    def force(cells: NDArray[np.uintp]) -> Output: ...
    @staticmethod
    def torque(cells: NDArray[np.uintp], about: Floats) -> Output: ...

@final
class Problem:
    def __new__(
        cls,
        mesh: Mesh,
        degree: int,
        threads: int,
        permeability: Floats | None = None,
        remanence: Floats | None = None,
        mass: Floats | None = None,
        wall_potential: _Field | None = None,
        wall_field: _Field | None = None,
        sheets: list[tuple[Indices, _Field]] | None = None,
        applied_flux_density: Floats | None = None,
        open_walls: Indices | None = None,
        quadrature_degree: int | None = None,
        method: str = "patch",
        flux_degree: int | None = None,
        lift_constant: float | None = None,
        bracket_ratio: float | None = None,
        memory_limit: int | None = None,
        bh_curves: list[tuple[NDArray[np.uintp], Curve]] | None = None,
        max_newton_steps: int | None = None,
    ) -> Problem: ...
    def points(self, for_bounds: bool) -> tuple[Floats, Floats]: ...
    def estimate(self, field: _Magnetic, current: _Current) -> dict[str, Any]: ...
    def bracket(
        self, field: _Magnetic, current: _Current, outputs: list[_Output]
    ) -> dict[str, Any]: ...
    def output_values(
        self, field: _Magnetic, current: _Current, outputs: list[_Output]
    ) -> list[Floats]: ...
    def bounds(self, field: _Magnetic, current: _Current) -> dict[str, Any]: ...
    def true_error(self, field: _Magnetic, exact: _Magnetic) -> Floats: ...
    def at_centroids(self, field: _Field) -> Floats: ...
    def solve(
        self, current: _Current
    ) -> tuple[Polynomial, Polynomial, Polynomial | None, dict[str, Any]]: ...
    def correct_current(
        self, current: _Current
    ) -> tuple[Polynomial, float, list[dict[str, Any]]] | None: ...
    def correct_sheets(
        self, current: _Current
    ) -> tuple[Indices, Polynomial, float, str] | None: ...

def mark(indicators: Floats, share: float, rule: str) -> Indices: ...

"""The forms in which a vector field can be given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Indices, floats, rows
from ._errors import InputError
from ._mesh import Mesh

# The adapter for the objects of each package.
_ADAPTERS = {"ngsolve": "ngsolve", "ufl": "fenicsx", "mfem": "mfem", "skfem": "skfem"}


@dataclass(frozen=True, eq=False)
class Points:
    """The same k reference points in each of m cells.

    Attributes:
        cells: The cells, of shape (m,).
        reference: Of shape (k, 3): the coordinates r of the points
            v₀ + r₀ (v₁ - v₀) + r₁ (v₂ - v₀) + r₂ (v₃ - v₀), where v₀ to v₃ are a cell's vertices
            in the order in which they were given. Some may lie on faces.
        physical: The points in space, of shape (m, k, 3).
    """

    cells: Indices
    reference: Floats
    physical: Floats


class ByCell:
    """A field from a function that takes `Points` and returns values of shape (m, k, 3).

    Use it for a finite element field, or any other that jumps between cells.
    """

    def __init__(self, function: Callable[[Points], ArrayLike]) -> None:
        if not callable(function):
            raise TypeError(f"ByCell needs a function, not {type(function).__name__}")
        self._function = function

    def __call__(self, points: Points) -> Floats:
        """The values, of shape (m, k, 3), at points such as `Estimator.sample_points`."""
        if not isinstance(points, Points):
            kind = type(points).__name__
            raise TypeError(f"a ByCell takes Points, which name their cells, not {kind}")
        return _values("field", self._function(points), points.physical.shape)


class OnMesh(ByCell):
    """A field that means nothing on any other mesh."""

    def __init__(self, mesh: Mesh, function: Callable[[Points], ArrayLike]) -> None:
        super().__init__(function)
        self._mesh = mesh


@dataclass(frozen=True, eq=False, kw_only=True)
class HostSolution:
    """A host's potential A_h, from an adapter. Give it to an estimator as the magnetic field.

    The estimator forms H_h from curl A_h with its own materials.

    Attributes:
        degree: That of curl A_h, and so the estimator's.
        potential: A_h. As `wall_potential`, it makes the host's own wall values the data.
        flux_density: B_h = curl A_h.
    """

    degree: int
    potential: ByCell
    flux_density: ByCell

    def __repr__(self) -> str:
        return f"<HostSolution of degree {self.degree}>"


class PolynomialField:
    """A field that this package computed: a polynomial in each cell."""

    def __init__(
        self,
        native: _native.Polynomial,
        mesh: Mesh,
        potential: PolynomialField | None = None,
        flux_density: PolynomialField | None = None,
    ) -> None:
        self._native, self._mesh, self._potential = native, mesh, potential
        self._flux_density = flux_density

    @property
    def degree(self) -> int:
        """The highest degree of a component."""
        return self._native.degree()

    def values(self, reference: ArrayLike) -> Floats:
        """The values, of shape (cells, k, 3), at k points given like `Points.reference`."""
        points = rows("the reference points", floats("the reference points", reference), 3)
        if not np.isfinite(points).all():
            raise InputError("the reference points must be finite")
        return self._native.values(points).reshape(self._mesh.cell_count, len(points), 3)

    def __repr__(self) -> str:
        return f"<PolynomialField of degree {self.degree}>"


Field: TypeAlias = Callable[[Floats], ArrayLike] | ByCell | PolynomialField | ArrayLike
"""A vector field, in one of these forms:

- a function from points of shape (n, 3) to values of shape (n, 3);
- a `ByCell`, or a `PolynomialField` such as a `Coil`;
- one vector, or one for each cell;
- the values at an estimator's `sample_points` or `bound_points`, of shape (cells, k, 3).

Functions are called one at a time, on the thread that started the computation.
"""


@dataclass(frozen=True, eq=False)
class FluxDensity:
    """A magnetic field that is given by its B = curl A. The estimator's materials make H of it.

    With B–H curves, it is B_h and not H_h that is a polynomial. The `magnetic_field` of our
    `Solution` and an adapter's `solution` carry theirs already.
    """

    field: Field


@dataclass(frozen=True, eq=False)
class WithPotential:
    """A magnetic field H with its potential A, as a problem with a mass term needs it.

    Where H_h has degree p, A_h may have degree p + 1. The `magnetic_field` of our `Solution` and an
    adapter's `solution` carry theirs already.
    """

    magnetic_field: Field | FluxDensity
    potential: Field


MagneticField: TypeAlias = Field | FluxDensity | WithPotential | HostSolution
"""A field alone, by its flux density, or with its potential."""

Current: TypeAlias = Field | Sequence[Field]
"""A current density, or a list of several that add. A list of numbers and arrays is one array."""


def native_current(
    current: Current, mesh: Mesh, *, takes_samples: bool, name: str = "current"
) -> _native._Current:
    """A current, or the terms of a sum, in a form that the compiled module takes."""
    native = native_field if takes_samples else native_function
    if isinstance(current, list | tuple) and any(map(_is_no_array, current)):
        return [native(name, term, mesh) for term in current]
    return native(name, cast("Field", current), mesh)


def _is_no_array(term: object) -> bool:
    return callable(term) or isinstance(term, PolynomialField)


def native_function(name: str, field: Field, mesh: Mesh) -> _native._Field:
    """Like `native_field`, for one that is needed at points which the caller cannot know."""
    native = native_field(name, field, mesh)
    if isinstance(native, np.ndarray) and native.shape[1] != 1:
        raise InputError(
            f"only an estimator takes samples, and none on faces; give the {name} as a function"
        )
    return native


def native_field(name: str, field: Field, mesh: Mesh) -> _native._Field:
    """The field in a form that the compiled module takes."""
    refuse_other_mesh(name, field, mesh)
    if isinstance(field, PolynomialField):
        return field._native
    _refuse_unadapted(name, field)
    if callable(field):
        return _callback(name, field)
    values, cells = floats(f"the {name}", field), mesh.cell_count
    if values.shape in ((3,), (cells, 3)):
        return np.ascontiguousarray(np.broadcast_to(values, (cells, 3))[:, None])
    if values.ndim != 3 or values.shape[::2] != (cells, 3):
        raise InputError(
            f"the {name} must have shape (3,), ({cells}, 3) or ({cells}, points, 3), "
            f"not {values.shape}"
        )
    return values


def refuse_other_mesh(name: str, field: Field, mesh: Mesh) -> None:
    """Checks that a field which knows its mesh has the cells of this one."""
    if isinstance(field, PolynomialField | OnMesh) and not _same_cells(field._mesh, mesh):
        raise InputError(f"the {name} was computed on another mesh")


def _refuse_unadapted(name: str, field: object) -> None:
    """Many of the hosts' objects can be called or read as arrays, with another meaning."""
    if isinstance(field, FluxDensity | HostSolution | WithPotential):
        kind_name = type(field).__name__
        raise TypeError(f"the {name} is one field, not a {kind_name}; give one of its attributes")
    for kind in type(field).__mro__:
        if adapter := _ADAPTERS.get(kind.__module__.partition(".")[0]):
            raise TypeError(
                f"the {name} is a host's {type(field).__name__}; wrap it with "
                f"curl_equil.{adapter}.Adapter.field or Adapter.solution"
            )


def _same_cells(a: Mesh, b: Mesh) -> bool:
    return a is b or (np.array_equal(a.cells, b.cells) and np.array_equal(a.vertices, b.vertices))


def _callback(name: str, field: ByCell | Callable[[Floats], ArrayLike]) -> _native._Field:
    def sample(cells: Indices, reference: Floats, physical: Floats) -> Floats:
        if isinstance(field, ByCell):
            physical = physical.reshape(len(cells), len(reference), 3)
            returned = field._function(Points(cells, reference, physical))
            return _values(name, returned, physical.shape)
        return _values(name, field(physical), physical.shape)

    return sample


def _values(name: str, returned: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """What a field's function returned, if it has the shape of its points."""
    values = floats(f"the values of the {name}", returned)
    if values.shape == shape:
        return values
    message = f"the {name} returned shape {values.shape}, but {shape} is needed"
    if len(shape) == 2 and values.shape == (3, 3):
        # It took the first three points for the three coordinates.
        message += (
            ". Points are rows here. If the function reads x[0] as the first coordinate, "
            "transpose both ways: lambda x: np.transpose(function(x.T))"
        )
    elif values.shape == (3, *shape[:-1]):
        message += ". Components come last: return np.moveaxis(values, 0, -1)"
    raise InputError(message)

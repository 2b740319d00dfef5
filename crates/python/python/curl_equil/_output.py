"""The quantities that a user wants of a field."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NoReturn

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, positions, vector
from ._coil import Coil
from ._fields import Current, Field, native_current, native_function, refuse_other_mesh
from ._mesh import Mesh


class Output:
    """A quantity of the exact field, for `Estimator.bracket` and `Estimator.output_values`.

    Make one with a static method. It is for the meshed part of the device, and its value is a NumPy
    scalar, vector or matrix. It is checked against the mesh and the problem when it is used.
    """

    _name: str
    _shape: tuple[int, ...]
    _native_on: Callable[[Mesh], _native._Output]

    def __init__(self, *_: NoReturn) -> None:
        raise TypeError("make an Output with one of its static methods, such as Output.force")

    @staticmethod
    def flux_linkage(coil: Coil) -> Output:
        """The flux through all turns of a coil, whatever its own current: a scalar."""
        native = _native.Output.flux_linkage(_winding(coil))
        return _output("flux linkage", (), _of_coils(native, [coil]))

    @staticmethod
    def inductance(coils: Iterable[Coil]) -> Output:
        """The flux linkage of each of n coils per ampere in each: a matrix of shape (n, n).

        It depends only on the materials and the walls, not on any current, magnet or data. It is
        refused with B–H curves.
        """
        if isinstance(coils, Coil):
            raise TypeError("the inductance takes a list of coils; for one, give [coil]")
        chosen = list(coils)
        native = _native.Output.inductance([_winding(coil) for coil in chosen])
        return _output("inductance", (len(chosen), len(chosen)), _of_coils(native, chosen))

    @staticmethod
    def mean_flux_density(cells: ArrayLike) -> Output:
        """The mean of B over some cells: a vector."""
        native = _native.Output.mean_flux_density(positions("cell", cells))
        return _output("mean flux density", (3,), lambda _: native)

    @staticmethod
    def force(cells: ArrayLike) -> Output:
        """The force on a body, with its currents and the sheets on its faces: a vector.

        The body needs air all round it. Flat walls that cut or touch it count as planes of
        symmetry. It then gets the force along them, and zero across them. With B–H curves its
        bracket is an estimate, and is not guaranteed.
        """
        native = _native.Output.force(positions("cell", cells))
        return _output("force", (3,), lambda _: native)

    @staticmethod
    def torque(cells: ArrayLike, *, about: ArrayLike) -> Output:
        """The torque on a body about a point, like the `force`: a vector.

        A plane of symmetry through the body leaves only the component across that plane, and must
        hold the point.
        """
        native = _native.Output.torque(positions("cell", cells), vector("the point", about))
        return _output("torque", (3,), lambda _: native)

    @staticmethod
    def linear(*, current: Current = (0, 0, 0), weight: Field = (0, 0, 0)) -> Output:
        """(j*, A) + (M, B) for a conserved `current` j* and a `weight` M: a scalar.

        Both must be smooth in each cell, and neither may be an array of samples. They are read when
        the output is used.
        """

        def native_on(mesh: Mesh) -> _native._Output:
            return (
                native_current(current, mesh, takes_samples=False, name="output's current"),
                native_function("output's weight", weight, mesh),
            )

        return _output("linear", (), native_on)

    def _shaped(self, entries: Floats) -> Floats:
        """Its entries as a scalar, a vector or a matrix."""
        return entries.reshape(self._shape)[()]

    def __repr__(self) -> str:
        return f"<Output: {self._name}>"


def as_outputs(given: Iterable[Output]) -> list[Output]:
    """Checks the types of what is to be a list of outputs."""
    if isinstance(given, Output):
        raise TypeError("the outputs must be a list; for one, give [output]")
    outputs = list(given)
    for output in outputs:
        if not isinstance(output, Output):
            raise TypeError(f"each output must be an Output, not {type(output).__name__}")
    return outputs


def _output(
    name: str, shape: tuple[int, ...], native_on: Callable[[Mesh], _native._Output]
) -> Output:
    output = object.__new__(Output)
    output._name = name
    output._shape = shape
    output._native_on = native_on
    return output


def _winding(coil: Coil) -> _native.Winding:
    if not isinstance(coil, Coil):
        raise TypeError(f"the coil must be a curl_equil.Coil, not {type(coil).__name__}")
    return coil._winding


def _of_coils(native: _native.Output, coils: list[Coil]) -> Callable[[Mesh], _native.Output]:
    """An output that serves only on the mesh of its coils."""

    def native_on(mesh: Mesh) -> _native.Output:
        for coil in coils:
            refuse_other_mesh("output's coil", coil, mesh)
        return native

    return native_on

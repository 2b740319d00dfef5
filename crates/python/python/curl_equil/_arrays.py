"""Turns what users give into the arrays and numbers that the compiled module takes."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

MAX_THREADS = 1024


def _numbers(what: str, given: ArrayLike, kinds: str, noun: str) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{what} must be a rectangular array: {error}") from None
    if array.size and array.dtype.kind not in kinds:
        found = type(given).__name__ if array.dtype == object else array.dtype
        raise TypeError(f"{what} must be {noun}, not {found}")
    return array


def floats(what: str, given: ArrayLike) -> Floats:
    """Real numbers of any type and layout, as aligned and contiguous doubles."""
    return np.require(_numbers(what, given, "fiu", "real numbers"), np.float64, ["C", "A"])


def indices(what: str, given: ArrayLike) -> Indices:
    """Integers of any type and layout, as aligned and contiguous 64-bit ones."""
    array = _numbers(what, given, "iu", "integers")
    if array.size and int(array.max()) > np.iinfo(np.int64).max:
        raise InputError(f"{what} hold the index {array.max()}, which is too large")
    return np.require(array, np.int64, ["C", "A"])


def rows(what: str, array: NDArray[Any], width: int) -> NDArray[Any]:
    """Checks for the shape (n, width). An empty list has it."""
    if array.shape != (0,) and array.shape[1:] != (width,):
        raise InputError(f"{what} must have shape (n, {width}), not {array.shape}")
    return array.reshape(-1, width)


def flat(what: str, array: NDArray[Any]) -> NDArray[Any]:
    """Checks for the shape (n,)."""
    if array.ndim != 1:
        raise InputError(f"{what} must have shape (n,), not {array.shape}")
    return array


def faces(what: str, given: ArrayLike) -> Indices:
    """The three vertices of each of some faces."""
    return rows(what, indices(what, given), 3)


def positions(noun: str, given: ArrayLike) -> NDArray[np.uintp]:
    """The indices of some cells or edges."""
    chosen = flat(f"the {noun}s", indices(f"the {noun}s", given))
    if (chosen < 0).any():
        raise InputError(f"there is no {noun} {chosen.min()}")
    return chosen.astype(np.uintp)


def vector(what: str, given: ArrayLike) -> Floats:
    """Three real numbers."""
    array = floats(what, given)
    if array.shape != (3,):
        raise InputError(f"{what} must have shape (3,), not {array.shape}")
    return array


def per_cell(what: str, given: ArrayLike | None, shape: tuple[int, ...]) -> Floats | None:
    """A copy of a material's value for each cell, from those or from one for all cells."""
    if given is None:
        return None
    array = floats(what, given)
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{what} must have shape {shape} or {shape[1:]}, not {array.shape}")
    return np.broadcast_to(array, shape).copy()


def count(what: str, given: int, least: int = 0, most: int = 2**31 - 1) -> int:
    """An integer in a range."""
    try:
        value = operator.index(given)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {type(given).__name__}") from None
    if not least <= value <= most:
        limit = f"at least {least}" if value < least else f"at most {most}"
        raise InputError(f"{what} is {value}, but must be {limit}")
    return value


def optional_count(what: str, given: int | None, most: int = 2**31 - 1) -> int | None:
    """Like `count`, for a setting that has a default."""
    return None if given is None else count(what, given, most=most)


def thread_count(given: int | None) -> int:
    """The number of threads, where 0 stands for the default."""
    return 0 if given is None else count("the number of threads", given, 1, MAX_THREADS)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protects an array that is handed out more than once."""
    array.flags.writeable = False
    return array

"""The exceptions and warnings."""

import sys
import warnings


class Error(Exception):
    """The base of this package's exceptions. A field's own exception comes back as itself."""


class InputError(Error, ValueError):
    """An argument has the wrong shape or is out of range, or a field is not finite."""


class MeshError(InputError):
    """The mesh is faulty, or of a kind that is not supported."""


class LeakError(InputError):
    """The current is not conserved or contradicts the wall field, so there is no solution."""


class NumericalError(Error, ArithmeticError):
    """An iteration did not converge, or rounding or overflow destroyed a result."""


class NotGuaranteedError(Error):
    """A guaranteed bound was asked for, but one of its assumptions does not hold."""


def warn(message: str) -> None:
    """A `RuntimeWarning` that points at the caller of this package."""
    level = 1
    while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
        level += 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)

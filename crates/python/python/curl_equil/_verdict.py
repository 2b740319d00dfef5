"""Whether a bound is guaranteed, and if not, why."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NoReturn, TypeVar

from ._display import preformatted
from ._errors import NotGuaranteedError

T = TypeVar("T")


@dataclass(frozen=True)
class Reason:
    """An assumption of a bound that does not hold.

    Attributes:
        kind: One of "field_degree", "not_conforming", "leak", "lift_constant", "quadrature",
            "no_flux", "overlap", "wall_data", "law_quadrature" and "beyond_paper", and for outputs
            also "output_with_mass", "output_weight", "body_on_data", "linkage_gauge" and
            "force_with_law". More may be added.
        message: What is wrong, and what would mend it.
    """

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Generic[T]):
    """A bound that cannot be read without saying whether a guarantee is needed.

    It is guaranteed when it is proven and its assumptions were checked on this input, up to
    rounding and the quadrature of the current. It is neither a number nor a truth value.

    Attributes:
        reasons: The assumptions that do not hold.
        caveats: How the problem that was bounded differs from the one that was posed, in words
            that follow "guaranteed", such as "for the corrected current".
    """

    _value: T
    reasons: tuple[Reason, ...]
    caveats: tuple[str, ...] = ()

    @property
    def is_guaranteed(self) -> bool:
        """Whether there is no reason against it."""
        return not self.reasons

    def guaranteed(self) -> T:
        """The bound. Raises `NotGuaranteedError`, with the reasons, unless it is guaranteed."""
        if self.reasons:
            reasons = " ".join(map(str, self.reasons))
            raise NotGuaranteedError(f"the bound is not guaranteed. {reasons}")
        return self._value

    def value_without_guarantee(self) -> T:
        """The computed value, which may be on the wrong side of the error."""
        return self._value

    def __bool__(self) -> NoReturn:
        raise TypeError("a Verdict has no truth value; use `is_guaranteed` or `guaranteed()`")

    def _no_number(self, *_: object) -> NoReturn:
        raise TypeError(
            "a Verdict is no number; use `guaranteed()`, or else `value_without_guarantee()`"
        )

    # Type checkers are to go on refusing these.
    if not TYPE_CHECKING:
        __float__ = __lt__ = __le__ = __gt__ = __ge__ = _no_number

    def __format__(self, specification: str) -> str:
        return self._no_number() if specification else repr(self)

    def _repr_html_(self) -> str:
        return preformatted(repr(self), *map(str, self.reasons))

    def __repr__(self) -> str:
        kinds = ", ".join(reason.kind for reason in self.reasons)
        verdict = f"NOT guaranteed: {kinds}" if kinds else "guaranteed"
        caveats = ",".join(f" {caveat}" for caveat in self.caveats)
        return f"<{self._value}, {verdict}{caveats}>"

"""Chooses what to refine."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Indices, flat, floats


def mark(
    indicators: ArrayLike,
    share: float,
    *,
    rule: Literal["dorfler", "maximum", "fixed_fraction"] = "dorfler",
) -> Indices:
    """The positions of the large indicators, ascending. A zero is never chosen.

    Args:
        indicators: Of cells or of edges, not squared.
        share: In (0, 1].
        rule: "dorfler" takes the fewest whose squares make up this share of the sum of all
            squares. "maximum" takes all that reach this share of the largest. "fixed_fraction"
            takes the largest, as many as this share of the list.
    """
    return _native.mark(flat("the indicators", floats("the indicators", indicators)), share, rule)

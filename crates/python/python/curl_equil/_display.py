"""How results show in messages and notebooks."""

from html import escape

import numpy as np

from ._arrays import Floats, Indices


def worst_cells(shares: Floats) -> Indices:
    """The five cells with the largest shares, the worst first."""
    return np.argsort(-shares, kind="stable")[:5]


def preformatted(*lines: str) -> str:
    """HTML that keeps the columns of these lines, and wraps the long ones."""
    text = escape("\n".join(lines))
    return f'<pre style="white-space: pre-wrap">{text}</pre>'

"""How results show in a notebook."""

from html import escape


def preformatted(*lines: str) -> str:
    """HTML that keeps the columns of these lines, and wraps the long ones."""
    text = escape("\n".join(lines))
    return f'<pre style="white-space: pre-wrap">{text}</pre>'

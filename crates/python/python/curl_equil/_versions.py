"""Refuses a host that is too old for its adapter."""

import re


def _release(version: str) -> list[int]:
    """The three leading numbers of a version such as 6.2.2404-51-g0123abc."""
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def require(adapter: str, host: str, version: str, oldest: str) -> None:
    """Raises `ImportError` if the host's version is below the oldest that works."""
    if _release(version) < _release(oldest):
        raise ImportError(
            f"curl_equil.{adapter} needs {host} {oldest} or later, not {version}; upgrade it"
        )

#!/usr/bin/env python3
"""Count the names that the library's crates take from each other's `internal` modules.

Each occurrence counts, in a `use` or in an inline path. Fails if there are too many, or if an import
of a whole module, a glob or an alias of a crate would hide some from the count.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

LIMIT = 25
ROOT = Path(__file__).resolve().parents[1]
CRATES = [
    "mesh",
    "polynomial-basis",
    "fem-assembly",
    "patch-equilibration",
    "estimators",
    "curl-equil",
]

COMMENT = r"//[^\n]*|/\*.*?\*/"
QUOTE_CHARACTER = r"'\\?\"'"
STRING = r'"(?:\\.|[^"\\])*"'
NOT_CODE = re.compile(f"{COMMENT}|{QUOTE_CHARACTER}|{STRING}", re.DOTALL)
TOKEN = re.compile(r"\w+|::|\S")
FAMILY_CRATE = re.compile(r"curl_equil(_\w+)?")

RustPath = list[str]


def expand(tokens: list[str], position: int, prefix: RustPath) -> tuple[list[RustPath], int]:
    """The paths in the path or `use` tree at this position, and the position after it."""
    if tokens[position] == "{":
        paths = []
        position += 1
        while tokens[position] != "}":
            branch, position = expand(tokens, position, prefix)
            paths += branch
            if tokens[position] == "as":
                position += 2
            if tokens[position] == ",":
                position += 1
        return paths, position + 1
    path = [*prefix, tokens[position]]
    if tokens[position + 1] == "::" and tokens[position + 2] != "<":
        return expand(tokens, position + 2, path)
    return [path], position + 1


def family_paths(file: Path) -> Iterator[RustPath]:
    """Every path in a file's code that starts at a crate of the family."""
    tokens = TOKEN.findall(NOT_CODE.sub(" ", file.read_text(encoding="utf-8")))
    for position, token in enumerate(tokens):
        if FAMILY_CRATE.fullmatch(token):
            yield from expand(tokens, position, [])[0]


def hides_names(path: RustPath) -> bool:
    """Whether the names behind this import could be used without being counted."""
    rest = [segment for segment in path[1:] if segment != "self"]
    return rest in ([], ["*"], ["internal"]) or (rest[0] == "internal" and rest[-1] == "*")


def main() -> None:
    total = 0
    for crate in CRATES:
        files = sorted((ROOT / "crates" / crate / "src").rglob("*.rs"))
        if not files:
            raise SystemExit(f"crates/{crate} has no sources")
        for file in files:
            place = file.relative_to(ROOT)
            names = []
            for path in family_paths(file):
                if hides_names(path):
                    raise SystemExit(f"{place}: name each item in place of {'::'.join(path)}")
                if path[1] == "internal":
                    names.append("::".join(path[2:]))
            if names:
                print(f"{place}: {', '.join(names)}")
            total += len(names)
    print(f"{total} names are imported from hidden modules; the limit is {LIMIT}")
    if total > LIMIT:
        raise SystemExit("make them public, or move them to crates/base")


if __name__ == "__main__":
    main()

"""Write the licence notices of the Rust crates that are linked into the wheel.

pip calls this module as the build backend: it writes the file and leaves the rest to maturin.
Before calling maturin directly, run it as a script.
"""

from __future__ import annotations

import importlib
import json
import re
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parents[1]
NOTICES = PROJECT / "THIRD-PARTY-NOTICES"
NOTICE_NAME = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
RULE = "=" * 79
INTRODUCTION = """\
Third-party notices for curl-equil

The compiled module contains the Rust standard library (MIT OR Apache-2.0) and code from the crates
below, some of them only on certain platforms. The list is followed by the notices that the crates
come with. Where a crate names the MIT or Apache-2.0 licence but has no copy of it, the terms are
those printed in the file LICENSE, with that crate's authors as the copyright holders.
"""


@dataclass(frozen=True)
class Crate:
    title: str
    licence: str
    authors: list[str]
    repository: str | None
    folder: Path

    def entry(self) -> str:
        lines = [self.title, f"    Licence: {self.licence}"]
        lines += [f"    Author: {author}" for author in self.authors]
        if self.repository:
            lines.append(f"    Source: {self.repository}")
        return "\n".join(lines) + "\n"

    def notices(self) -> list[str]:
        paths = [path for path in self.folder.iterdir() if NOTICE_NAME.match(path.name)]
        paths += [file for path in paths if path.is_dir() for file in path.iterdir()]
        return [path.read_text(encoding="utf-8") for path in sorted(paths) if path.is_file()]


def cargo(arguments: str) -> str:
    command = ["cargo", *arguments.split(), "--locked"]
    return subprocess.check_output(command, cwd=PROJECT, encoding="utf-8")


def linked_crates() -> list[Crate]:
    """The crates from outside the workspace that the module links, on any platform."""
    tree = cargo(
        "tree -p curl-equil-python --edges normal,no-proc-macro --target all --prefix none"
    )
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    crates = []
    for package in json.loads(cargo("metadata --format-version 1"))["packages"]:
        title = f"{package['name']} v{package['version']}"
        if title not in linked or package["source"] is None:
            continue
        if not package["license"]:
            raise RuntimeError(f"{title} names no licence, so it cannot go into the wheel")
        crate = Crate(
            title=title,
            licence=package["license"],
            authors=package["authors"],
            repository=package["repository"],
            folder=Path(package["manifest_path"]).parent,
        )
        crates.append(crate)
    return crates


def write_notices() -> None:
    crates = linked_crates()
    titles_by_text: dict[str, list[str]] = {}
    for crate in crates:
        for text in crate.notices():
            titles_by_text.setdefault(text.strip("\n"), []).append(crate.title)
    sections = [INTRODUCTION, *(crate.entry() for crate in crates)]
    for text, titles in titles_by_text.items():
        heading = textwrap.fill(", ".join(titles), len(RULE), break_on_hyphens=False)
        sections.append(f"{RULE}\n{heading}\n{RULE}\n\n{text}\n")
    NOTICES.write_text("\n".join(sections), encoding="utf-8")


def __getattr__(name: str) -> Any:
    """maturin's hook of this name, with the notices written first if it builds something."""
    hook = getattr(importlib.import_module("maturin"), name)
    if not name.startswith(("build_", "prepare_metadata_")):
        return hook

    def with_notices(*arguments: Any, **options: Any) -> Any:
        write_notices()
        return hook(*arguments, **options)

    return with_notices


if __name__ == "__main__":
    write_notices()

#!/usr/bin/env python3
"""Copy into each crate's rustdoc JSON the items that it re-exports from the other crates.

    .ci/inline_reexports.py target/doc inlined

cargo-semver-checks reads one crate at a time and does not follow a `pub use` into another. It would
see almost nothing of the facade, and would miss a type that has moved but kept its old path. In the
files written here, each crate appears to define all that it re-exports from the others in the folder.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# rustdoc's number for the crate that a file describes.
LOCAL = 0
# The keys under which an item lists the items that belong to it.
MEMBER_KEYS = {"items", "impls", "implementations", "variants", "fields", "tuple"}

Json = dict[str, Any]


@dataclass(frozen=True)
class Definition:
    """Where an item is defined. Unlike its id, this is the same in every crate's file."""

    path: tuple[str, ...]
    kind: str

    @staticmethod
    def of(summary: Json) -> Definition:
        return Definition(tuple(summary["path"]), summary["kind"])


@dataclass(frozen=True)
class Item:
    """An id in the file of the named crate."""

    crate: str
    id: int


def member_ids(node: Any, key: str = "") -> Iterator[int]:
    """The fields, variants, methods and impls that a description lists, or what it re-exports."""
    if isinstance(node, dict):
        if key == "use" and node.get("id") is not None:
            yield node["id"]
        for child_key, child in node.items():
            yield from member_ids(child, child_key)
    elif isinstance(node, list) and key in MEMBER_KEYS:
        yield from (entry for entry in node if isinstance(entry, int))


class Family:
    """The files of all the crates, by crate name."""

    def __init__(self, folder: Path) -> None:
        self.files: dict[str, Json] = {
            path.stem: json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"))
        }
        self.definitions = {
            Definition.of(summary): Item(crate, int(id))
            for crate, file in self.files.items()
            for id, summary in file["paths"].items()
            if summary["crate_id"] == LOCAL
        }

    def description(self, item: Item) -> Json | None:
        found: Json | None = self.files[item.crate]["index"].get(str(item.id))
        return found

    def summary(self, item: Item) -> Json | None:
        found: Json | None = self.files[item.crate]["paths"].get(str(item.id))
        return found

    def original(self, item: Item) -> Item:
        """The same item in the file of the crate that defines it, if that is one of the family."""
        summary = self.summary(item)
        if summary is None or summary["crate_id"] == LOCAL:
            return item
        return self.definitions.get(Definition.of(summary), item)

    def contents(self, crate: str) -> list[Item]:
        """A crate's own items, those that it re-exports, and the members of those."""
        pending = [Item(crate, int(id)) for id in self.files[crate]["index"]]
        found: dict[Item, None] = {}
        while pending:
            item = self.original(pending.pop())
            if item in found:
                continue
            if description := self.description(item):
                found[item] = None
                pending += [Item(item.crate, id) for id in member_ids(description["inner"])]
            elif (summary := self.summary(item)) and summary["path"][0] in self.files:
                raise SystemExit(f"{crate}: no description of {'::'.join(summary['path'])}")
        return list(found)


class Inliner:
    """Builds the new file of one crate, with one numbering for the items of all the files."""

    def __init__(self, family: Family, crate: str) -> None:
        self.family = family
        self.crate = crate
        self.ids: dict[Item | Definition, int] = {}
        self.paths: dict[int, Json] = {}
        self.crate_ids = {crate: LOCAL}
        self.external_crates: dict[int, Json] = {}

    def crate_id(self, source: str, old: int) -> int:
        """The new number of the crate that has the number `old` in the file of `source`."""
        if old == LOCAL:
            external: Json = {"name": source, "html_root_url": None, "path": ""}
        else:
            external = self.family.files[source]["external_crates"][str(old)]
        new = self.crate_ids.setdefault(external["name"], len(self.crate_ids))
        if new != LOCAL:
            self.external_crates[new] = external
        return new

    def id(self, item: Item) -> int:
        """The new id of an item. Its path is recorded on the way."""
        item = self.family.original(item)
        summary = self.family.summary(item)
        is_foreign = summary is not None and summary["crate_id"] != LOCAL
        identity = Definition.of(summary) if summary and is_foreign else item
        new = self.ids.setdefault(identity, len(self.ids))
        if summary and new not in self.paths:
            self.paths[new] = summary | {"crate_id": self.crate_id(item.crate, summary["crate_id"])}
        return new

    def renumber(self, source: str, node: Any) -> Any:
        """A part of a description with new ids. Every integer in that part must be an id."""
        if isinstance(node, dict):
            return {key: self.renumber(source, child) for key, child in node.items()}
        if isinstance(node, list):
            return [self.renumber(source, child) for child in node]
        if isinstance(node, int) and not isinstance(node, bool):
            return self.id(Item(source, node))
        return node

    def adopt(self, item: Item) -> Json:
        """The description of an item, as if this crate defined it."""
        description = dict(self.family.files[item.crate]["index"][str(item.id)])
        for key in ("id", "inner", "links", "visibility"):
            description[key] = self.renumber(item.crate, description[key])
        if description["crate_id"] != LOCAL:
            # A method that a blanket impl brings along stays with the crate of that impl.
            description["crate_id"] = self.crate_id(item.crate, description["crate_id"])
        elif description["id"] in self.paths:
            self.paths[description["id"]]["crate_id"] = LOCAL
        if item.crate != self.crate and "module" in description["inner"]:
            description["inner"]["module"]["is_crate"] = False
        return description

    def file(self) -> Json:
        old = self.family.files[self.crate]
        descriptions = [self.adopt(item) for item in self.family.contents(self.crate)]
        return old | {
            "root": self.id(Item(self.crate, old["root"])),
            "index": {description["id"]: description for description in descriptions},
            "paths": self.paths,
            "external_crates": self.external_crates,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the folder of rustdoc's JSON files")
    parser.add_argument("output", type=Path, help="the folder for the new files")
    options = parser.parse_args()
    family = Family(options.source)
    options.output.mkdir(parents=True, exist_ok=True)
    for crate in family.files:
        text = json.dumps(Inliner(family, crate).file())
        (options.output / f"{crate}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

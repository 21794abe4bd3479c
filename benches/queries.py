"""Queries, and the documents that they run on."""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Query:
    name: str
    language: str
    text: str


@dataclass(frozen=True)
class Workload:
    name: str
    document: Path
    queries: list[Query]
    one_shot: str
    """The XPath query that is also timed straight from the file."""


def read_queries(folder: Path) -> list[Query]:
    """Each line `name<TAB>xpath` of the folder's .tsv files, and then each .xq file below it."""
    lines = [line.split("\t") for path in sorted(folder.glob("*.tsv")) for line in path.read_text().splitlines()]
    files = sorted(folder.rglob("*.xq"), key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(4), path.stem))
    xpath = [Query(name, "xpath", text) for name, text in lines]
    return xpath + [Query(path.stem.removeprefix("XMark-"), "xquery", path.read_text()) for path in files]

"""Two documents unlike XMark, with queries: flat records, and sections nested deeply."""

import random
from pathlib import Path
from typing import TextIO

from queries import Query, Workload

WORDS = [
    f"{first}{second}" for first in "ba de fi go ku la me ni po ru".split() for second in "n ra sto lim x vel".split()
]

RECORD_QUERIES = {
    "by-key": "/library/article[@key = 'k777']/title",
    "by-value": "/library/article[year = '2001' and journal = 'j7']/title",
    "by-author": "//article[author = 'a42']/@key/string()",
    "search": "count(//title[contains(., 'gosto lalim')])",
    "missing": "count(/library/*[not(pages)])",
    "many-authors": "count(//article[count(author) > 4])",
    "first-author": "//book/author[1]",
    "per-year": "for $a in //article group by $y := string($a/year) order by $y return <y n='{$y}'>{count($a)}</y>",
    "join": "for $b in //book[year = '1999'] return count(//article[author = $b/author[1]])",
}
SECTION_QUERIES = {
    "all": "count(//sec//ref)",
    "under": "//sec[@k = '7']//ref/@to/string()",
    "above": "count(//ref[@to = '7']/ancestor::sec)",
    "having": "count(//sec[.//note])",
    "chain": "count(//sec/sec/sec/title)",
    "leaves": "count(//sec[not(sec)][@k < 100])",
    "subtrees": "//sec[@k = '7'][not(sec/sec/sec)]",
    "sizes": "for $s in //sec[@k = '11'] return count($s//p)",
}


def words(dice: random.Random, count: int) -> str:
    return " ".join(dice.choices(WORDS, k=count))


def write_records(out: TextIO, size: int, dice: random.Random) -> None:
    written = number = 0
    while written < size:
        kind = "book" if dice.random() < 0.05 else "article"
        authors = "".join(f"  <author>a{dice.randrange(20_000)}</author>\n" for _ in range(dice.randint(1, 6)))
        pages = f"  <pages>{dice.randrange(400)}</pages>\n" if dice.random() < 0.8 else ""
        written += out.write(
            f'<{kind} key="k{number}">\n{authors}  <title>{words(dice, 14)}</title>\n{pages}'
            f"  <year>{dice.randint(1990, 2025)}</year>\n  <journal>j{dice.randrange(300)}</journal>\n</{kind}>\n"
        )
        number += 1


def write_sections(out: TextIO, size: int, dice: random.Random) -> None:
    written = depth = 0
    while written < size:
        note = "<note/>" if dice.random() < 0.002 else ""
        written += out.write(
            f'<sec k="{dice.randrange(1000)}"><title>{words(dice, 3)}</title>'
            f'<p>{words(dice, 12)} <ref to="{dice.randrange(1000)}"/>{note} {words(dice, 6)}</p>'
        )
        depth += 1
        # Half the sections stay open, so the depth wanders between 0 and 60.
        while depth > 0 and (depth > 60 or dice.random() < 0.5):
            written += out.write("</sec>")
            depth -= 1
    out.write("</sec>" * depth)


def synthetic_workloads(folder: Path, megabytes: int) -> list[Workload]:
    shapes = [
        ("records", write_records, RECORD_QUERIES, "count(//book/author)"),
        ("sections", write_sections, SECTION_QUERIES, "count(//sec/p/note)"),
    ]
    workloads = []
    for name, write, queries, one_shot in shapes:
        path = folder / f"{name}.xml"
        with path.open("w") as out:
            out.write("<library>\n")
            write(out, megabytes * 1_000_000, random.Random(1))
            out.write("</library>\n")
        workloads.append(Workload(name, path, [Query(key, "xquery", text) for key, text in queries.items()], one_shot))
    return workloads

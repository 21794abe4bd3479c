#!/usr/bin/env python3
"""Time queries on an XMark document with and without a view, and print a Markdown table.

No query is the view's own. The run fails if the view changes an answer, or is not used.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

VIEW = (
    "for $i in //item where contains($i/description, 'gold') "
    "return <hit>{$i/name, $i/location, $i/description, $i//keyword}</hit>"
)
QUERIES = [
    "//item[contains(description, 'gold')][location = 'United States']/name/string()",
    "count(/site/regions/europe/item[contains(description, 'gold')]//keyword)",
    "for $x in //item where contains($x/description, 'silver') and contains($x/description, 'gold') "
    "order by $x/name return string($x/@id)",
]


def timed(*command: object) -> tuple[str, float]:
    """The output, and the processor time in milliseconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout, 1000 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def median(runs: int, *command: object) -> tuple[str, float]:
    results = [timed(*command) for _ in range(runs)]
    return results[0][0], statistics.median(time for _, time in results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path)
    parser.add_argument("--xqc", type=Path, default=Path("target/release/xqc"))
    parser.add_argument("--layout", default="edge")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch) / "xmark.db"
        timed(args.xqc, "load", "--layout", args.layout, store, args.document)
        _, making = timed(args.xqc, "view", "create", store, "gold", VIEW)
        print(f"Making the view took {making:.0f} ms.\n")
        print("| Query | Without (ms) | With (ms) | Ratio |\n|---|--:|--:|--:|")
        for query in QUERIES:
            if "view gold" not in timed(args.xqc, "--db", store, "--lang=xquery", "--why", query)[0]:
                sys.exit(f"the view does not answer {query}")
            command = [args.xqc, "query", store, "--lang=xquery", query]
            expected, slow = median(args.runs, *command, "--skip-pass=use-views")
            found, fast = median(args.runs, *command)
            if found != expected:
                sys.exit(f"the view changes the answer of {query}")
            print(f"| `{query}` | {slow:.0f} | {fast:.0f} | {slow / fast:.1f} |")


if __name__ == "__main__":
    main()

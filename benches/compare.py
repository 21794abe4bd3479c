#!/usr/bin/env python3
"""Run queries on xqc, BaseX, Saxon-HE and xmllint in one go, check that they agree, and report the times.

Needs Debian's basex, libxml2-utils and time, and saxonche and matplotlib from PyPI.
xqc is timed as a whole process that writes its answer to a file. BaseX and Saxon are timed warm, inside
one process that already holds the document, from the text of the query to its serialised answer.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from documents import synthetic_workloads
from peers import PEERS, Command, Engine, WarmBasex, WarmSaxon, basex_create, race, timed
from queries import Query, Workload, read_queries
from report import Measured, Row, plot, table

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Settings:
    xqc: Path
    scratch: Path
    runs: int
    limit: float
    peers: list[str]
    xmllint_bytes: float
    stores: dict[str, str]


def load(settings: Settings, store: str, document: Path) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    if Path(store).is_file():
        Path(store).unlink()
    started = time.perf_counter()
    # A child of this process would inherit its peak.
    command = ["/usr/bin/time", "--format=%M", str(settings.xqc), "load", "--overwrite", store, str(document)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"xqc could not load {document}: {done.stderr}")
    return time.perf_counter() - started, int(done.stderr.split()[-1]) / 1024


def xqc_on(settings: Settings, name: str, store: str) -> Command:
    def arguments(query: Query) -> list[str]:
        return [str(settings.xqc), "query", store, "--lang", query.language, "--", query.text]

    return Command(arguments, settings.scratch / f"{name}-answer")


def compile_milliseconds(settings: Settings, store: str, query: Query) -> float:
    command = [str(settings.xqc), "--db", store, "--emit=stats", "--result=trees", "--lang", query.language]
    outputs = [subprocess.run([*command, "--", query.text], capture_output=True, check=True) for _ in range(3)]
    return float(min(json.loads(output.stdout)["compile_ms"] for output in outputs))


def measure(settings: Settings, workload: Workload) -> Measured:
    document, store = workload.document, str(settings.scratch / "store.db")
    size, nowhere = document.stat().st_size, settings.scratch / "answer"
    load_seconds, megabytes = min(load(settings, store, document) for _ in range(min(settings.runs, 2)))
    facts = {
        "document, MB": size / 1e6,
        "xqc load, s": load_seconds,
        "xqc load, peak MB": megabytes,
        "xqc store / document": Path(store).stat().st_size / size,
        "median compile, ms": statistics.median(compile_milliseconds(settings, store, q) for q in workload.queries),
    }
    engines: dict[str, Engine] = {"xqc": xqc_on(settings, "xqc", store)}
    if "basex" in settings.peers:
        seconds, stored = basex_create(document, settings.scratch)
        facts["load, BaseX CREATE DB / xqc"] = seconds / load_seconds
        facts["BaseX store / document"] = stored / size
        engines["basex"] = WarmBasex(settings.scratch)
    if "saxon" in settings.peers:
        engines["saxon"] = WarmSaxon(document)
    rows = [Row(query.name, race(engines, query, settings.runs, settings.limit)) for query in workload.queries]
    for engine in engines.values():
        engine.stop()

    # These are slower, or work on in the background, so they run on their own and fewer times.
    others: dict[str, Engine] = {}
    for name, address in settings.stores.items():
        facts[f"load, xqc into {name} / into SQLite"] = load(settings, address, document)[0] / load_seconds
        others[name] = xqc_on(settings, name, address)
    xmllint = Command(lambda query: ["xmllint", "--huge", "--xpath", query.text, str(document)], nowhere)
    for row, query in zip(rows, workload.queries, strict=True):
        row.timings |= race(others, query, min(settings.runs, 3), settings.limit)
        if "xmllint" in settings.peers and size <= settings.xmllint_bytes and query.language == "xpath":
            row.timings |= race({"xmllint": xmllint}, query, 1, settings.limit)
    if "xmllint" in settings.peers:
        parse = timed(["xmllint", "--huge", "--noout", str(document)], nowhere, 2, 120) or math.nan
        facts["slowest xqc query / xmllint --noout"] = (
            max(row.timings["xqc"].seconds or math.inf for row in rows) / parse
        )
        own = timed([str(settings.xqc), "query", str(document), workload.one_shot], nowhere, 2, 120) or math.nan
        peer = timed(["xmllint", "--huge", "--xpath", workload.one_shot, str(document)], nowhere, 2, 120) or math.nan
        facts["one-shot query, xmllint --xpath / xqc"] = peer / own
    return Measured(workload.name, facts, rows)


def disagreements(measured: Measured) -> list[str]:
    found = []
    for row in measured.rows:
        own = row.timings["xqc"].answer
        if own is None:
            found.append(f"{measured.name} {row.name}: xqc gave no answer in time")
        for name, timing in row.timings.items():
            if own is not None and timing.answer not in (None, own):
                found.append(f"{measured.name} {row.name}: {name} answers otherwise than xqc")
    return found


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("documents", nargs="+", type=Path, help="XMark files, smallest first")
    cli.add_argument("--queries", type=Path, required=True, help="a folder with .xq files and .tsv lists of XPath")
    cli.add_argument("--xqc", type=Path, default=ROOT / "target/release/xqc")
    cli.add_argument("--out", type=Path, default=ROOT / "target/benchmark", help="the folder for the table and plot")
    cli.add_argument("--peers", default=",".join(PEERS), help="which to run (default: %(default)s)")
    cli.add_argument(
        "--store", action="append", default=[], metavar="NAME=STORE", help="another store; it is overwritten"
    )
    cli.add_argument("--only", default="", help="names of queries, with commas between")
    cli.add_argument("--synthetic", type=int, default=30, metavar="MB", help="size of the other documents; 0 for none")
    cli.add_argument("--xmllint-up-to", type=float, default=20, metavar="MB", help="it parses anew for each query")
    cli.add_argument("--runs", type=int, default=20, help="the best counts; a JVM needs many to be warm")
    cli.add_argument("--limit", type=float, default=10, help="seconds that one query may take")
    args = cli.parse_args()
    queries = [query for query in read_queries(args.queries) if not args.only or query.name in args.only.split(",")]
    with tempfile.TemporaryDirectory() as scratch:
        stores = dict(store.split("=", 1) for store in args.store)
        peers = [peer for peer in args.peers.split(",") if peer]
        settings = Settings(
            args.xqc.resolve(), Path(scratch), args.runs, args.limit, peers, args.xmllint_up_to * 1e6, stores
        )
        one_shot = "count(//closed_auction//keyword)"
        workloads = [Workload(path.stem, path.resolve(), queries, one_shot) for path in args.documents]
        workloads += synthetic_workloads(settings.scratch, args.synthetic) if args.synthetic else []
        results = [measure(settings, workload) for workload in workloads]
    args.out.mkdir(parents=True, exist_ok=True)
    report = table(results, scaled=len(args.documents))
    (args.out / "results.md").write_text(report)
    plot(results, args.out / "results.svg")
    print(report)
    faults = [fault for measured in results for fault in disagreements(measured)]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()

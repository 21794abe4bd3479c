"""Check the dialects that have no engine here, by parsers and on stand-ins.

The output for Oracle, Db2 and SQL Server is transpiled by sqlglot and run on DuckDB, over the dialect's own DDL
and CSV files. Its answers must be those of the SQLite statement, and as many as the case expects. ScriptDom
parses the output for SQL Server, H2 runs that for Db2 on empty tables, and sqlglot parses that for MySQL.
"""

import argparse
import json
import logging
import math
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb  # type: ignore[import-not-found,unused-ignore]
import sqlglot  # type: ignore[import-not-found,unused-ignore]

Case = dict[str, Any]
UNSUPPORTED = 3
UNCHECKED_SHARE = 0.05
H2 = "/usr/share/java/h2.jar"
# How H2 fails on standard SQL that it has parsed. The run on DuckDB checks the names in the same statements.
BEYOND_H2 = (
    # It cannot group a named subquery by an expression that it does not select.
    "Column alias is not specified for expression",
    # It rewrites long chains of common tables as nested views, and may not read those back.
    'View ".*?WITH RECURSIVE',
    'Column "EITHER',
)


@dataclass
class Store:
    xqc: Path
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / "store.db"

    def run(self, *arguments: str | Path) -> str | None:
        """What xqc prints, or None if it refuses."""
        done = subprocess.run([self.xqc, *arguments], capture_output=True, text=True, check=False)
        if done.returncode not in (0, UNSUPPORTED):
            sys.exit(f"xqc {arguments}: {done.stderr}")
        return done.stdout if done.returncode == 0 else None

    def sql(self, case: Case, dialect: str, *flags: str) -> str | None:
        bindings = [f"--ns={prefix}={uri}" for prefix, uri in case.get("ns", {}).items()]
        target = [f"--db={self.path}", f"--dialect={dialect}", f"--lang={case['lang']}"]
        return self.run(*target, *bindings, *flags, "--", case["query"])

    def ddl(self, dialect: str) -> str:
        return self.run("schema", "--db", self.path, "--emit=ddl", f"--dialect={dialect}") or ""

    def csv_files(self, dialect: str) -> list[Path]:
        self.run("export", self.path, "--csv", self.folder / dialect, f"--dialect={dialect}")
        return sorted((self.folder / dialect).iterdir())

    def expected_ids(self, case: Case) -> list[int]:
        with closing(sqlite3.connect(self.path)) as connection:
            ids = [row[0] for row in connection.execute(self.sql(case, "sqlite") or "")]
        if len(ids) != case.get("count", len(case.get("items", []))):
            sys.exit(f"{case['id']}: SQLite's answer is not the expected one")
        return ids


def for_duckdb(sql: str, dialect: str) -> str:
    """sqlglot has no Db2, whose text here is standard SQL."""
    trees = sqlglot.parse(sql, read={"oracle": "oracle", "sqlserver": "tsql"}.get(dialect))
    for tree in filter(None, trees):
        for clause in tree.find_all(sqlglot.exp.With):
            clause.set("recursive", True)
        for hint in list(tree.find_all(sqlglot.exp.QueryOption)):
            hint.pop()
    text = ";\n".join(tree.sql("duckdb") for tree in filter(None, trees))
    return re.sub(r" COLLATE \w+", "", text).replace(" + NCHAR(", " || CHR(").replace(" + CHR(", " || CHR(")


def run_transpiled(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str]]:
    engine = duckdb.connect()
    engine.execute("CREATE TABLE dual AS SELECT 1; CREATE SCHEMA sysibm; CREATE TABLE sysibm.sysdummy1 AS SELECT 1")
    engine.execute(for_duckdb(store.ddl(dialect), dialect))
    for file in store.csv_files(dialect):
        engine.execute(f"COPY \"{file.stem}\" FROM '{file}' (HEADER, AUTO_DETECT false, ALLOW_QUOTED_NULLS false)")
    for case in cases:
        sql = store.sql(case, dialect, "--strategy=lfp")
        if sql is None:
            yield case, "refused"
            continue
        try:
            rows = engine.execute(for_duckdb(sql, dialect)).fetchall()
        except (sqlglot.errors.SqlglotError, duckdb.Error) as error:
            yield case, f"wrong: {error}"
            continue
        passed = "passed with CONNECT BY" if "CONNECT BY" in sql else "passed"
        yield case, passed if [int(row[0]) for row in rows] == store.expected_ids(case) else "wrong: other nodes"


def with_own_names(sql: str, number: int) -> str:
    """H2 keeps a common table of an earlier statement in place of a later one of the same name."""
    for name in re.findall(r"^(?:WITH|\),) (\w+)", sql, re.MULTILINE):
        place = rf"(WITH|FROM|JOIN|,) {name}\b"
        sql = re.sub(rf"{place}(?![.(]| AS )", rf"\1 {name} AS {name}", sql)
        sql = re.sub(rf"{place}(?!\.)", rf"\1 {name}_{number}", sql)
    return sql


def parse_on_h2(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str]]:
    compiled = [store.sql(case, dialect, "--strategy=lfp") for case in cases]
    # Each statement is named in a comment, which H2 quotes if it fails. The last must fail.
    numbered = enumerate([*compiled, "SELECT FROM FROM;"])
    named = [f"/* case {number}. */ {with_own_names(sql, number)}" for number, sql in numbered if sql]
    (store.folder / "db2.sql").write_text(store.ddl(dialect) + "\n".join(named))
    options = ["-url", "jdbc:h2:mem:;MODE=DB2", "-script", str(store.folder / "db2.sql"), "-continueOnError"]
    command = ["java", "-XX:TieredStopAtLevel=1", "-cp", H2, "org.h2.tools.RunScript", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    report = done.stdout + done.stderr
    if f"case {len(cases)}." not in report:
        sys.exit(f"H2 accepted an invalid statement: {report}")
    beyond = re.findall(rf"Exception: (?:{'|'.join(BEYOND_H2)}).*?case (\d+)\.", report, re.DOTALL)
    for number, (case, sql) in enumerate(zip(cases, compiled, strict=True)):
        rejection = "beyond H2" if str(number) in beyond else "wrong: rejected"
        yield case, "refused" if sql is None else rejection if f"case {number}." in report else "passed"


def statements(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str | None]]:
    yield {"id": "the DDL"}, store.ddl(dialect)
    for case in cases:
        strategy = "lfp" if "#core" in case["id"] else "auto"
        yield case, store.sql(case, dialect, "--result=trees", f"--strategy={strategy}")


def parse_with_scriptdom(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str]]:
    folder = store.folder / "statements"
    folder.mkdir()
    numbered = list(enumerate(statements(store, cases, dialect)))
    for number, (_, sql) in numbered:
        (folder / f"q{number}.sql").write_text(sql or "")
    # The formatter must report this file, or its silence on the others would mean nothing.
    (folder / "control.sql").write_text("SELECT 1 FROM t LIMIT 1 OFFSET 2;")
    command: list[str | Path] = ["maxdop", "--write", "--parser-version", "2019", folder]
    report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    if "control.sql: could not be parsed" not in report:
        sys.exit(f"ScriptDom accepted an invalid statement: {report}")
    for number, (case, sql) in numbered:
        faults = [line for line in report.splitlines() if f"q{number}.sql: could not be parsed" in line]
        yield case, "refused" if sql is None else f"wrong: {faults[0]}" if faults else "passed"


def parse_with_sqlglot(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str]]:
    for case, sql in statements(store, cases, dialect):
        try:
            yield case, "passed" if sql is not None and sqlglot.parse(sql, read=dialect) else "refused"
        except sqlglot.errors.SqlglotError as error:
            yield case, f"wrong: {error}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder of the case files, beside the corpus")
    parser.add_argument("--xqc", type=Path, required=True)
    parser.add_argument("--every", type=int, default=1, help="take every Nth case")
    parser.add_argument("--dialect", action="append", help="check only this one")
    options = parser.parse_args()
    logging.getLogger("sqlglot").setLevel(logging.ERROR)
    corpus = options.cases.resolve().parent / "corpus"
    os.environ["XML_CATALOG_FILES"] = str(corpus / "catalog.xml")

    def read(*names: str) -> list[Case]:
        lines = [line for name in names for line in (options.cases / f"{name}.jsonl").read_bytes().splitlines()]
        return [case for case in map(json.loads, lines) if "error" not in case]

    papers = [case for case in read("core") if case["docs"][0].startswith("papers/")]
    everything = read("core", "xpath", "regular", "xquery")
    checks = [
        ("oracle", run_transpiled, papers),
        ("db2", run_transpiled, papers),
        ("db2", parse_on_h2, papers),
        ("sqlserver", run_transpiled, papers),
        ("sqlserver", parse_with_scriptdom, everything),
        ("mysql", parse_with_sqlglot, everything),
    ]
    failures: list[str] = []
    for dialect, check, cases in checks:
        if options.dialect and dialect not in options.dialect:
            continue
        by_documents: dict[tuple[str, ...], list[Case]] = defaultdict(list)
        for case in cases[:: options.every]:
            by_documents[tuple(case["docs"])].append(case)
        tally: Counter[str] = Counter()
        for documents, group in by_documents.items():
            with tempfile.TemporaryDirectory() as scratch:
                store = Store(options.xqc, Path(scratch))
                store.run("load", "--layout=inline", store.path, *[corpus / name for name in documents])
                for case, verdict in check(store, group, dialect):
                    tally[verdict.split(":")[0]] += 1
                    if verdict.startswith("wrong"):
                        print(f"{dialect} {case['id']}: {verdict[:300]}")
        counts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items()))
        print(f"{dialect}, {check.__name__}: {counts}")
        # Rounded up, since one case of a small sample is already more than the share.
        allowed = math.ceil(tally.total() * UNCHECKED_SHARE)
        if tally["wrong"] or tally["refused"] + tally["beyond H2"] > allowed:
            failures.append(f"{dialect}, {check.__name__}: none may be wrong, and at most {allowed} unchecked")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()

"""Check the dialects that have no engine here, by parsers and on stand-ins.

Oracle's CONNECT BY is transpiled by sqlglot and run on DuckDB, and Db2's recursion is run on H2, both over the
dialect's own DDL and CSV files. Their answers must be those of the SQLite statement, and as many as the case
expects. SQL Server's output is parsed by ScriptDom, and MySQL's by sqlglot.
"""

import argparse
import json
import logging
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
H2 = "/usr/share/java/h2.jar"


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


def run_oracle(store: Store, cases: list[Case]) -> Iterator[tuple[Case, str]]:
    engine = duckdb.connect()
    for statement in sqlglot.transpile(store.ddl("oracle"), read="oracle", write="duckdb"):
        engine.execute(statement)
    for file in store.csv_files("oracle"):
        engine.execute(f"COPY \"{file.stem}\" FROM '{file}' (HEADER, AUTO_DETECT false)")
    for case in cases:
        sql = store.sql(case, "oracle", "--strategy=lfp")
        if sql is None:
            yield case, "refused"
            continue
        try:
            rows = engine.execute(sqlglot.transpile(sql, read="oracle", write="duckdb")[0]).fetchall()
        except (sqlglot.errors.SqlglotError, duckdb.Error) as error:
            yield case, f"wrong: {error}"
            continue
        passed = "passed with CONNECT BY" if "CONNECT BY" in sql else "passed"
        yield case, passed if [int(row[0]) for row in rows] == store.expected_ids(case) else "wrong: other nodes"


def run_db2(store: Store, cases: list[Case]) -> Iterator[tuple[Case, str]]:
    script = [store.ddl("db2")]
    script += [f"INSERT INTO {file.stem} SELECT * FROM CSVREAD('{file}');" for file in store.csv_files("db2")]
    statements = [store.sql(case, "db2", "--strategy=lfp") for case in cases]
    for number, sql in enumerate(statements):
        if sql is not None:
            quoted = sql.rstrip(";\n").replace("'", "''")
            script.append(f"CALL CSVWRITE('{store.folder}/answer{number}.csv', '{quoted}');")
    (store.folder / "db2.sql").write_text("\n".join(script))
    options = ["-url", "jdbc:h2:mem:;MODE=DB2", "-script", store.folder / "db2.sql", "-continueOnError"]
    subprocess.run(["java", "-cp", H2, "org.h2.tools.RunScript", *options], capture_output=True, check=True)
    for number, (case, sql) in enumerate(zip(cases, statements, strict=True)):
        answer = store.folder / f"answer{number}.csv"
        if sql is None:
            yield case, "refused"
        elif not answer.exists():
            yield case, "wrong: H2 rejects it"
        else:
            ids = [int(digits) for digits in re.findall(r'^"(\d+)"', answer.read_text(), re.MULTILINE)]
            yield case, "passed" if ids == store.expected_ids(case) else "wrong: other nodes"


def statements(store: Store, cases: list[Case], dialect: str) -> Iterator[tuple[Case, str | None]]:
    yield {"id": "the DDL"}, store.ddl(dialect)
    for case in cases:
        strategy = "lfp" if "#core" in case["id"] else "auto"
        yield case, store.sql(case, dialect, "--result=trees", f"--strategy={strategy}")


def parse_sqlserver(store: Store, cases: list[Case]) -> Iterator[tuple[Case, str]]:
    folder = store.folder / "sqlserver"
    folder.mkdir()
    numbered = list(enumerate(statements(store, cases, "sqlserver")))
    for number, (_, sql) in numbered:
        (folder / f"q{number}.sql").write_text(sql or "")
    # The formatter must report this file, or its silence on the others would mean nothing.
    (folder / "control.sql").write_text("SELECT 1 FROM t LIMIT 1 OFFSET 2;")
    command: list[str | Path] = ["maxdop", "--write", "--parser-version", "2019", folder]
    report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    if "control.sql" not in report:
        sys.exit(f"ScriptDom accepted an invalid statement: {report}")
    for number, (case, sql) in numbered:
        faults = [line for line in report.splitlines() if f"q{number}.sql" in line]
        yield case, "refused" if sql is None else f"wrong: {faults[0]}" if faults else "passed"


def parse_mysql(store: Store, cases: list[Case]) -> Iterator[tuple[Case, str]]:
    for case, sql in statements(store, cases, "mysql"):
        try:
            yield case, "passed" if sql is not None and sqlglot.parse(sql, read="mysql") else "refused"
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
        ("oracle", run_oracle, papers),
        ("db2", run_db2, papers),
        ("sqlserver", parse_sqlserver, everything),
        ("mysql", parse_mysql, everything),
    ]
    failed = False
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
                for case, verdict in check(store, group):
                    tally[verdict.split(":")[0]] += 1
                    if verdict.startswith("wrong"):
                        print(f"{dialect} {case['id']}: {verdict[:300]}")
        print(f"{dialect}: " + ", ".join(f"{count} {verdict}" for verdict, count in sorted(tally.items())))
        failed |= tally["wrong"] > 0 or tally["refused"] * 20 > tally.total()
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()

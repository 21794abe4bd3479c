"""The engines: how each is run and timed."""

import hashlib
import multiprocessing
import os
import re
import select
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Protocol
from xml.etree.ElementTree import canonicalize

from queries import Query

PEERS = ("basex", "saxon", "xmllint")
BASEX_JAR = os.environ.get("BASEX_JAR", "/usr/share/java/basex.jar")
# Once the runs of one query have taken this many seconds, it is not run again.
ENOUGH = 2.0
# The first run of a query is never warm.
LEAST_RUNS = 2


@dataclass(frozen=True)
class Timing:
    seconds: float | None
    """None if the query did not end within the limit."""
    answer: str | None


class Engine(Protocol):
    def run(self, query: Query, limit: float) -> float | None:
        """The seconds that the query takes, or None if it does not end within the limit."""

    def answer(self) -> str:
        """That of the last run."""

    def stop(self) -> None: ...


def canonical(output: str) -> str:
    """A digest of an item per line, whatever the order of attributes and the form of empty tags."""
    return hashlib.sha256(canonicalize(f"<items>{output.strip()}</items>").encode()).hexdigest()


def timed(command: list[str], output: Path, runs: int, limit: float) -> float | None:
    """The best time of a command that writes to a file."""
    times: list[float] = []
    while len(times) < runs and sum(times) < ENOUGH:
        with output.open("wb") as out:
            started = time.perf_counter()
            child = subprocess.Popen(command, stdout=out, stderr=subprocess.PIPE)
            # Popen.wait with a time-out polls, which would add to short times.
            ending = os.pidfd_open(child.pid)
            ended = select.select([ending], [], [], limit)[0]
            times.append(time.perf_counter() - started)
            os.close(ending)
        if not ended:
            child.kill()
        _, message = child.communicate()
        if not ended:
            return None
        if child.returncode != 0 and b"XPath set is empty" not in message:
            raise RuntimeError(f"{command} failed: {message.decode()}")
    return min(times)


class Basex:
    """BaseX's console, as one process with the database open."""

    def __init__(self, home: Path) -> None:
        # Debian's launcher adds a line editor that does not read from a pipe.
        command = ["java", "-Xmx6g", f"-Dorg.basex.path={home}/", f"-Dorg.basex.DBPATH={home}/basex", "-cp", BASEX_JAR]
        self.process = subprocess.Popen(
            [*command, "org.basex.BaseX", "-V"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        self.command("SET CHOP false", 60)

    def command(self, line: str, limit: float) -> str | None:
        """What the command prints, or None if it does not end in time."""
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(f"{line}\nGET RUNS\n".encode())
        self.process.stdin.flush()
        printed, deadline = b"", time.monotonic() + limit
        while b"RUNS: " not in printed:
            if not select.select([self.process.stdout], [], [], max(0, deadline - time.monotonic()))[0]:
                return None
            chunk = os.read(self.process.stdout.fileno(), 1 << 16)
            if not chunk:
                raise RuntimeError(f"BaseX stopped: {printed.decode()}")
            printed += chunk
        return printed.decode()

    def milliseconds(self, line: str, pattern: str, limit: float) -> float | None:
        printed = self.command(line, limit)
        if printed is None:
            return None
        found = re.search(pattern, printed)
        if not found:
            raise RuntimeError(f"BaseX could not run {line}: {printed}")
        return float(found[1])

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


def basex_create(document: Path, home: Path) -> tuple[float, int]:
    """The seconds that CREATE DB takes, at best of two in one process, and the bytes that it stores."""
    basex = Basex(home)
    times = [basex.milliseconds(f"CREATE DB bench {document}", r"created in ([\d.]+) ms", 600) for _ in range(2)]
    basex.command("CLOSE", 60)
    basex.stop()
    stored = sum(path.stat().st_size for path in (home / "basex/bench").iterdir())
    return min(milliseconds or 600e3 for milliseconds in times) / 1000, stored


class WarmBasex:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.open()

    def open(self) -> None:
        self.basex = Basex(self.home)
        self.basex.command("OPEN bench", 60)

    def run(self, query: Query, limit: float) -> float | None:
        # The prolog, if any, stays in front; the answer goes to a file, as xqc's does.
        prolog, semicolon, body = query.text.rpartition("};")
        options = "map { 'indent': 'no', 'method': 'xml', 'item-separator': '&#10;' }"
        file = self.home / "query.xq"
        file.write_text(f"{prolog}{semicolon} file:write('{self.home}/basex-answer', ({body}), {options})")
        milliseconds = self.basex.milliseconds(f"RUN {file}", r"Total Time: ([\d.]+) ms", limit)
        if milliseconds is None:
            self.stop()
            self.open()
            return None
        return milliseconds / 1000

    def answer(self) -> str:
        return (self.home / "basex-answer").read_text()

    def stop(self) -> None:
        self.basex.stop()


def saxon_worker(document: Path, connection: Connection) -> None:
    from saxonche import PySaxonProcessor

    processor = PySaxonProcessor(license=False)
    processor.set_configuration_property("http://saxon.sf.net/feature/strip-whitespace", "none")
    tree = processor.parse_xml(xml_file_name=str(document))
    connection.send("ready")
    while True:
        engine = processor.new_xquery_processor()
        engine.set_context(xdm_item=tree)
        for name, value in (("!omit-xml-declaration", "yes"), ("!indent", "no"), ("!item-separator", "\n")):
            engine.set_property(name, value)
        text = connection.recv()
        started = time.perf_counter()
        output = engine.run_query_to_string(query_text=text)
        connection.send((time.perf_counter() - started, output or ""))


class WarmSaxon:
    def __init__(self, document: Path) -> None:
        self.document, self.output = document, ""
        self.open()

    def open(self) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        self.worker = multiprocessing.Process(target=saxon_worker, args=(self.document, theirs), daemon=True)
        self.worker.start()
        theirs.close()
        self.connection.recv()

    def run(self, query: Query, limit: float) -> float | None:
        self.connection.send(query.text)
        if not self.connection.poll(limit):
            self.stop()
            self.open()
            return None
        seconds, self.output = self.connection.recv()
        return float(seconds)

    def answer(self) -> str:
        return self.output

    def stop(self) -> None:
        self.worker.kill()


@dataclass
class Command:
    """An engine that starts anew for each query."""

    arguments: Callable[[Query], list[str]]
    output: Path

    def run(self, query: Query, limit: float) -> float | None:
        return timed(self.arguments(query), self.output, 1, limit)

    def answer(self) -> str:
        return self.output.read_text()

    def stop(self) -> None:
        self.output.unlink(missing_ok=True)


def race(engines: dict[str, Engine], query: Query, runs: int, limit: float) -> dict[str, Timing]:
    """The best time of each. They take turns, so that a slow spell of the machine falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in engines}
    for _ in range(runs):
        for name, own in list(times.items()):
            if len(own) >= LEAST_RUNS and sum(own) >= ENOUGH:
                continue
            seconds = engines[name].run(query, limit)
            if seconds is None:
                del times[name]
            else:
                own.append(seconds)
    return {
        name: Timing(min(times[name]), canonical(engine.answer())) if name in times else Timing(None, None)
        for name, engine in engines.items()
    }

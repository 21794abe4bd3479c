"""The other engines: how each is run and timed."""

import hashlib
import multiprocessing
import os
import re
import select
import subprocess
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from xml.etree.ElementTree import canonicalize

from queries import Query, Workload

PEERS = ("basex", "saxon", "xmllint")
BASEX_JAR = os.environ.get("BASEX_JAR", "/usr/share/java/basex.jar")
# Once the runs of one query have taken this many seconds, it is not run again.
ENOUGH = 2.0
# A JVM needs many runs of a short query before it is warm.
WARM_RUNS = 20


@dataclass(frozen=True)
class Timing:
    seconds: float | None
    """None if the query did not end within the limit."""
    answer: str | None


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


def run_basex(workload: Workload, home: Path, limit: float) -> dict[str, Timing]:
    def opened() -> Basex:
        basex = Basex(home)
        basex.command("OPEN bench", 60)
        return basex

    basex, timings = opened(), {}
    file, answer = home / "query.xq", home / "answer"
    for query in workload.queries:
        # The prolog, if any, stays in front; the answer goes to a file, as xqc's does.
        prolog, semicolon, body = query.text.rpartition("};")
        options = "map { 'indent': 'no', 'method': 'xml', 'item-separator': '&#10;' }"
        file.write_text(f"{prolog}{semicolon} file:write('{answer}', ({body}), {options})")
        times: list[float] = []
        while len(times) < 2 or (len(times) < WARM_RUNS and sum(times) < ENOUGH):
            milliseconds = basex.milliseconds(f"RUN {file}", r"Total Time: ([\d.]+) ms", limit)
            if milliseconds is None:
                basex.stop()
                basex, times = opened(), []
                break
            times.append(milliseconds / 1000)
        timings[query.name] = Timing(min(times), canonical(answer.read_text())) if times else Timing(None, None)
    basex.stop()
    return timings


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


def run_saxon(workload: Workload, runs: int, limit: float) -> dict[str, Timing]:
    def started() -> tuple[multiprocessing.Process, Connection]:
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.Process(target=saxon_worker, args=(workload.document, theirs), daemon=True)
        worker.start()
        theirs.close()
        ours.recv()
        return worker, ours

    (worker, connection), timings = started(), {}
    for query in workload.queries:
        times: list[float] = []
        while len(times) < runs and sum(times) < ENOUGH:
            connection.send(query.text)
            if not connection.poll(limit):
                worker.kill()
                (worker, connection), times = started(), []
                break
            seconds, output = connection.recv()
            times.append(seconds)
        timings[query.name] = Timing(min(times), canonical(output)) if times else Timing(None, None)
    worker.kill()
    return timings


def run_xmllint(document: Path, query: Query, answer: Path, limit: float) -> Timing:
    seconds = timed(["xmllint", "--huge", "--xpath", query.text, str(document)], answer, 1, limit)
    return Timing(seconds, None if seconds is None else canonical(answer.read_text()))


def run_peer(name: str, workload: Workload, scratch: Path, runs: int, limit: float) -> dict[str, Timing]:
    """The timing of each query that the peer has the language for."""
    if name == "basex":
        return run_basex(workload, scratch, limit)
    if name == "saxon":
        return run_saxon(workload, runs, limit)
    if name == "xmllint":
        xpath = [query for query in workload.queries if query.language == "xpath"]
        return {query.name: run_xmllint(workload.document, query, scratch / "answer", limit) for query in xpath}
    raise ValueError(f"there is no peer {name}")

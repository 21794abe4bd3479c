"""The benchmark's table and plot."""

import statistics
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from peers import Timing


@dataclass
class Row:
    name: str
    timings: dict[str, Timing]

    def seconds(self, engine: str) -> float | None:
        return self.timings[engine].seconds if engine in self.timings else None

    def ratio(self, engine: str) -> float | None:
        """How many times as long the engine takes as xqc on SQLite."""
        own, other = self.seconds("xqc"), self.seconds(engine)
        return other / own if own and other else None

    def cell(self, engine: str) -> str:
        seconds = self.seconds(engine)
        return f"{seconds * 1000:.1f}" if seconds else "over the limit" if engine in self.timings else ""


@dataclass
class Measured:
    name: str
    facts: dict[str, float]
    rows: list[Row]

    def engines(self) -> list[str]:
        return list(dict.fromkeys(engine for row in self.rows for engine in row.timings))


def markdown(lines: list[list[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(lines[0]) - 1)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [lines[0], rule, *lines[1:]])


def summary(measured: Measured, smaller: Measured | None) -> list[list[str]]:
    lines = [["Measure", "Value"], *([name, f"{value:.2f}"] for name, value in measured.facts.items())]
    for engine in measured.engines()[1:]:
        ratios = [ratio for row in measured.rows if (ratio := row.ratio(engine))]
        if ratios:
            lines.append(
                [f"{engine} / xqc, geometric mean of {len(ratios)}", f"{statistics.geometric_mean(ratios):.2f}"]
            )
    if "basex" in measured.engines():
        pairs = [
            (row.name, own, peer)
            for row in measured.rows
            if (own := row.seconds("xqc")) and (peer := row.seconds("basex"))
        ]
        lines.append(["slower than BaseX", " ".join(name for name, own, peer in pairs if own > peer) or "none"])
        far = [name for name, own, peer in pairs if own > 2 * peer + 0.010]
        lines.append(["slower than twice BaseX plus 10 ms", " ".join(far) or "none"])
    if smaller:
        rows = zip(measured.rows, smaller.rows, strict=True)
        growth = [
            (large / small, row.name)
            for row, other in rows
            if (large := row.seconds("xqc")) and (small := other.seconds("xqc"))
        ]
        lines.append([f"most growth in xqc's time from {smaller.name}", "{:.1f} ({})".format(*max(growth))])
    return lines


def table(results: list[Measured], scaled: int) -> str:
    """The first `scaled` results are one workload at growing sizes."""
    sections = []
    for index, measured in enumerate(results):
        engines = measured.engines()
        times = [["Query", *(f"{engine}, ms" for engine in engines)]]
        times += [[row.name, *(row.cell(engine) for engine in engines)] for row in measured.rows]
        smaller = results[index - 1] if 0 < index < scaled else None
        sections.append(f"## {measured.name}\n\n{markdown(summary(measured, smaller))}\n{markdown(times)}")
    return "\n".join(sections)


def plot(results: list[Measured], path: Path) -> None:
    figure = Figure(figsize=(13, 3.2 * len(results)), layout="constrained")
    for (axes,), measured in zip(figure.subplots(len(results), squeeze=False), results, strict=True):
        for engine, marker in zip(measured.engines()[1:], "os^DvP*X", strict=False):
            ratios = [row.ratio(engine) or float("nan") for row in measured.rows]
            axes.plot(range(len(ratios)), ratios, marker, label=engine, markersize=4)
        axes.axhline(1, color="black", linewidth=0.8)
        axes.set_xticks(range(len(measured.rows)), [row.name for row in measured.rows], rotation=90, fontsize=7)
        axes.set(yscale="log", ylabel="time / xqc's time on SQLite", title=measured.name)
        if len(measured.engines()) > 1:
            axes.legend(fontsize=7)
    figure.savefig(path)

#!/usr/bin/env python3
"""Repeat the four experiments of Fan et al. with every strategy, and draw the plots.

Needs matplotlib. Writes a plot for each experiment, and prints its table as Markdown.
All strategies read the same SQLite store, and the run fails if two disagree on an answer.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent

Plans = dict[str, list[str]]
# Milliseconds, by case and then by plan.
Table = dict[str, dict[str, float]]

BASELINE = "sqlgen-r -O0"
PUBLISHED = ["sqlgen-r", "cycle-e", "cycle-c", "ppf", "interval"]
STRATEGIES: Plans = {f"{name} -O0": ["--strategy", name, "-O0"] for name in PUBLISHED} | {
    name: ["--strategy", name] for name in ["lfp", "auto"]
}
HEADLINE: Plans = {name: STRATEGIES[name] for name in [BASELINE, "lfp", "auto"]}
PUSHING: Plans = {
    "not pushed": ["--strategy", "lfp", "--skip-rule", "selection"],
    "pushed": ["--strategy", "lfp"],
}

QUERIES = {
    "Qa": "a/b//c/d",
    "Qb": "a[.//c]//d",
    "Qc": "a[not(.//c)]",
    "Qd": "a[not(.//c) or (b and .//d)]",
}
SELECTIONS = ["//a[@k='7']/b//c/d", "//a[@k>500]/b//c/d[@k='7']"]

CROSS = {"a": "b", "b": "c", "c": "a|d", "d": "b"}
BIOML = {
    "2 cycles (a)": {"gene": "dna|locus", "dna": "gene", "locus": "gene"},
    "2 cycles (b)": {"gene": "dna|locus", "dna": "clone", "clone": "gene", "locus": "gene"},
    "3 cycles (c)": {"gene": "dna|locus", "dna": "clone|gene", "clone": "dna", "locus": "gene"},
    "3 cycles (d)": {"gene": "dna|locus", "dna": "clone|gene", "clone": "gene", "locus": "gene"},
    "4 cycles": {"gene": "dna|locus", "dna": "clone|gene", "clone": "dna|gene", "locus": "gene"},
}


@dataclass
class Lab:
    xqc: Path
    scratch: Path
    plots: Path
    scale: float
    runs: int

    def call(self, *arguments: object) -> str:
        command = [str(part) for part in (self.xqc, *arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def store(self, children: dict[str, str], elements: int, depth: int, fanout: int) -> Path:
        """Generates and loads a document. It replaces the one before."""
        dtd, document, store = (self.scratch / f"generated.{end}" for end in ("dtd", "xml", "db"))
        declaration = "<!ELEMENT {0} ({1})*>\n<!ATTLIST {0} k CDATA #REQUIRED>\n"
        dtd.write_text("".join(declaration.format(*pair) for pair in children.items()))
        shape = ["--elements", round(elements * self.scale), "--depth", depth, "--fanout", fanout]
        document.write_text(self.call("generate", "--dtd", dtd, *shape, "--seed", 1))
        self.call("load", store, document, "--dtd", dtd, "--layout", "element", "--dewey", "--overwrite")
        return store

    def measure(self, store: Path, query: str, plans: Plans) -> dict[str, float]:
        """The least processor time of a whole `xqc query` process, for each plan."""
        times: dict[str, list[float]] = {name: [] for name in plans}
        answers: dict[str, str] = {}
        for _ in range(self.runs):
            for name, flags in plans.items():
                before = children_time()
                answers[name] = self.call("query", store, "--format", "count", *flags, query)
                times[name].append(children_time() - before)
        if len(set(answers.values())) != 1:
            sys.exit(f"the plans disagree on {query}: {answers}")
        return {name: min(runs) for name, runs in times.items()}

    def draw(self, name: str, panels: dict[str, Table], plot: Callable[[Axes, Table], None], columns: int) -> None:
        rows = len(panels) // columns
        figure = Figure(figsize=(max(7.0, 3.0 * columns), 0.6 + 3.0 * rows), layout="constrained")
        for number, (title, table) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_title(title, fontsize=10)
            plot(axes, table)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
        figure.savefig(self.plots / f"{name}.png", dpi=90)


def children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 1000 * (usage.ru_utime + usage.ru_stime)


def series(table: Table) -> Iterator[tuple[str, list[float]]]:
    for plan in next(iter(table.values())):
        yield plan, [row[plan] for row in table.values()]


def lines(axes: Axes, table: Table) -> None:
    for (plan, times), marker in zip(series(table), "osD^vP*", strict=False):
        axes.plot(list(table), times, marker=marker, label=plan)
    axes.set(yscale="log", ylabel="ms")


def bars(axes: Axes, table: Table) -> None:
    plans = list(series(table))
    for index, (plan, times) in enumerate(plans):
        places = [case - 0.4 + 0.8 * (index + 0.5) / len(plans) for case in range(len(table))]
        axes.bar(places, times, 0.8 / len(plans), label=plan)
    axes.set_xticks(range(len(table)), [case.replace(", ", "\n") for case in table], fontsize=8)
    axes.set(yscale="log", ylabel="ms")


def show(title: str, table: Table, baseline: str = BASELINE) -> None:
    plans = dict(series(table))
    gains = (statistics.geometric_mean(row[baseline] / row[plan] for row in table.values()) for plan in plans)
    rows = [[title, *(f"`{plan}`" for plan in plans)], ["---", *("---:" for _ in plans)]]
    rows += [[f"`{case}`", *(f"{time:,.0f}" for time in row.values())] for case, row in table.items()]
    rows += [["Speed-up, geometric mean", *(f"{gain:.2f}" for gain in gains)]]
    print("".join(f"| {' | '.join(row)} |\n" for row in rows), flush=True)


def shapes(lab: Lab) -> None:
    """Exp-1: four queries on trees of one size and several shapes."""
    sweeps = {
        "depth": {depth: (depth, 4) for depth in (8, 12, 16, 20)},
        "fan-out": {fanout: (12, fanout) for fanout in (4, 6, 8, 10)},
    }
    panels: dict[str, Table] = {}
    for varied, sweep in sweeps.items():
        for value, (depth, fanout) in sweep.items():
            store = lab.store(CROSS, 120_000, depth, fanout)
            for name, query in QUERIES.items():
                panels.setdefault(f"{name} by {varied}", {})[str(value)] = lab.measure(store, query, STRATEGIES)
    means = {
        title: {plan: statistics.geometric_mean(times) for plan, times in series(table)}
        for title, table in panels.items()
    }
    show("Exp-1", means)
    lab.draw("shapes", panels, lines, columns=4)


def pushing(lab: Lab) -> None:
    """Exp-2: a selection at either end of a fixpoint."""
    store = lab.store(CROSS, 960_000, 12, 8)
    table = {query: lab.measure(store, query, PUSHING) for query in SELECTIONS}
    show("Exp-2", table, baseline="not pushed")
    lab.draw("pushing", {"Selections under lfp": table}, bars, columns=1)


def sizes(lab: Lab) -> None:
    """Exp-3: one query on growing documents."""
    table = {
        f"{round(elements * lab.scale):,}": lab.measure(lab.store(CROSS, elements, 16, 4), "a//d", STRATEGIES)
        for elements in (120_000, 240_000, 480_000, 960_000)
    }
    show("Exp-3", table)
    lab.draw("sizes", {"a//d by number of elements": table}, lines, columns=1)


def cycles(lab: Lab) -> None:
    """Exp-4: schemas with more and more cycles."""
    table: Table = {}
    for name, children in BIOML.items():
        store = lab.store(children, 1_990_858, 16, 6)
        for query in ["gene//locus", "gene//dna"] if name in ("2 cycles (b)", "4 cycles") else ["gene//locus"]:
            table[f"{name}, {query}"] = lab.measure(store, query, STRATEGIES)
    show("Exp-4", table)
    lab.draw("cycles", {"Parts of BIOML": table}, bars, columns=1)


def summary(lab: Lab) -> None:
    """The paper's queries on its largest tree: from the root, from every `a`, and from half of them."""
    store = lab.store(CROSS, 960_000, 16, 4)
    for title, start in {"From the root": "a", "From every a": "//a", "From half of them": "//a[@k>500]"}.items():
        queries = [start + query.removeprefix("a") for query in [*QUERIES.values(), "a//d"]]
        show(title, {query: lab.measure(store, query, HEADLINE) for query in queries})


def main() -> None:
    experiments = {run.__name__: run for run in (shapes, pushing, sizes, cycles, summary)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xqc", type=Path, default=ROOT / "target/release/xqc")
    parser.add_argument("--plots", type=Path, default=ROOT / "docs/plots", help="where the plots go")
    parser.add_argument("--only", action="append", choices=experiments, help="repeatable; by default, all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the size of every document")
    parser.add_argument("--runs", type=int, default=3, help="how often each query is run")
    options = parser.parse_args()
    options.plots.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        lab = Lab(options.xqc, Path(scratch), options.plots, options.scale, options.runs)
        for name in options.only or experiments:
            experiments[name](lab)


if __name__ == "__main__":
    main()

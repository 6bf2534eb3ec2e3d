"""Seed sets and bounds against the reference values: the TSS records and the opinion suite."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import otss_graphdb as otss
from benchmarks.common import print_table

SUITE_SECONDS = 30.0
SHARE_OF_PUBLISHED_TIME = 0.1
LONGEST = 60.0
LARGE = 1000  # agents


class Case(NamedTuple):
    name: str
    source: Path
    options: dict[str, Any]
    seconds: float
    reference: int


class Run(NamedTuple):
    case: Case
    result: otss.Result
    agents: int
    trace: list[otss.Progress]

    def cost_at(self, seconds: float) -> int | None:
        return min(
            (p.cost for p in self.trace if p.cost is not None and p.seconds <= seconds),
            default=None,
        )


def record_cases(data: Path) -> Iterator[Case]:
    for row in _rows(data / "tss/records.csv"):
        seconds = min(float(row["published_limit_s"]) * SHARE_OF_PUBLISHED_TIME, LONGEST)
        source = data / f"tss/{row['graph']}.txt.gz"
        options = {"classic": True, "threshold": "50%"}
        yield Case(row["graph"], source, options, seconds, int(row["published_best"]))


def suite_cases(data: Path) -> Iterator[Case]:
    for row in _rows(data / "opinion/suite.csv"):
        options = {key: row[key] for key in ("f1", "f2", "opinion_column")} | {
            "agents": data / f"opinion/{row['network']}.agents.csv",
            "rounds": int(row["rounds"]) if row["rounds"] else None,
        }
        source = data / f"opinion/{row['network']}.edges.csv"
        name = f"{row['network']} {row['scenario']}"
        yield Case(name, source, options, SUITE_SECONDS, int(row["best_seen"]))


def run_case(case: Case) -> Run:
    trace: list[otss.Progress] = []
    result = otss.solve(
        case.source, time_limit=case.seconds, on_progress=trace.append, **case.options
    )
    return Run(case, result, len(result.to_frame()), trace)


def run_table(cases: list[Case], reference: str) -> list[Run]:
    runs: list[Run] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for case in cases:
            runs.append(run := run_case(case))
            result = run.result
            gap = "optimal" if result.status == "optimal" else f"{result.gap:.1%}"
            counts = (run.agents, case.reference, run.cost_at(1), result.cost, result.lower_bound)
            cells = ("" if count is None else f"{count:,}" for count in counts)
            yield case.name, *cells, gap, f"{result.seconds:.1f} of {case.seconds:.0f}"

    print_table(
        ("instance", "agents", reference, "after 1 s", "cost", "bound", "gap", "seconds"), rows()
    )
    return runs


def print_summary(runs: list[Run]) -> None:
    ratios = [run.result.cost / run.case.reference for run in runs]
    large = [ratio for run, ratio in zip(runs, ratios, strict=True) if run.agents > LARGE]
    print(
        f"\nBelow the reference: {sum(ratio < 1 for ratio in ratios)}; "
        f"equal: {ratios.count(1)}; above: {sum(ratio > 1 for ratio in ratios)}. "
        f"Optimal: {sum(run.result.status == 'optimal' for run in runs)} of {len(runs)}. "
        f"Median gap: {median(run.result.gap or 0 for run in runs):.1%}."
    )
    if large:
        print(f"On the {len(large)} above {LARGE:,} agents: {1 - geometric_mean(large):.1%} below.")
    print(f"Longest overrun: {max(run.result.seconds - run.case.seconds for run in runs):.2f} s.\n")


def plot(groups: dict[str, list[Run]], path: Path) -> None:
    """Cost over time as a share of the reference, for the large instances."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(11, 4.6), layout="constrained")
    for axes, (title, runs) in zip(
        figure.subplots(1, len(groups), squeeze=False)[0], groups.items(), strict=True
    ):
        colours: dict[str, str] = {}
        large = [run for run in runs if run.agents > LARGE]
        for run in large:
            network = run.case.name.split()[0]
            label = None if network in colours else network
            colour = colours.setdefault(network, f"C{len(colours)}")
            points = [(p.seconds, p.cost) for p in run.trace if p.cost is not None]
            seconds, costs = zip(*points, (run.case.seconds, run.result.cost), strict=True)
            shares = [cost / run.case.reference for cost in costs]
            axes.step(seconds, shares, where="post", color=colour, label=label, linewidth=1.3)
        lowest = min((run.result.cost / run.case.reference for run in large), default=0.9)
        axes.axhline(1, color="black", linestyle="--", linewidth=1)
        axes.set(title=title, xscale="log", xlabel="seconds", xlim=(0.05, LONGEST))
        axes.set(ylabel="cost as a share of the reference", ylim=(1.1 * lowest - 0.1, 2 - lowest))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(loc="upper right", fontsize="small")
    figure.savefig(path, dpi=110)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with tss/ and opinion/")
    parser.add_argument("--only", nargs="+", help="instances whose name has one of these words")
    parser.add_argument("--seconds", type=float, help="one time limit for all")
    parser.add_argument("--plot", type=Path, help="write the cost over time to this picture")
    arguments = parser.parse_args()
    groups = {}
    for title, reference, found in (
        ("Classic Target Set Selection", "published", record_cases(arguments.data)),
        ("Two opinions", "best seen", suite_cases(arguments.data)),
    ):
        cases = [
            case._replace(seconds=arguments.seconds or case.seconds)
            for case in found
            if any(word in case.name for word in arguments.only or [""])
        ]
        if cases:
            groups[title] = run_table(cases, reference)
            print_summary(groups[title])
    if arguments.plot:
        plot(groups, arguments.plot)


if __name__ == "__main__":
    main()

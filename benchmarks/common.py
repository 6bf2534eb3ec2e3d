"""The networks, timing and printing of the benchmarks."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

import otss_graphdb as otss

Value = TypeVar("Value")

# The agents and mean degree of each public network, for the generated one that stands in for it.
SHAPES = {
    "karate": (34, 4.6),
    "polbooks": (105, 8.4),
    "polblogs": (1_490, 22.4),
    "russia-march": (2_134, 2.8),
    "us-retweets": (18_470, 5.2),
    "brexit": (22_745, 3.8),
}


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, nargs="?", help="the folder of public networks; default: generated ones"
    )


def add_limit_arguments(parser: argparse.ArgumentParser, seconds: float, samples: int) -> None:
    parser.add_argument("--time-limit", type=float, default=seconds)
    parser.add_argument("--work-limit", type=float, help="in place of the time limit")
    parser.add_argument("--random-seed", type=int, default=0)
    parser.add_argument("--samples", type=int, default=samples, help="for the plain simulator")


def limit_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of an analysis, from those of `add_limit_arguments`."""
    limit = "time_limit" if arguments.work_limit is None else "work_limit"
    return {limit: getattr(arguments, limit), "random_seed": arguments.random_seed}


def opinion_network(data: Path | None, name: str) -> tuple[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """A name to print, and a source: the ties, and the agents with `id`, `opinion` and `side`.

    Without a data folder, it is a polarised network of about the public one's size.
    """
    if data is not None:
        ties, agents = (
            pd.read_csv(data / f"opinion/{name}.{part}.csv") for part in ("edges", "agents")
        )
        return name, (ties, agents)
    size, degree = SHAPES[name]
    ties, agents = otss.generate("polarised", size=size, degree=degree)
    agents = agents.rename(columns={"camp": "side"})[["id", "opinion", "side"]]
    return f"polarised-{size}", (ties, agents)


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """The seconds that `work` takes, and what it returns."""
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, row by row as the rows come."""
    print("| " + " | ".join(header) + " |")
    print("|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)

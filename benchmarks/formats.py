"""How fast ties are read from CSV beside a bare pandas.read_csv, and how the cost grows.

    python -m benchmarks.formats [--quick]

Each reading runs in a fresh process, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.common import print_table, timed
from otss_graphdb.formats.reading import read_network

TIES_PER_AGENT = 5
REPEATS = 3


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_ties(path: Path, ties: int, ids: str) -> None:
    """Random ties with hubs, in no order."""
    random, agents = np.random.default_rng(0), ties // TIES_PER_AGENT
    ends = [random.integers(agents, size=ties), (agents * random.random(ties) ** 3).astype(int)]
    if ids == "18 digits":
        spread = random.integers(10**17, 10**18, size=agents)
        ends = [spread[numbers] for numbers in ends]
    columns = [pa.array(numbers).cast(pa.string()) for numbers in ends]
    if "names" in ids:
        columns = [pc.utf8_replace_slice(column, 0, 0, "user_") for column in columns]
    quoting = "all_valid" if ids == "quoted names" else "none"
    table = pa.table(columns, names=["source", "target"])
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style=quoting))


def read(path: Path, reader: str) -> None:
    if reader == "pandas":
        pd.read_csv(path, dtype=str)
    else:
        read_network(path)


def measure(path: Path, small: Path, reader: str, repeats: int) -> Cost:
    read(small, reader)  # what is loaded on first use is not the reading's cost
    before = peak_megabytes()
    seconds = [timed(lambda: read(path, reader))[0]]
    megabytes = peak_megabytes() - before
    seconds += [timed(lambda: read(path, reader))[0] for _ in range(repeats - 1)]
    return Cost(min(seconds), megabytes)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def rows(folder: Path, base: int) -> Iterator[list[str]]:
    small, path = folder / "small.csv", folder / "ties.csv"
    cases = [(base, ids) for ids in ("numbers", "18 digits", "names", "quoted names")]
    context, first = multiprocessing.get_context("spawn"), None
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
        for ties, ids in [*cases, (10 * base, "numbers")]:
            write_ties(small, 1000, ids)
            fresh.submit(write_ties, path, ties, ids).result()
            repeats = REPEATS if ties == base else 1
            bare, ours = (
                fresh.submit(measure, path, small, reader, repeats).result()
                for reader in ("pandas", "otss")
            )
            first = first or ours
            growth = [
                f"{now / max(then, 1e-9):.1f}x" for now, then in zip(ours, first, strict=True)
            ]
            yield [
                f"{ties:,}",
                ids,
                f"{bare.seconds:.2f}",
                f"{ours.seconds:.2f}",
                f"{ours.seconds / bare.seconds:.2f}x",
                f"{ours.megabytes:,.0f}",
                ", ".join(growth) if ties > base else "",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes")
    base = 100_000 if parser.parse_args().quick else 1_000_000
    header = ["ties", "ids", "pandas, s", "otss, s", "ratio", "peak MB", "growth: time, memory"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder), base))


if __name__ == "__main__":
    main()

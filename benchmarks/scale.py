"""The wall time and peak memory of the whole command `otss solve`, on generated files.

Further options, such as `--rounds 4`, go to the command. With `--plans`, `robust` and `compare`
run beside `solve`, at the same limit.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.common import print_table

OTSS = Path(sys.executable).with_name("otss")
DEGREE = 10
WARM_UP_TIES = 100_000
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


class Measured(NamedTuple):
    printed: Any
    seconds: float
    peak_bytes: int


def run(*words: object) -> Measured:
    """In a process of its own, so that the peak of memory is its own too."""
    start = time.perf_counter()
    with subprocess.Popen([OTSS, *map(str, words), "--json"], stdout=subprocess.PIPE) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"otss {words[0]} failed")
    return Measured(json.loads(printed), time.perf_counter() - start, usage.ru_maxrss * RSS_UNIT)


def rows(ties: int, limit: float | None, more: list[str], plans: bool) -> list[list[str]]:
    with TemporaryDirectory() as folder:
        size, out = 2 * ties // DEGREE, Path(folder, "network.csv")
        made = run(
            "generate", "polarised", "--size", size, "--degree", DEGREE, "--out", out
        ).printed
        options = [] if limit is None else ["--time-limit", limit]
        words = made["file"], "--agents", out, *options, *more
        solved = run("solve", *words)
        if plans:
            budget = "--budget", max(solved.printed["cost"] // 2, 1)
            commands = [("robust",), ("robust", *budget), ("compare",), ("compare", *budget)]
            found = {("solve",): solved} | {each: run(*each, *words) for each in commands}
            return [plan_row(made["ties"], *each, solved.seconds) for each in found.items()]
    result, seconds, peak = solved
    counts = made["agents"], made["ties"], result["cost"], result["lower_bound"]
    times = f"{result['seconds']:.1f}", f"{seconds:.1f}"
    return [[*(f"{count:,}" for count in counts), *times, f"{peak / 1e9:.2f}"]]


def plan_row(ties: int, command: tuple[Any, ...], found: Measured, solving: float) -> list[str]:
    """`compare` prints a list of rows, and `solve` draws samples only for its stress test."""
    printed = found.printed[0] if command[0] == "compare" else found.printed
    samples = (printed.get("stress") or printed).get("samples", 0)
    times = f"{found.seconds:.1f}", f"{found.seconds / solving:.2f}"
    name = " ".join(map(str, command))
    return [f"{ties:,}", name, f"{samples:,}", *times, f"{found.peak_bytes / 1e9:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ties", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--seconds", type=float, help="the time limit; default: the command's")
    parser.add_argument("--plans", action="store_true", help="also run robust and compare")
    arguments, more = parser.parse_known_args()
    rows(min(WARM_UP_TIES, *arguments.ties), 2, more, arguments.plans)  # Compiles the kernels.
    print_table(
        ("ties", "command", "samples", "in all, s", "against solve", "peak, GB")
        if arguments.plans
        else ("agents", "ties", "cost", "bound", "solving, s", "in all, s", "peak, GB"),
        (
            row
            for ties in arguments.ties
            for row in rows(ties, arguments.seconds, more, arguments.plans)
        ),
    )


if __name__ == "__main__":
    main()

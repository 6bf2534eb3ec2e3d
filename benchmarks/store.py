"""The commands that a user waits for, timed beside those of another checkout, such as a release.

    python -m benchmarks.store OTHER_CHECKOUT [--ties N] [--degree D] [--time-limit S] [--brief]
    python -m benchmarks.store OTHER_CHECKOUT --first-run

Every command is a process of its own. Each checkout gets a fresh home, with a server that has just
started, and their answers must agree. `--first-run` also starts from an empty cache, so it fetches
Neo4j and compiles; otherwise both have solved smaller networks before the clock runs.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

import otss_graphdb as otss
from benchmarks.common import SHAPES, print_table, timed
from otss_graphdb.server.local import LocalServer

MEAN_DEGREE = 6.7
WARM_UPS = 5_000, 40_000  # agents; between them they need the kernels of a large network
APPEND = "`ingest --append` of a hundredth more ties"  # which the releases lack
MAIN = "from otss_graphdb.cli.main import main; main()"
# The work, its seconds, and what both checkouts must agree on.
Steps = Iterator[tuple[str, float, Any]]


class Checkout:
    def __init__(self, code: Path, scratch: Path, *, empty_cache: bool) -> None:
        self.is_ours = code.resolve() == Path(__file__).resolve().parents[1]
        self.main = MAIN
        self.home = Path(tempfile.mkdtemp(dir=scratch))
        own = ("NEO4J_", "OTSS_CREDENTIALS")
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(own)}
        self.variables |= {"PYTHONPATH": str(code.resolve()), "OTSS_HOME": str(self.home)}
        if empty_cache:
            self.variables["OTSS_CACHE"] = str(self.home / "cache")

    def run(self, *arguments: object) -> tuple[float, Any]:
        """The seconds that a command takes, and its JSON."""
        command = [sys.executable, "-c", self.main, *map(str, arguments), "--json"]
        seconds, done = timed(
            lambda: subprocess.run(command, cwd=self.home, env=self.variables, capture_output=True)
        )
        answer = json.loads(done.stdout or "null")
        if answer is None or "error" in answer:
            raise SystemExit(f"{arguments} failed: {answer or done.stderr.decode()}")
        return seconds, answer


def files(folder: Path, agents: int, degree: float) -> list[object]:
    """The arguments that name a polarised network with thresholds and opinions."""
    paths = folder / f"ties-{agents}.csv", folder / f"agents-{agents}.csv"
    if not paths[0].exists():
        frames = otss.generate("polarised", size=agents, degree=degree)
        for frame, path in zip(frames, paths, strict=True):
            frame.to_csv(path, index=False)
    return [paths[0], "--agents", paths[1]]


def added_ties(folder: Path, agents: int, ties: int) -> Path:
    """Random ties, of which about one in a hundred brings a new agent."""
    ends = np.random.default_rng(0).integers(agents + agents // 200, size=(ties, 2))
    pd.DataFrame(ends, columns=["source", "target"]).to_csv(folder / "added.csv", index=False)
    return folder / "added.csv"


def stored(checkout: Checkout, folder: Path, options: argparse.Namespace) -> Steps:
    agents = round(2 * options.ties / options.degree)
    source = files(folder, agents, options.degree)
    if checkout.is_ours:  # An idle machine would have built it by now.
        LocalServer(checkout.home).java().build_archive()
    for few in WARM_UPS:
        checkout.run("solve", *files(folder, few, MEAN_DEGREE), "--time-limit", 4)

    def simulate(*source: object) -> tuple[float, Any]:
        seconds, answer = checkout.run("simulate", *source)
        return seconds, (answer["only_a"], answer["only_b"])

    yield "`simulate` from the files", *simulate(*source)
    if not options.brief:
        checkout.run("db", "start")
    seconds, answer = checkout.run("ingest", *source, "--name", "large")
    yield f"`ingest` of {answer['ties']:,} ties", seconds, answer["agents"]
    if options.brief:
        seconds, _ = checkout.run("solve", "large", "--time-limit", options.time_limit)
        yield "the first `solve`", seconds, None
        seconds, answer = checkout.run("explain", "large", 0)
        yield "`explain`", seconds, answer["outcome_before"]
        return
    yield "`simulate`, stored", *simulate("large")
    for turn in ("first", "second"):
        seconds, _ = checkout.run("solve", "large", "--time-limit", options.time_limit)
        yield f"the {turn} `solve`, beyond its time limit", seconds - options.time_limit, None
    seconds, answer = checkout.run("explain", "large", 0)
    yield "`explain`", seconds, answer["outcome_before"]
    query = "query", "seeds", "--param", "network=large"
    yield "`query seeds`", min(checkout.run(*query)[0] for _ in range(2)), None
    shutil.rmtree(checkout.home / "extracts", ignore_errors=True)
    yield "`simulate`, stored, without a copy on disk", *simulate("large")
    if checkout.is_ours:
        more = added_ties(folder, agents, options.ties // 100)
        yield APPEND, checkout.run("ingest", more, "--name", "large", "--append")[0], None
    yield "`drop`", checkout.run("drop", "large")[0], checkout.run("networks")[1]


def first_run(checkout: Checkout, folder: Path, options: argparse.Namespace) -> Steps:
    yield "`demo`, nothing cached", checkout.run("demo")[0], None
    source, limit = files(folder, *SHAPES["polblogs"]), options.time_limit
    for command in ("solve", "frontier"):
        cold, warm = (checkout.run(command, *source, "--time-limit", limit)[0] for _ in range(2))
        yield f"the first `{command}`, beyond the second", cold - warm, None
    source = files(folder, *SHAPES["karate"])
    seconds, answer = min(
        (checkout.run("solve", *source) for _ in range(3)), key=lambda run: run[0]
    )
    yield "a warm `solve` of 34 agents", seconds, answer["cost"]


def measure(
    steps: Callable[..., Steps], code: Path, folder: Path, options: argparse.Namespace
) -> list[tuple[str, float, Any]]:
    checkout = Checkout(code, folder, empty_cache=options.first_run)
    try:
        return list(steps(checkout, folder, options))
    finally:
        checkout.run("db", "stop", "--force")
        for process in psutil.process_iter():  # Background work would slow the other checkout.
            with suppress(psutil.Error):
                if process.environ().get("OTSS_HOME") == str(checkout.home):
                    process.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the checkout to compare with")
    parser.add_argument("--ties", type=int, default=1_000_000)
    parser.add_argument("--degree", type=float, default=MEAN_DEGREE)
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--first-run", action="store_true")
    parser.add_argument("--brief", action="store_true", help="from a stopped server to one solve")
    options = parser.parse_args()
    if not (options.other / "otss_graphdb").is_dir():
        parser.error(f"{options.other} is no checkout")
    steps = first_run if options.first_run else stored
    with tempfile.TemporaryDirectory() as folder:
        theirs, ours = (
            measure(steps, code, Path(folder), options)
            for code in (options.other, Path(__file__).parents[1])
        )
    before = {work: (seconds, answer) for work, seconds, answer in theirs}
    rows = []
    for work, now, answer in ours:
        then, agreed = before.get(work, (math.nan, None))
        assert answer == agreed, (work, answer, agreed)
        rows.append([work, f"{then:.1f}", f"{now:.1f}", f"{now / then:.2f}"])
    print_table(["work", "other, s", "this, s", "this / other"], rows)


if __name__ == "__main__":
    main()

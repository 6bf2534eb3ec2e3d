"""Balanced exposure, against the records of DATA/cascades/records.csv.

    python -m benchmarks.records DATA [--hedge HETEROGENEOUS CORRELATED] [--time-limit S]

The model is that of Garimella, Gionis, Parotsidis and Tatti (NeurIPS 2017). Plans are scored on the
same fresh samples, by a plain simulator that shares no code with the package. With the paths of
their two Hedge programs, those are run beside us, and their seeds scored in the same way.
"""

import argparse
import re
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

import otss_graphdb as otss
from benchmarks.common import add_limit_arguments, limit_of, print_table

MODEL = {"directed": "source-to-target", "threshold": 1, "exposure": True}
CHANCES = {"chance_a": "chance_a", "chance_b": "chance_b"}
# The peer's programs read only so many given seeds for each opinion.
_HEDGE_SEEDS = 40


def one_sided(ties: pd.DataFrame, seeds: np.ndarray, together: bool, samples: int) -> np.ndarray:
    """For each sample, how many are exposed to one opinion only. Agents are numbered from 0."""
    size, rng, counts = seeds.shape[1], np.random.default_rng(2024), []
    speakers, listeners = ties["source"].to_numpy(), ties["target"].to_numpy()
    chances = ties[list(CHANCES)].to_numpy().T
    for _ in range(samples):
        carried, exposed = rng.random((1 if together else 2, len(ties))) < chances, []
        for row, own in zip(carried, map(np.flatnonzero, seeds), strict=True):
            # One more agent speaks to all the seeds.
            arcs = np.append(speakers[row], [size] * len(own)), np.append(listeners[row], own)
            graph = sparse.csr_array((np.ones(len(arcs[0])), arcs), (size + 1, size + 1))
            held = np.zeros(size + 1, bool)
            held[breadth_first_order(graph, size, return_predecessors=False)] = True
            held[listeners[held[speakers]]] = True
            exposed.append(held)
        counts.append(np.count_nonzero(exposed[0] != exposed[1]))
    return np.array(counts)


def hedge(
    program: Path, ties: pd.DataFrame, given: np.ndarray, together: bool, budget: int
) -> tuple[np.ndarray, float]:
    """The peer's extra seeds, and its seconds of CPU. In its files the listener comes first."""
    assert given.sum(axis=1).max() <= _HEDGE_SEEDS
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("ties", "a", "b")]
        columns = ["target", "source", *CHANCES][: 4 - together]
        ties[columns].to_csv(files[0], sep="\t", header=False, index=False)
        for file, row in zip(files[1:], given, strict=True):
            np.savetxt(file, np.flatnonzero(row), "%d")
        command = [program, *files, str(budget)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    extra = np.zeros_like(given)
    for agent, side in re.findall(r"seed +(\d+) +is selected in the (\w+)", printed):
        extra[{"first": [0], "second": [1], "both": [0, 1]}[side], int(agent)] = True
    return extra, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main() -> None:
    parser = argparse.ArgumentParser(description="Balanced exposure, against the records.")
    parser.add_argument("data", type=Path)
    parser.add_argument("--hedge", type=Path, nargs=2, help="the peer's two programs")
    parser.add_argument("--only", help="the start of the instances' names")
    add_limit_arguments(parser, seconds=5, samples=2_000)
    arguments, above = parser.parse_args(), []
    folder = arguments.data / "cascades"

    def lines() -> Iterator[list[object]]:
        for case in pd.read_csv(folder / "records.csv").to_dict("records"):
            name, budget, together = case["instance"], case["budget"], case["together"] == "yes"
            if not name.startswith(arguments.only or ""):
                continue
            ties = pd.read_csv(folder / f"{name}.edges.csv.gz")
            agents = pd.read_csv(folder / f"{name}.agents.csv")
            assert (agents["id"] == agents.index).all()
            given = np.array([agents["opinion"].isin([each, "both"]) for each in "ab"])
            options = MODEL | CHANCES | limit_of(arguments) | {"together": together}
            began = time.process_time()
            found = otss.robust((ties, agents), budget=budget, **options)
            seconds, ids = time.process_time() - began, agents["id"].astype(str)
            extra = np.array([ids.isin(found.extra_a), ids.isin(found.extra_b)])
            assert extra.sum() <= budget
            ours = one_sided(ties, given | extra, together, arguments.samples)
            error = ours.std() / len(ours) ** 0.5
            noise = 2 * np.hypot(error, case["standard_error"])
            above.append(ours.mean() - noise > case["best_peer"])
            row = [name, budget, f"{case['best_peer']:.2f}", f"{ours.mean():.2f} ± {2 * error:.2f}"]
            if arguments.hedge:
                extra, its = hedge(arguments.hedge[together], ties, given, together, budget)
                theirs = one_sided(ties, given | extra, together, arguments.samples)
                row += [f"{theirs.mean():.2f}", f"{seconds / its:.2f}"]
            yield row

    beside = ["Hedge", "our CPU / Hedge's"] * bool(arguments.hedge)
    print_table(["instance", "budget", "record", "otss", *beside], lines())
    print(f"\nAbove the record by more than the noise in {sum(above)} of {len(above)} cases.")


if __name__ == "__main__":
    main()

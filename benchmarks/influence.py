"""Classic influence maximisation, against OPIM and against the CELF of Neo4j's Graph Data Science.

    python -m benchmarks.influence DATA [--only WORD] [--opim PROGRAM] [--neo4j ADDRESS]

For each row of DATA/cascades/influence.csv, `robust` gets one thread and OPIM's seconds, and then
half of them. OPIM's figures are the file's, unless PROGRAM is given: a build of OPIM 1.1 from
github.com/tangj90/OPIM, which then runs beside us. The seconds of both leave out the reading of the
network. Ours include the bound, each seed's substitute and the scoring on 64 samples. The proven
share is a lower bound on the plan's reach over an upper bound on any plan's, each 97.5% sure.

ADDRESS is that of an empty Neo4j server with Graph Data Science and no password. Its CELF knows
only cascades. It runs on one thread, and `robust` gets a tenth of its seconds.

All plans are scored on the same fresh samples, by a plain simulator that shares no code with the
package.
"""

import argparse
import logging
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd
from scipy import sparse

import otss_graphdb as otss
from benchmarks.common import print_table

CHANCE, CONFIDENCE = 0.05, 0.975
MODELS: dict[str, dict[str, Any]] = {
    "threshold": {"f2": "0%..100%"},
    "cascade": {"threshold": 1, "chance": CHANCE},
}
_OPIM_MODELS = {"threshold": ["-model=LT"], "cascade": ["-pdist=UNI", f"-pedge={CHANCE}"]}
_CELF = """
CALL gds.influenceMaximization.celf.mutate($name, {
    seedSetSize: $budget, propagationProbability: $chance, monteCarloSimulations: $simulations,
    concurrency: 1, randomSeed: 1, mutateProperty: 'spread'
}) YIELD computeMillis
CALL gds.graph.nodeProperty.stream($name, 'spread') YIELD nodeId, propertyValue
WHERE propertyValue > 0
RETURN computeMillis, collect(nodeId) AS seeds
"""


class Found(NamedTuple):
    seeds: list[int]
    seconds: float
    share: float = np.nan  # of the best reach, as proven by the peer
    most_reached: float = np.nan  # by any plan, as proven by us


def network_of(data: Path, name: str) -> sparse.csr_array:
    if name.startswith("tss/"):
        ties = pd.read_csv(data / f"{name}.txt.gz", sep=r"\s+", header=None).to_numpy()
    else:
        ties = pd.read_csv(data / f"{name}.edges.csv").to_numpy()
    ids, ends = np.unique(ties[ties[:, 0] != ties[:, 1], :2], return_inverse=True)
    once = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (len(ids), len(ids)))
    return once + once.T > 0


def reached(network: sparse.csr_array, model: str, seeds: list[int], samples: int) -> np.ndarray:
    """For each sample, how many end with the opinion."""
    counts, degrees = [], np.diff(network.indptr)
    for sample in range(samples):
        rng = np.random.default_rng([2024, sample])
        if model == "threshold":
            carries, missing = None, np.ceil(rng.random(len(degrees)) * degrees)
        else:
            carries, missing = rng.random(network.nnz) < CHANCE, np.ones(len(degrees))
        news, count = np.array(seeds), 0
        while len(news):
            missing[news], count = np.inf, count + len(news)
            starts = network.indptr[news + 1] - np.cumsum(degrees[news])
            ties = np.repeat(starts, degrees[news]) + np.arange(degrees[news].sum())
            listeners = network.indices[ties if carries is None else ties[carries[ties]]]
            np.subtract.at(missing, listeners, 1.0)
            news = np.unique(listeners[missing[listeners] <= 0])
        counts.append(count)
    return np.array(counts)


def ours(network: sparse.csr_array, model: str, budget: int, seconds: float) -> Found:
    ties = pd.DataFrame(np.transpose(sparse.triu(network).nonzero()), columns=["source", "target"])
    limits = {"time_limit": seconds, "threads": 1, "samples": 64, "confidence": CONFIDENCE}
    plan = otss.robust(ties, classic=True, budget=budget, **MODELS[model] | limits)
    most = network.shape[0] - (plan.missed_bound or 0)
    return Found([int(seed) for seed in plan.extra_a], plan.seconds, most_reached=most)


def opim(program: Path, network: sparse.csr_array, model: str, budget: int, sets: int) -> Found:
    with tempfile.TemporaryDirectory() as folder:
        header = f"{network.shape[0]} {network.nnz}"
        np.savetxt(f"{folder}/g", np.transpose(network.nonzero()), "%d", header=header, comments="")
        command = [str(program.resolve()), "-func=2", "-dir=.", "-gname=g", *_OPIM_MODELS[model]]
        command += [f"-seedsize={budget}", f"-samplesize={sets}", f"-delta={2 * (1 - CONFIDENCE)}"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        seeds = next(Path(folder).glob("result/seed/*")).read_text().split()
    figures = dict(re.findall(r"\|(.+): (\S+)", printed.stdout))
    return Found(list(map(int, seeds)), float(figures["Time (sec)"]), float(figures["Approx."]))


def celf(address: str, network: sparse.csr_array, budget: int, simulations: int) -> Found:
    """The graph is only projected into the server's memory, so nothing is stored."""
    project = (
        "UNWIND $arcs AS arc WITH gds.graph.project($name, arc[0], arc[1]) AS graph RETURN graph"
    )
    named: dict[str, Any] = {"name": "otss-influence"}
    with neo4j.GraphDatabase.driver(address) as driver:
        driver.execute_query(project, named, arcs=np.transpose(network.nonzero()).tolist())
        try:
            asked = {"budget": budget, "chance": CHANCE, "simulations": simulations}
            milliseconds, seeds = driver.execute_query(_CELF, named | asked).records[0]
        finally:
            driver.execute_query("CALL gds.graph.drop($name) YIELD graphName RETURN 1", named)
    return Found(seeds, milliseconds / 1000)


def rows_for(case: Any, arguments: argparse.Namespace) -> Iterator[list[object]]:
    network, model, budget = network_of(arguments.data, case.network), case.model, case.budget
    peers = {"OPIM, recorded": Found([], case.opim_cpu_s, case.opim_proven_share)}
    if arguments.opim:
        peers = {"OPIM": opim(arguments.opim, network, model, budget, arguments.opim_sets)}
    if arguments.neo4j and model == "cascade":
        peers["CELF"] = celf(arguments.neo4j, network, budget, arguments.celf_simulations)
    for name, peer in peers.items():
        theirs = reached(network, model, peer.seeds, arguments.samples) if peer.seeds else None
        mean = case.opim_reached if theirs is None else theirs.mean()
        start = [case.network, model, budget]
        share = "" if np.isnan(peer.share) else f"{peer.share:.2f}"
        yield [*start, name, f"{peer.seconds:.2f}", "", f"{mean:.1f}", "", share]
        for part in (0.1,) if name == "CELF" else (1, 0.5):
            found = ours(network, model, budget, part * peer.seconds)
            own = reached(network, model, found.seeds, arguments.samples)
            error = own.std() / len(own) ** 0.5
            noise = np.hypot(error, case.standard_error)
            noise = noise if theirs is None else (own - theirs).std() / len(own) ** 0.5
            yield [
                *start,
                "robust",
                f"{found.seconds:.2f}",
                f"{found.seconds / peer.seconds:.2f}",
                f"{own.mean():.1f}",
                f"{own.mean() / mean:.4f} ± {noise / mean:.4f}",
                f"{(own.mean() - 1.96 * error) / found.most_reached:.2f}",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of public networks")
    parser.add_argument("--only", default="", help="a word in the network's or the model's name")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--opim", type=Path)
    parser.add_argument("--opim-sets", type=int, default=1_000_000)
    parser.add_argument("--neo4j")
    parser.add_argument("--celf-simulations", type=int, default=100, help="100 is its default")
    arguments = parser.parse_args()
    logging.getLogger("otss_graphdb").setLevel(logging.ERROR)
    cases = pd.read_csv(arguments.data / "cascades/influence.csv")
    cases = cases[(cases["network"] + cases["model"]).str.contains(arguments.only, regex=False)]
    header = ["network", "model", "budget", "method", "seconds", "ratio", "reached"]
    print_table(
        [*header, "ratio ± standard error", "proven share"],
        (row for case in cases.itertuples() for row in rows_for(case, arguments)),
    )


if __name__ == "__main__":
    main()

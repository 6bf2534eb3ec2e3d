"""Robust plans under doubt and refusals, against no seeds, top degree and a crude search.

    python -m benchmarks.stress [DATA] [--only NETWORK] [--time-limit S | --work-limit W]

Each threshold is off by up to 5 points, and one seed in ten declines. All plans are scored on the
same fresh samples, by a plain simulator that shares no code with the package. Top degree goes down
the agents and buys each opinion that one is not given. The crude search is the column `trial` of
DATA/opinion/stress.csv, a mean of 500 other samples; generated networks have none.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import otss_graphdb as otss
from benchmarks.common import (
    add_data_argument,
    add_limit_arguments,
    limit_of,
    opinion_network,
    print_table,
)

DOUBT, REFUSAL = 5, 0.1
NETWORKS = ("polblogs", "russia-march", "brexit", "us-retweets")
_AT_ONCE, _TRIAL_SAMPLES = 100, 500
_IS_MISSED = {
    "balance": lambda a, b: a != b,
    "reach-a": lambda a, b: ~a,
    "counter-b": lambda a, b: b & ~a,
    "contain-b": lambda a, b: b,
    "both": lambda a, b: ~(a & b),
}


class Simulator:
    """A column for each sample, and a matrix product for each round and opinion."""

    def __init__(self, ties: pd.DataFrame, agents: pd.DataFrame, f1: str, f2: str) -> None:
        self.ids = pd.Index(agents["id"].astype(str))
        ends = [
            self.ids.get_indexer(pd.Index(ties[end].astype(str))) for end in ("source", "target")
        ]
        once = sparse.csr_array((np.ones(len(ties)), ends), (len(agents), len(agents)))
        self.matrix = (once + once.T > 0).astype(np.float32)
        self.degrees = self.matrix.sum(axis=1)
        self.given = np.array([agents["opinion"].isin([name, "both"]) for name in "ab"])
        self.percents = [float(share.removesuffix("%")) for share in (f1, f2)]

    def seeds(self, extra_a: list[str], extra_b: list[str]) -> np.ndarray:
        return np.array([self.ids.isin(extra_a), self.ids.isin(extra_b)])

    def top_degree(self, budget: int, buys_b: bool = True) -> np.ndarray:
        order = np.argsort(-self.degrees, kind="stable")
        places, opinions = np.nonzero(~self.given[:, order].T & [True, buys_b])
        extra = np.zeros_like(self.given)
        extra[opinions[:budget], order[places[:budget]]] = True
        return extra

    def missed(
        self, extra: np.ndarray, samples: int, goal: str = "balance", shift: float = 0
    ) -> np.ndarray:
        """For each agent and sample, whether it is missed. The samples' shifts ascend evenly."""
        rng, shifts = np.random.default_rng(2024), np.linspace(-shift, shift, 2 * samples + 1)[1::2]
        endings = (self._spread(extra, rng, each) for each in shifts.reshape(-1, _AT_ONCE))
        return np.hstack([_IS_MISSED[goal](a, b) for a, b in endings])

    def _spread(
        self, extra: np.ndarray, rng: np.random.Generator, shifts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        shape = len(self.ids), _AT_ONCE
        shares = [
            (each + shifts + rng.uniform(-DOUBT, DOUBT, shape)) / 100 for each in self.percents
        ]
        first, second = (
            np.ceil(share.clip(max=1) * self.degrees[:, None]).clip(min=1).astype(np.float32)
            for share in shares
        )
        a, b = self.given[:, :, None] | extra[:, :, None] & (rng.random(shape) >= REFUSAL)
        while True:
            needed = np.where(a | b, second, first)
            more_a, more_b = (held | (self.matrix @ held >= needed) for held in (a, b))
            if (more_a == a).all() and (more_b == b).all():
                return a, b
            a, b = more_a, more_b


def cases(data: Path | None) -> pd.DataFrame:
    if data is not None:
        return pd.read_csv(data / "opinion/stress.csv")
    rows = [
        (network, f1, f2, budget, math.nan)
        for network, budget in zip(NETWORKS, (32, 32, 100, 200), strict=True)
        for f1, f2 in (("25%", "50%"), ("35%", "35%"))
    ]
    return pd.DataFrame(rows, columns=["network", "f1", "f2", "budget", "trial"])


def measure(data: Path | None, case: Any, samples: int, limit: dict[str, Any]) -> dict[str, Any]:
    name, source = opinion_network(data, case.network)
    model: Any = {"f1": case.f1, "f2": case.f2, "doubt": DOUBT, "refusal": REFUSAL, **limit}
    found = otss.robust(source, budget=case.budget, **model)
    simulator = Simulator(*source, case.f1, case.f2)
    extra = simulator.seeds(found.extra_a, found.extra_b)
    assert extra.sum() <= case.budget
    ours, none, hubs = (
        simulator.missed(seeds, samples).sum(axis=0)
        for seeds in (extra, simulator.top_degree(0), simulator.top_degree(case.budget))
    )
    # The noise is two standard errors of a difference.
    is_worse = any(
        (ours - theirs).mean() > 2 * (ours - theirs).std() / len(ours) ** 0.5
        for theirs in (none, hubs)
    ) or (ours.mean() - case.trial > 2 * ours.std() * (1 / len(ours) + 1 / _TRIAL_SAMPLES) ** 0.5)
    return {
        "network": name,
        "no seeds": none.mean(),
        "top degree": hubs.mean(),
        "trial": case.trial,
        "otss": ours.mean(),
        "noise": 2 * ours.std() / len(ours) ** 0.5,
        "is_worse": is_worse,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Robust plans under doubt and refusals.")
    add_data_argument(parser)
    parser.add_argument("--only", choices=NETWORKS)
    add_limit_arguments(parser, seconds=10, samples=2_000)
    arguments = parser.parse_args()
    limits, results = limit_of(arguments), []
    columns = "no seeds", "top degree", "trial", "otss", "noise"

    def lines() -> Iterator[list[object]]:
        for case in cases(arguments.data).itertuples():
            if arguments.only in (None, case.network):
                results.append(row := measure(arguments.data, case, arguments.samples, limits))
                counts = ["" if math.isnan(row[name]) else f"{row[name]:,.0f}" for name in columns]
                yield [row["network"], f"{case.f1}, {case.f2}", case.budget, *counts]

    print_table(["network", "f1, f2", "budget", *columns[:-1], "±"], lines())
    worse = sum(row["is_worse"] for row in results)
    print(f"\nAbove a baseline by more than the noise in {worse} of {len(results)} cases.")
    for rival in ("top degree", "trial")[: 1 + (arguments.data is not None)]:
        ratio = geometric_mean(max(row["otss"], 1) / max(row[rival], 1) for row in results)
        print(f"{1 - ratio:.0%} below {rival}, in the geometric mean.")


if __name__ == "__main__":
    main()

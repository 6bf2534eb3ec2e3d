"""Plans when all thresholds may be off together, against the columns of DATA/opinion/shift.csv.

    python -m benchmarks.shift DATA [--only NETWORK] [--time-limit S | --work-limit W]

Beside the doubt and refusals of `benchmarks.stress`, and with its simulator, one shift within 10
points is added to all thresholds. A score is the mean number of one-sided agents plus, for each
fifth of the shift's range, how many more the plan leaves than no seeds do.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd

import otss_graphdb as otss
from benchmarks.common import add_limit_arguments, limit_of, opinion_network, print_table
from benchmarks.stress import DOUBT, NETWORKS, REFUSAL, Simulator

SHIFT = 10
RIVALS = ["no_seeds", "top_degree", "released", "trial"]


def score(plan: np.ndarray, none: np.ndarray) -> tuple[float, float, float]:
    """The score, two standard errors of it, and the ratio of plan to no seeds in the worst fifth.

    Both arrays have a row for each fifth, with the one-sided agents of each sample.
    """
    is_harmed = (plan - none).mean(axis=1, keepdims=True) > 0
    terms = plan / len(plan) + is_harmed * (plan - none)
    noise = 2 * np.sqrt(terms.var(axis=1).sum() / terms.shape[1])
    return terms.mean(axis=1).sum(), noise, (plan.mean(axis=1) / none.mean(axis=1)).max()


def main() -> None:
    parser = argparse.ArgumentParser(description="Robust plans under a shift.")
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=NETWORKS)
    add_limit_arguments(parser, seconds=30, samples=2_000)
    arguments, ratios, above = parser.parse_args(), [], []

    def lines() -> Iterator[list[object]]:
        for case in pd.read_csv(arguments.data / "opinion/shift.csv").to_dict("records"):
            if arguments.only not in (None, case["network"]):
                continue
            name, source = opinion_network(arguments.data, case["network"])
            model = {name: case[name] for name in ("f1", "f2", "budget")} | limit_of(arguments)
            found = otss.robust(source, doubt=DOUBT, refusal=REFUSAL, shift=SHIFT, **model)
            simulator = Simulator(*source, case["f1"], case["f2"])
            extra = simulator.seeds(found.extra_a, found.extra_b)
            assert extra.sum() <= case["budget"]
            ours, none = (
                simulator.missed(seeds, arguments.samples, shift=SHIFT).sum(axis=0).reshape(5, -1)
                for seeds in (extra, simulator.top_degree(0))
            )
            value, noise, worst = score(ours, none)
            ratios.append(value / case["trial"])
            above.append(value - noise > min(case[rival] for rival in RIVALS))
            stated = [name, f"{case['f1']}, {case['f2']}", case["budget"]]
            rivals = [f"{case[rival]:,}" for rival in RIVALS]
            yield [*stated, *rivals, f"{value:,.0f} ± {noise:.0f}", f"{worst:.2f}"]

    columns = [rival.replace("_", " ") for rival in RIVALS]
    print_table(["network", "f1, f2", "budget", *columns, "otss", "worst ratio"], lines())
    print(f"\nAbove the best rival by more than the noise in {sum(above)} of {len(above)} cases.")
    print(f"{1 - geometric_mean(ratios):.0%} below trial, in the geometric mean.")


if __name__ == "__main__":
    main()

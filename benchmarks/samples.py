"""The cost and memory of sampling, and how often intervals cover the exact value.

    python -m benchmarks.samples [DATA] [--quick]

One thread samples and spreads 1,000 instances of us-retweets, or of a generated network of its
size, set-up and interval included. Against that stand 1,000 single spreads of such samples, which
are made beforehand and not timed.
"""

import argparse
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.common import add_data_argument, opinion_network, print_table, timed
from otss_graphdb.analyses.answering import question_of
from otss_graphdb.model.process import spread
from otss_graphdb.problem.uncertain import UncertainProblem, open_uncertain
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.estimation import Trial, run_trial, tally_samples
from otss_graphdb.uncertainty.intervals import mean_interval
from otss_graphdb.uncertainty.sampling import samples
from tests.uncertain import exact_outcome, rare_cascade, small_case

_PAIRS = [{"f1": "25%", "f2": "50%"}, {"f1": "35%", "f2": "35%"}, {"f1": "50%", "f2": "25%"}]
TYPES: dict[str, Any] = {
    "three pairs of thresholds": {"default": {"thresholds": _PAIRS}},
    "ranges": {"default": {"thresholds": {"f1": "10%..40%", "f2": "35%..65%"}}},
    "uniform up to the degree": {"default": {"thresholds": {"f1": "0%..100%", "f2": "0%..100%"}}},
    "pairs, seeds and ties": {
        "default": {"thresholds": _PAIRS, "given": {"a": 0.05, "b": 0.05}},
        "ties": {"a": 0.9, "b": 0.8},
    },
}


def _estimate(uncertain: UncertainProblem, count: int) -> None:
    known = uncertain.distribution
    ties = known.ties.chances, known.ties.together
    distribution = make_distribution(known.instance, uncertain.kinds, known.agents.type_of, *ties)
    trial = Trial(distribution.instance.no_seeds(), (0,), range(count))
    with open_workers(1) as workers:
        tally = tally_samples(distribution, trial, workers, Clock())
    mean_interval(tally.by_count, distribution.instance.size, 0.95)


def _peak_megabytes(uncertain: UncertainProblem, count: int) -> str:
    tracemalloc.start()
    _estimate(uncertain, count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.1f}"


def speed_rows(source: Any, many: int) -> Iterator[list[str]]:
    for name, types in TYPES.items():
        uncertain = open_uncertain(question_of("estimate", source, {"types": types}))
        drawn = list(samples(uncertain.distribution, (0,), range(20)))
        pairs = [
            (
                timed(lambda: _estimate(uncertain, 1000))[0],  # noqa: B023
                timed(lambda: [spread(each).unbalanced for each in drawn * 50])[0],  # noqa: B023
            )
            for _ in range(4)
        ]
        ours, singles = np.min(pairs, axis=0)
        memory = [_peak_megabytes(uncertain, count) for count in (1000, many)]
        yield [name, f"{ours:.3f}", f"{singles:.3f}", f"{ours / singles:.2f}", *memory]


def coverage_rows(runs: int) -> Iterator[list[str]]:
    cases = {f"random case {number}": small_case(number) for number in (1, 2, 3)}
    cases |= {f"a cascade in {chance:.1%}": rare_cascade(chance) for chance in (0.02, 0.001)}
    for name, case in cases.items():
        extra = case.distribution.instance.no_seeds()
        exact = exact_outcome(case, extra).sum()
        covered = []
        for count in (30, 1000):
            trials = (Trial(extra, (run,), range(count)) for run in range(runs))
            counts = (run_trial(case.distribution, trial, Clock()).by_count for trial in trials)
            intervals = [mean_interval(each, extra.shape[1], 0.95) for each in counts]
            covered.append(f"{np.mean([low <= exact <= high for low, high in intervals]):.1%}")
        yield [name, f"{exact:.4f}", *covered]


def main() -> None:
    parser = argparse.ArgumentParser(description="The cost of sampling, and intervals' coverage.")
    add_data_argument(parser)
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    many, runs = (2000, 30) if arguments.quick else (10_000, 400)
    name, source = opinion_network(arguments.data, "us-retweets")
    print(f"On {name}:\n")
    header = "uncertain", "1,000 samples (s)", "1,000 spreads (s)", "ratio", "MB at 1,000"
    print_table([*header, f"MB at {many:,}"], speed_rows(source, many))
    print(f"\nOf {runs} intervals at 95%, the share that covers the exact mean:\n")
    print_table(["case", "exact mean", "30 samples", "1,000 samples"], coverage_rows(runs))


if __name__ == "__main__":
    main()

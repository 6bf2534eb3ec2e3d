"""`calibrate` on placebos, on cascades with known thresholds, and on observed adoption."""

import argparse
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import otss_graphdb as otss
from benchmarks.adoption import KINDS, Whole, World, cascade, in_periods, placebo, shuffled, world
from benchmarks.common import print_table

SIZES = (200, 500, 1500)
RANGES = ((15, 45), (10, 30), (25, 60), (5, 50))
Row = tuple[object, ...]


def calibrated(place: World, periods: Whole) -> otss.Calibration:
    way = "target-to-source" if place.is_directed else None
    return otss.calibrate(place.source(periods), adopted="when", never=-1, directed=way)


def is_endorsed(place: World, periods: Whole) -> bool:
    skill = calibrated(place, periods).skill
    return bool(skill and skill["beyond_chance"])


def worlds(count: int, rng: np.random.Generator) -> Iterator[World]:
    for number in range(count):
        yield world(KINDS[number % len(KINDS)], SIZES[number // len(KINDS) % len(SIZES)], rng)


def verdict_rows(count: int, rng: np.random.Generator) -> Iterator[Row]:
    for differ_in in ("rate", "rate and degree", "timing"):
        found = sum(is_endorsed(each, placebo(each, differ_in, rng)) for each in worlds(count, rng))
        yield f"placebo: communities differ in {differ_in}", f"{found} of {count}"
    found = sum(
        is_endorsed(shuffled(each, rng), cascade(each, 15, 45, rng)[0])
        for each in worlds(count, rng)
    )
    yield "placebo: a cascade, with ties shuffled within communities", f"{found} of {count}"
    for name, most, noise in (
        ("cascade", 1, 0.0),
        ("cascade, 1 to 3 rounds a period", 3, 0.0),
        ("cascade, with delays and unprompted adopters", 1, 0.3),
    ):
        found = 0
        for each in worlds(count, rng):
            rounds, _ = cascade(each, *RANGES[rng.integers(len(RANGES))], rng, noise)
            found += is_endorsed(each, in_periods(rounds, most, rng, vary=True))
        yield name, f"{found} of {count}"


def interval_row(count: int, most: int, vary: bool, rng: np.random.Generator) -> Row:
    """For thresholds of 15%..45%. The intervals are those of the adopters, which have two ends."""
    figures = []
    for place in worlds(count, rng):
        rounds, true = cascade(place, 15, 45, rng)
        found = calibrated(place, periods := in_periods(rounds, most, rng, vary))
        frame = found.to_frame().loc[[str(agent) for agent in np.flatnonzero(periods > 0)]]
        above, at_most, true = frame["f1_above"], frame["f1_at_most"], true[periods > 0]
        low, high = (int(end.rstrip("%")) for end in found.ranges["f1"].split(".."))
        held = ((above < true) & (true <= at_most)).mean()
        width = ((at_most - above) / frame["heard"]).mean()
        is_within = abs((low + high) / 2 - 30) <= found.shift
        warns = bool(found.replay and found.replay["differs"])
        figures.append((held, width, low, high, found.shift, is_within, warns))
    held, width, low, high, shift, within, warned = np.mean(figures, axis=0)
    return (
        f"1 to {most}" if vary else most,
        f"{held:.1%}",
        f"{np.min(figures, axis=0)[0]:.1%}",
        f"{100 * width:.0f}",
        f"{low:.0f}%..{high:.0f}%",
        f"{shift:.1f}",
        *(f"{share * count:.0f} of {count}" for share in (within, warned)),
    )


def observed_row(data: Path, name: str, count: int, rng: np.random.Generator) -> Row:
    ties, agents = (pd.read_csv(data / f"{name}.{part}.csv") for part in ("edges", "agents"))
    found = otss.calibrate((ties, agents), adopted="adopted_in", directed="target-to-source")
    assert found.skill and found.replay
    expected = pd.read_csv(data / f"{name}.expected.csv", dtype={"id": str}, index_col="id")
    ours = found.to_frame().loc[expected.index, ["heard", "exposure_before", "exposure_by_then"]]
    equal = (ours.to_numpy() == expected.to_numpy()).all(axis=1).sum()
    naming, named = (pd.Index(agents["id"]).get_indexer(ties[end]) for end in ("source", "target"))
    place = World(naming, named, pd.factorize(agents["community"])[0], is_directed=True)
    periods = agents["adopted_in"].fillna(-1).to_numpy(np.int64)
    return (
        name,
        f"{equal:,} of {len(expected):,}",
        found.ranges["f1"],
        f"{found.skill['auc_real']:.2f}, {found.skill['auc_rewired']:.2f}",
        "yes" if found.skill["beyond_chance"] else "no",
        f"{found.replay['observed']:,}, {found.replay['replayed']:,.0f}",
        f"{sum(is_endorsed(shuffled(place, rng), periods) for _ in range(count))} of {count}",
    )


def speed_row(size: int, most: int, rng: np.random.Generator) -> Row:
    place = world("communities", size, rng)
    periods = in_periods(cascade(place, 15, 45, rng)[0], most, rng)
    start = time.process_time()
    found = calibrated(place, periods)
    seconds = time.process_time() - start
    return f"{len(place.listeners) // 2:,}", most, found.ranges["f1"], f"{seconds:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder that has adoption/")
    parser.add_argument("--count", type=int, default=100, help="of the simulations in a row")
    parser.add_argument("--size", type=int, default=200_000, help="of the network that is timed")
    parser.add_argument("--random-seed", type=int, default=0)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    rng, few = np.random.default_rng(given.random_seed), max(given.count // 4, 1)
    print_table(("simulation", "endorsed"), verdict_rows(given.count, rng))
    print_table(
        (
            "rounds a period",
            "intervals hold",
            "in the worst run",
            "width, points",
            "mean fit",
            "shift",
            "middle within the shift",
            "replay warns",
        ),
        (interval_row(few, *each, rng) for each in ((1, False), (2, False), (3, False), (3, True))),
    )
    if given.data:
        print_table(
            (
                "data",
                "exposures right",
                "f1",
                "AUC: real, rewired",
                "endorsed",
                "observed, replayed",
                "shuffles endorsed",
            ),
            (observed_row(given.data / "adoption", n, few, rng) for n in ("medical", "kfamily")),
        )
    header = "ties", "rounds a period", "f1", "CPU seconds"
    print_table(header, (speed_row(given.size, most, rng) for most in (1, 3)))


if __name__ == "__main__":
    main()

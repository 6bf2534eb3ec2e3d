"""Simulated adoption for the benchmark of `calibrate`: networks, true cascades and placebos.

Nothing here uses the product's own simulator.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Whole = NDArray[np.int64]
KINDS = ("communities", "villages", "nominations", "hubs", "small groups", "ring", "dense", "faint")


class World(NamedTuple):
    listeners: Whole
    speakers: Whole
    communities: Whole
    is_directed: bool

    @property
    def heard(self) -> Whole:
        return np.bincount(self.listeners, minlength=len(self.communities))

    def source(self, periods: Whole) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Ties from who names to who is named, and agents. A period of -1 stands for never."""
        listed = self.is_directed | (self.listeners < self.speakers)
        ties = pd.DataFrame({"source": self.listeners, "target": self.speakers})[listed]
        agents = pd.DataFrame({"community": self.communities, "when": periods})
        return ties, agents.reset_index(names="id")


def world(kind: str, size: int, rng: np.random.Generator) -> World:
    """Each agent names some others, mostly of its own community. On a ring they are near it."""
    members = {"villages": 50, "nominations": 40, "small groups": 15}.get(kind)
    count = size // members if members else int(rng.integers(2, 9))
    mixing = {"villages": 0.0, "nominations": 0.03, "faint": 0.55}.get(
        kind, rng.uniform(0.05, 0.25)
    )
    named = {"dense": 15, "nominations": 5}.get(kind, int(rng.integers(3, 7)))
    communities = np.arange(size) * count // size
    listeners = np.repeat(np.arange(size), named)
    fame = np.cumsum(rng.pareto(1.8, size) + 0.3 if kind == "hubs" else np.ones(size))
    borders = np.append(0, fame)[np.searchsorted(communities, np.arange(count + 1))]
    own, leaves = communities[listeners], rng.random(len(listeners)) < mixing
    draws = rng.uniform(borders[np.where(leaves, 0, own)], borders[np.where(leaves, -1, own + 1)])
    speakers = np.searchsorted(fame, draws)
    if kind == "ring":
        near = (listeners + rng.integers(1, 2 * named, len(listeners))) % size
        speakers = np.where(leaves, rng.integers(0, size, len(listeners)), near)
    return _simple(World(listeners, speakers, communities, kind == "nominations"))


def shuffled(place: World, rng: np.random.Generator) -> World:
    """Each tie now leads to a random member of the community that it led to."""
    listed = place.is_directed | (place.listeners < place.speakers)
    sizes, led_to = np.bincount(place.communities), place.communities[place.speakers[listed]]
    members = np.argsort(place.communities)
    speakers = members[(sizes.cumsum() - sizes)[led_to] + rng.integers(sizes[led_to])]
    return _simple(place._replace(listeners=place.listeners[listed], speakers=speakers))


def _simple(place: World) -> World:
    listeners, speakers, size = place.listeners, place.speakers, len(place.communities)
    arcs = [listeners * size + speakers] + [speakers * size + listeners] * (not place.is_directed)
    listeners, speakers = np.divmod(np.unique(arcs), size)
    apart = listeners != speakers
    return place._replace(listeners=listeners[apart], speakers=speakers[apart])


def cascade(
    place: World, low: float, high: float, rng: np.random.Generator, noise: float = 0.0
) -> tuple[Whole, Whole]:
    """Each agent's round and threshold, with more seeds until a third adopt over six rounds.

    With `noise`, that share of those who are due wait, and a twentieth as many adopt unprompted.
    """
    size, seeded = len(place.communities), 0.02
    while True:
        thresholds = np.ceil(rng.uniform(low, high, size) * place.heard / 100).clip(1).astype(int)
        rounds = np.where(rng.random(size) < seeded, 0, -1)
        for now in range(1, 25):
            exposure = np.bincount(place.listeners, rounds[place.speakers] >= 0, size)
            luck = rng.random(size)
            turns = np.where(exposure >= thresholds, luck >= noise, luck < noise / 20)
            rounds[turns & (rounds < 0)] = now
        if (rounds > 0).mean() > 1 / 3 and rounds.max() >= 6:
            return rounds, thresholds
        seeded = seeded * rng.uniform(1.1, 1.8) if seeded < 0.3 else 0.005


def in_periods(rounds: Whole, most: int, rng: np.random.Generator, vary: bool = False) -> Whole:
    """Periods of `most` rounds, or of up to so many. Half the time the first has only the seeds."""
    lengths = rng.integers(1, most + 1, 30) if vary else np.full(30, most)
    lengths[0] = rng.choice([1, lengths[0]])
    return np.where(rounds < 0, -1, np.searchsorted(np.cumsum(lengths), rounds, "right"))


def placebo(place: World, differ_in: str, rng: np.random.Generator) -> Whole:
    """Periods that depend on an agent's community, or also on its degree, and not on its ties."""
    size, count = len(place.communities), place.communities.max() + 1
    if differ_in == "timing":
        times = rng.uniform(1, 9, count)[place.communities] + rng.normal(0, rng.uniform(1, 2), size)
        return np.where(rng.random(size) < 0.85, times.round().clip(0), -1).astype(int)
    rates = np.exp(rng.uniform(np.log(0.02), np.log(0.35), count))[place.communities]
    if differ_in == "rate and degree":
        rates = (rates * place.heard / place.heard.mean()).clip(0.001, 0.9)
    periods = rng.geometric(rates) - 1
    return np.where(periods < 10, periods, -1)

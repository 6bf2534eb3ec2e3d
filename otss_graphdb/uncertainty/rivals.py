"""The rules by which people choose seeds without a solver, such as top degree.

A rule only ranks the agents. It leaves open which opinions they get, whether weights and prices
count, and how a fair plan takes the groups in turn. Each way is tried on validation samples, and
the rule is shown with the best one. A time limit may mean fewer samples, and then fewer ways.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Longs
from otss_graphdb.model.instance import A, B, Instance
from otss_graphdb.model.lanes import LANES
from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.model.process import spread
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.solvers.budgeted.best_per_budget import cost_of
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.estimation import (
    Tally,
    Trials,
    seconds_a_batch,
    seconds_a_spread,
    tally_of_one,
    tally_together,
    work_a_spread,
)
from otss_graphdb.uncertainty.sampling import Purpose, samples
from otss_graphdb.uncertainty.sharing import GAINS, Fairness, Sharing, fairest

_DAMPING, _ITERATIONS = 0.85, 60
# A random rule is shown by the median of so many draws.
_DRAWS = 5
# Trying all ways of all rules on one batch costs about `_SPREADS` spreads. They get as many batches
# as `_WORK` units pay for. If that is less than one, a random rule is drawn only once.
_SPREADS, _WORK, _MOST_BATCHES = 2000, 4.0, 8
# Where the time does not pay for a batch, the ways are tried on up to so many single samples.
_MOST_SINGLES = 16
# PageRank may take this share of the time, but always gets so many iterations.
_FOR_PAGE_RANK, _LEAST_ITERATIONS = 0.3, 8


class Rival(NamedTuple):
    extra: Flags
    how: str


class _Way(NamedTuple):
    opinions: str
    per: str
    turn: str
    ranked: Callable[[Floats], Longs]


def rival_plans(
    distribution: Distribution,
    budget: int,
    random_seed: int,
    workers: Workers,
    names: Sequence[str] = "ab",
    sharing: Sharing | None = None,
    clock: Clock | None = None,
) -> dict[str, Rival]:
    """Each rule's seeds within the budget, by its name. `names` are the opinions'."""
    instance, clock = distribution.instance, clock or Clock()
    wanted = _wanted_seeds(instance, names)
    groups = Sharing.none(instance.size) if sharing is None else sharing
    fairness = Fairness.of(groups, instance)
    ways = len(wanted) * (1 + instance.is_priced) * (1 + len(GAINS) * groups.fair)
    draws, tallies = _trials_for(distribution, random_seed, workers, clock.remaining / ways)

    def tried_out(draws: list[Flags]) -> Iterator[tuple[Floats, float]]:
        """For each seed set, the groups' shares missed, and its mean score."""
        for tally in tallies(draws):
            missed = groups.sums(tally.by_agent * instance.importance) / tally.samples
            late = tally.mean_late(instance)
            yield missed / fairness.totals, tally.mean + late

    def typical(draws: list[Flags]) -> tuple[float, float, Flags]:
        """The worst share if that matters, the mean score, and the median draw."""
        found = [(shares.max() * groups.fair, mean) for shares, mean in tried_out(draws)]
        median = sorted(range(len(draws)), key=found.__getitem__)[len(draws) // 2]
        worst, mean = (float(np.mean(each)) for each in zip(*found, strict=True))
        return worst, mean, draws[median]

    turns: dict[str, Callable[[Ints], Ints]] = {"": lambda seeds: seeds}
    if groups.fair:
        ((shares, _),) = tried_out([instance.no_seeds()])
        for name, gain in GAINS.items():
            turns[name] = partial(groups.in_turns, instance, shares=shares, gain=gain)

    def applied(merits: list[Floats], way: _Way) -> list[Flags]:
        seeds = wanted[way.opinions]
        orders = (turns[way.turn](_in_order(way.ranked(merit), seeds)) for merit in merits)
        return [_bought(instance, order, budget, groups) for order in orders]

    all_ways = [
        _Way(opinions, per, turn, ranked)
        for opinions, seeds in wanted.items()
        for (per, ranked), turn in product(_rankers(instance, seeds), turns)
    ]
    plans, last_best = {}, all_ways[0]
    for rule, rankings in _rankings(instance, random_seed, draws, clock).items():
        tried = []
        for (by, merits), way in product(rankings.items(), all_ways):
            if not clock.expired:
                tried.append((*typical(applied(merits, way)), by, way))
        if tried:
            tried = [tried[at] for at in fairest([each[0] for each in tried])]
            *_, extra, by, last_best = min(tried, key=lambda each: each[1])
        else:  # With no time left, the rule takes the way that suited the one before.
            by, (extra,) = "", applied(rankings[""][:1], last_best)
        how = last_best.opinions, by, last_best.per, last_best.turn
        plans[rule] = Rival(extra, ", ".join(filter(None, how)))
    return plans


def hub_plans(
    instance: Instance, budget: int, sharing: Sharing | None, among: Flags | None = None
) -> list[Flags]:
    """What the budget buys by degree: of these seeds, or else in each way of giving opinions."""
    groups = Sharing.none(instance.size) if sharing is None else sharing
    hubs = np.argsort(-instance.listeners.degrees.sum(axis=0), kind="stable")
    ways = _wanted_seeds(instance, "ab").values() if among is None else [among]
    return [_bought(instance, _in_order(hubs, seeds), budget, groups) for seeds in ways]


def _trials_for(
    distribution: Distribution, random_seed: int, workers: Workers, seconds: float
) -> tuple[int, Callable[[list[Flags]], list[Tally]]]:
    """How often a random rule is drawn, and how seed sets are tallied, in these seconds a way."""
    instance, key = distribution.instance, (random_seed, Purpose.VALIDATION)
    batches = min(int(_WORK / (_SPREADS * work_a_spread(instance))), _MOST_BATCHES)
    draws, rankings = _DRAWS if batches else 1, 2 + 2 * instance.is_weighted
    a_way = rankings * seconds_a_batch(instance, 1) + 2 * seconds_a_batch(instance, draws)
    if count := LANES * int(min(max(batches, 1), seconds / a_way)):
        return draws, lambda extras: tally_together(
            distribution, Trials(extras, key, range(count)), workers, Clock()
        )
    count = int(seconds / (rankings + 2) / seconds_a_spread(instance))
    numbers = range(min(max(count, 1), _MOST_SINGLES))
    drawn = cache(lambda: list(samples(distribution, key, numbers)))

    def one_by_one(extra: Flags) -> Tally:
        total = Tally.empty(instance)
        for sample in drawn():
            total.add(tally_of_one(sample, extra))
        return total

    return 1, lambda extras: list(map(one_by_one, extras))


def page_rank(hears: csr_array, clock: Clock | None = None) -> Floats:
    """Each listener passes its rank on to its speakers (Brin and Page, 1998)."""
    size, heard = hears.shape[0], hears.sum(axis=1)
    rank = np.full(size, 1 / size)
    for done in range(_ITERATIONS):
        if done >= _LEAST_ITERATIONS and clock is not None and clock.expired:
            break
        rank = _DAMPING * (rank / np.maximum(heard, 1)) @ hears
        rank += (1 - rank.sum()) / size
    return rank


def hearing(instance: Instance) -> csr_array:
    """For each listener and speaker, the weight of their tie."""
    speakers, matrices = instance.speakers, []
    for opinion in (A,) if speakers.is_shared else (A, B):
        graph, weights = speakers.graph(opinion), speakers.weights_of(opinion).astype(np.float64)
        matrices.append(csr_array((weights, graph.neighbours, graph.offsets), (graph.size,) * 2))
    return reduce(csr_array.maximum, matrices)


def _rankings(
    instance: Instance, random_seed: int, draws: int, clock: Clock
) -> dict[str, dict[str, list[Floats]]]:
    """For each rule and way of counting ties, every agent's merit in each draw."""
    random, weighted = np.random.default_rng(random_seed), hearing(instance)
    plain = weighted.sign()
    ways = {"": plain} | ({"by weight": weighted} if instance.is_weighted else {})

    def lottery(tickets: Floats) -> list[Floats]:
        """Draws without replacement, by exponential clocks (Efraimidis and Spirakis, 2006)."""
        return [tickets / random.exponential(size=instance.size) for _ in range(draws)]

    return {
        "top degree": {by: [hears.sum(axis=0)] for by, hears in ways.items()},
        "PageRank": {
            by: [page_rank(hears, clock.share(_FOR_PAGE_RANK))] for by, hears in ways.items()
        },
        "random": {"": lottery(np.ones(instance.size))},
        "random friend": {"": lottery((1 / np.maximum(plain.sum(axis=1), 1)) @ plain)},
    }


def _wanted_seeds(instance: Instance, names: Sequence[str]) -> dict[str, Flags]:
    """The ways of giving opinions to an agent who is picked."""
    buyable, alone, row = instance.buyable(), spread(instance), np.array([[A], [B]])
    held, is_missed = alone.held, instance.goal.missed(alone.ending)
    ways = {
        "both opinions" if (buyable[A].any() and buyable[B].any()) else "": buyable,
        "the lacking opinion": buyable & ~held & held[::-1],
        "among given seeds, the other opinion": buyable & instance.given[::-1],
        f"only {names[A]}": buyable & (row == A),
        f"only {names[B]}": buyable & (row == B),
    }
    if instance.goal.missed_endings != GOALS[BALANCE].missed_endings:
        ways["among those who are missed without seeds"] = buyable & is_missed
    distinct: dict[str, Flags] = {}
    for name, seeds in ways.items():
        if not distinct or (seeds.any() and all((seeds != s).any() for s in distinct.values())):
            distinct[name] = seeds
    return distinct


def _rankers(instance: Instance, seeds: Flags) -> Iterator[tuple[str, Callable[[Floats], Longs]]]:
    yield "", lambda merit: np.argsort(-merit, kind="stable")
    if instance.is_priced:
        price = np.maximum((instance.price * seeds).sum(axis=0), 1e-9)
        yield "for the price", lambda merit: np.argsort(-merit / price, kind="stable")


def _in_order(agents: Longs, wanted: Flags) -> Ints:
    seeds = np.column_stack([agents, agents + len(agents)]).ravel().astype(np.int32)
    return seeds[wanted.ravel()[seeds]]


def _bought(instance: Instance, seeds: Ints, budget: int, sharing: Sharing) -> Flags:
    """Go down the seeds, and buy each that what is left of the budgets pays for."""
    extra, prices = instance.no_seeds(), instance.price.ravel()
    while len(seeds := seeds[prices[seeds] <= budget]):
        fitting = sharing.within(instance, seeds)
        if not len(taken := fitting[np.cumsum(prices[fitting], dtype=np.int64) <= budget]):
            break
        extra.flat[taken] = True
        seeds, budget = seeds[~extra.ravel()[seeds]], budget - cost_of(instance, taken)
        if sharing.has_budgets:
            sharing = sharing._replace(budgets=sharing.budgets - sharing.spent(instance, taken))
    return extra

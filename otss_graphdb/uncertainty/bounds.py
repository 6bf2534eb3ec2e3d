"""A bound on the expected missed of the best plan within a budget, at a stated confidence.

Each method finds, on samples of its own, a figure that no plan can beat on them. The best plan is
one of those plans, and does not depend on the samples. So one confidence bound is enough, however
many plans there are. A bound depends only on the random seed and the work, and can be replayed.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from otss_graphdb.kernels.arrays import NEVER, Flags, Floats, Ints
from otss_graphdb.kernels.jit import nonallocating
from otss_graphdb.model.floor import fewest_missed
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.lanes import ALL, LANES, NONE, Batch, spread_batch
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import STEPS_PER_UNIT
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.estimation import work_a_spread
from otss_graphdb.uncertainty.reach.cover import Cover, last_rate, most_covered
from otss_graphdb.uncertainty.reach.sets import MOST_MEMBERS, Sets, Source, joined
from otss_graphdb.uncertainty.reach.triggering import Triggering
from otss_graphdb.uncertainty.sampling import Key, Purpose, batch_for, sample_batch, samples

Item = TypeVar("Item")


class BoundParams(NamedTuple):
    # All plans are tried if the work pays for the first number of batches, on up to the second.
    batches: tuple[int, int] = (8, 128)
    # Further batches are only tried within this work.
    ample_work: float = 0.3
    # The floor is taken if its fraction of the work pays for the first number of samples.
    floor_samples: tuple[int, int] = (16, 256)
    for_floor: float = 0.2
    # There are at most so many reverse reachable sets for each agent.
    most_draws_an_agent: int = 10_000
    # The relaxation of their cover gets so many iterations, of so many steps for each member.
    iterations: int = 14
    steps_a_member: float = 0.7


_PARAMS = BoundParams()
# No bound gets more work.
MOST_WORK = 2.0
# The confidence is divided among these stakes, so that the best of them may be used.
_STAKES = np.append(0.8, 0.5 ** np.arange(1, 14))


class Bound(NamedTuple):
    missed: float  # 0 where nothing is known
    work: float  # that it was allowed
    best: Flags | None = None  # the best plan on the samples, if all plans were tried


def missed_bound(
    distribution: Distribution, model: Triggering | None, job: Job, work: float, confidence: float
) -> Bound:
    """No plan within `job.budget` misses fewer in expectation. Raises `TimeoutError` if the job's
    clock runs out. `model` is that of the distribution."""
    assert job.budget is not None
    instance, work = distribution.instance, min(work, MOST_WORK)
    # The work may have been chosen after a smaller bound, so it has samples of its own.
    key = job.random_seed, Purpose.VALIDATION, 2, int(work * STEPS_PER_UNIT)
    a_batch = (18 * instance.size + 3 * len(instance.listeners.agents) + 200) / STEPS_PER_UNIT
    least, most = _PARAMS.batches
    if (plans := _all_plans(instance, job.budget, int(work / a_batch / least))) is not None:
        batches = int(np.clip(min(work, _PARAMS.ample_work) / a_batch / len(plans), least, most))
        missed, best = _by_trying(distribution, plans, key, batches, job.clock, confidence)
        return Bound(missed, work, best)
    if model is not None:
        return Bound(_by_sets(model, key, job, work, confidence), work)
    return Bound(_by_floor(distribution, key, job, _PARAMS.for_floor * work, confidence), work)


def least_mean(count: int, total: ArrayLike, squares: ArrayLike, confidence: float) -> Floats:
    """A lower confidence bound for the mean of numbers that are 0 or more, from their sums.

    Bet a stake `s` of one's wealth on each number `x` exceeding a mean `m`. If that mean is true,
    the wealth reaches `1 / risk` with a chance of at most `risk`, whenever one stops (Waudby-Smith
    and Ramdas, JRSS B 86, 2024). With `z = x / m - 1`, its logarithm is at least the sum of
    `s z - (-log(1 - s) - s) z²`, which is a quadratic in `1 / m`.
    """
    sums, squares = np.asarray(total, float)[..., None], np.asarray(squares, float)[..., None]
    curve = -np.log1p(-_STAKES) - _STAKES
    linear = (_STAKES + 2 * curve) * sums
    constant = (_STAKES + curve) * count + math.log(len(_STAKES) / (1 - confidence))
    square = linear**2 - 4 * curve * squares * constant
    return np.where(square > 0, (linear + np.sqrt(abs(square))) / (2 * constant), 0).max(axis=-1)


def _all_plans(instance: Instance, budget: int, most: int) -> Ints | None:
    """A row of seeds for each plan, filled up with -1; None if there are more than `most`."""
    prices = instance.price.ravel()
    seeds = np.flatnonzero(instance.buyable().ravel() & (prices <= budget))
    if len(seeds) >= most:
        return None
    seeds = seeds[np.argsort(prices[seeds], kind="stable")]
    prices, costs, lasts = prices[seeds].astype(np.int64), np.zeros(1, np.int64), np.array([-1])
    levels = [np.empty((1, 0), np.int32)]
    while (more := (np.searchsorted(prices, budget - costs, "right") - lasts - 1).clip(0)).any():
        if more.sum() + sum(map(len, levels)) > most:
            return None
        parents = np.repeat(np.arange(len(more)), more)
        lasts = np.arange(len(parents)) + (lasts + 1 - np.cumsum(more) + more)[parents]
        costs = costs[parents] + prices[lasts]
        levels.append(np.column_stack([levels[-1][parents], seeds[lasts]]).astype(np.int32))
    widths = [((0, 0), (0, len(levels) - rows.shape[1])) for rows in levels]
    return np.vstack(
        [np.pad(*each, constant_values=-1) for each in zip(levels, widths, strict=True)]
    )


def _by_trying(
    distribution: Distribution, plans: Ints, key: Key, batches: int, clock: Clock, confidence: float
) -> tuple[float, Flags]:
    batch, sums = batch_for(distribution), np.zeros((2, len(plans)))
    for number in _in_time(iter(range(batches)), clock):
        sample_batch(distribution, key, number, batch)
        _try_plans(distribution.instance, batch, plans, sums)
    best, extra = plans[sums[0].argmin()], distribution.instance.no_seeds()
    extra.flat[best[best >= 0]] = True
    return float(least_mean(batches * LANES, sums[0], sums[1], confidence).min()), extra


@nonallocating
def _try_plans(instance: Instance, batch: Batch, plans: Ints, sums: Floats) -> None:
    """Add each plan's missed agents in all lanes, and their squares."""
    for number in range(len(plans)):
        batch.extra.fill(NONE)
        for seed in plans[number]:
            if seed >= 0:
                batch.extra[seed] = ALL
        spread_batch(instance, batch, NEVER)
        for missed in batch.missed:
            sums[0, number] += missed
            sums[1, number] += float(missed) ** 2


def _by_floor(
    distribution: Distribution, key: Key, job: Job, work: float, confidence: float
) -> float:
    """In each sample, count those whom no seeds can help that the budget pays for one by one."""
    assert job.budget is not None
    instance = distribution.instance
    least, most = _PARAMS.floor_samples
    count = int(min(work / (12 * work_a_spread(instance) + 4e-4), most))
    if count < least:
        return 0.0
    instance = instance._replace(seedable=instance.seedable & (instance.price <= job.budget))
    drawn = _in_time(
        samples(distribution._replace(instance=instance), key, range(count)), job.clock
    )
    floors = [fewest_missed(sample) for sample in islice(drawn, least)]
    floors += [fewest_missed(sample) for sample in drawn] if any(floors) else []
    values = np.array(floors, np.float64)
    return float(least_mean(len(values), values.sum(), values @ values, confidence))


def _by_sets(model: Triggering, key: Key, job: Job, work: float, confidence: float) -> float:
    """Any sentinels come on top of the budget, which can only lower the bound."""
    assert job.budget is not None
    if work * STEPS_PER_UNIT < 3 * model.size:
        return 0.0
    source = Source.of(model, key).with_sentinels(job.budget)
    ample = _PARAMS.most_draws_an_agent * model.size * source.steps_a_draw / STEPS_PER_UNIT
    with workers_of(job) as workers:
        supply = source.parts(min(work / 3, ample), None, workers, job.clock)
        first = next(supply)
        members = len(_near(first, model, job.budget)[0].members)
        a_part = first.steps * 1.3 + members * _PARAMS.iterations * _PARAMS.steps_a_member
        count = int(min(work * STEPS_PER_UNIT / a_part, ample * STEPS_PER_UNIT / first.steps))
        count = min(count, MOST_MEMBERS // (len(first.members) + model.size))
        parts = [first, *islice(supply, max(count - 1, 0))]
    if job.clock.expired:
        raise TimeoutError
    sets, rate = _near(joined(parts), model, job.budget)
    cover = Cover.of(sets, model.prices)
    cover.fill(job.budget)
    covered = most_covered(cover, job.budget, rate, _PARAMS.iterations)
    left = max(sets.draws - sets.reached - covered, 0)
    return model.total * float(least_mean(sets.draws, left, left, confidence))


def _near(sets: Sets, model: Triggering, budget: int) -> tuple[Sets, float]:
    """The sets among the agents who can gain more than some rate for their price, and that rate."""
    totals, prices = sets.totals(), model.prices[sets.agents]
    rate = 0.9 * last_rate(sets, totals, model.prices, budget)
    return sets.among((totals > rate * prices) & (prices <= budget)), rate


def _in_time(items: Iterator[Item], clock: Clock) -> Iterator[Item]:
    for item in items:
        if clock.expired:
            raise TimeoutError
        yield item

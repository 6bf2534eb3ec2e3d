"""Choosing, among solutions of one cost, the one that misses fewest under doubt and refusals.

Random swaps of equal cost are tried on the certain instance, 64 at a time. Each new solution races
the best so far on common samples, and the better ones are swapped further. The best few then meet
the first solution on fresh samples.
"""

import math
from bisect import insort
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Longs
from otss_graphdb.model.instance import A, B, Instance
from otss_graphdb.model.lanes import ALL, LANES, NONE, ONE, batch_of, spread_batch
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.uncertainty.distribution import AT_LEVELS, LEVELS, Distribution
from otss_graphdb.uncertainty.estimation import work_a_spread
from otss_graphdb.uncertainty.leaves import Core, core_of
from otss_graphdb.uncertainty.pool import SamplePool
from otss_graphdb.uncertainty.sampling import Purpose


class SturdiestParams(NamedTuple):
    # Nothing is tried unless the work pays for the first number of batches, or beyond the second.
    least_batches: int = 120
    most_batches: int = 1500
    # Under a time limit the search gets this fraction, and the final comparison the rest.
    for_the_search: float = 0.6
    # Solutions race on at most so many batches, and on at most this fraction of all.
    training: int = 16
    for_one_race: float = 0.03
    # A solution leaves the race once it is unlikely to be better by this fraction.
    worthwhile: float = 0.01
    # The chances that a swap exchanges one, two or three seeds.
    widths: tuple[float, ...] = (0.4, 0.45, 0.15)
    # A new seed lies a short walk from the old one, or with this chance anywhere.
    anywhere: float = 0.4
    # So many batches of swaps are drawn at once, and at most so many of their solutions race.
    batches_a_draw: int = 4
    racing: int = 8
    # The search ends once it has tried this many times the number of double swaps in vain.
    patience: int = 4
    # So many solutions meet the first, each on twice as many batches as in the race.
    finalists: int = 3
    # There an agent counts this much who is missed under a shift only because of the seeds.
    harm: float = 0.1


_PARAMS = SturdiestParams()
_STEPS_A_DRAW = 40_000
# A solution's seeds in ascending order.
_Plan = tuple[int, ...]


def pays(instance: Instance, work: float) -> bool:
    """Whether so much work may be enough. A batch takes at least as long as 8 spreads."""
    return work >= _PARAMS.least_batches * 8 * work_a_spread(instance)


def sturdiest(
    distribution: Distribution,
    extra: Flags,
    shift: float,
    random_seed: int,
    work: float,
    clock: Clock,
) -> Flags:
    """A solution of the same cost and size as `extra` that is clearly better, or else `extra`.

    The distribution's own instance says what a solution is. Harm is judged within `shift` points.
    """
    if not distribution.instance.cost(extra):
        return extra
    core = core_of(distribution, extra[A] | extra[B])
    batches = min(work / core.work_a_batch, _PARAMS.most_batches)
    if batches < _PARAMS.least_batches:
        return extra
    size = min(int(batches * _PARAMS.for_one_race), _PARAMS.training)
    for_the_final = (_PARAMS.finalists + 2) * (2 * size + len(LEVELS))
    until = clock.share(_PARAMS.for_the_search)
    searching = WorkMeter((batches - for_the_final) * core.work_a_batch, lambda: until.expired)
    first = tuple(core.seeds_of(extra).tolist())
    ranked = _search(core, first, size, random_seed, searching)
    finalists = [first, *(plan for plan in ranked[: _PARAMS.finalists] if plan != first)]
    if len(finalists) == 1 or clock.expired:
        return extra
    return core.extra_of(_seeds(_winner(core, finalists, 2 * size, shift, random_seed, clock)))


def _seeds(plan: _Plan) -> Ints:
    return np.array(plan, np.int32)


def _search(core: Core, first: _Plan, size: int, random_seed: int, meter: WorkMeter) -> list[_Plan]:
    """The solutions found, the best first."""
    pool = SamplePool(core, (random_seed, Purpose.TRAINING), size, meter)
    rng = np.random.default_rng([random_seed % 2**64, Purpose.TRAINING])
    swaps, best = _Swaps(core, rng, meter), _scores(pool, first)
    ranked, seen, in_vain = [(best.mean(), first)], {first}, 0
    doubles = math.comb(len(first) + 1, 2) * math.comb(len(swaps.for_sale) + 1, 2)
    while not meter.over and best.any() and in_vain < _PARAMS.patience * doubles:
        # Half of the swaps start from the best, and the rank of the others has a long tail.
        parent = ranked[int(1 / (1 - rng.random()) - 1) % len(ranked)][1]
        found = [plan for plan in swaps.solutions_near(parent) if plan not in seen]
        in_vain = 0 if found else in_vain + LANES * _PARAMS.batches_a_draw
        for plan in takewhile(lambda _: not meter.over, found[: _PARAMS.racing]):
            seen.add(plan)
            behind = _race(pool, plan, best)
            is_complete = behind.size == best.size
            lead = behind.mean() if is_complete else max(behind.mean(), 1e-9)
            insort(ranked, (best.mean() + lead, plan))
            best = best + behind if lead < 0 else best
    return [plan for _, plan in ranked]


def _scores(pool: SamplePool, plan: _Plan) -> Floats:
    return np.hstack([pool.scores(_seeds(plan), place) for place in range(pool.size)])


def _race(pool: SamplePool, plan: _Plan, best: Floats) -> Floats:
    """How many more the plan misses than the best, in each sample until it is out of the race."""
    seeds, behind, needed = _seeds(plan), np.empty(0), -_PARAMS.worthwhile * best.mean()
    for place in range(pool.size):
        theirs = best[LANES * place : LANES * (place + 1)]
        behind = np.append(behind, pool.scores(seeds, place) - theirs)
        if behind.mean() - _standard_error(behind) > needed:
            break
    return behind


def _standard_error(values: Floats) -> float:
    return float(values.std()) / math.sqrt(len(values))


def _winner(
    core: Core, plans: list[_Plan], size: int, shift: float, random_seed: int, clock: Clock
) -> _Plan:
    """The first plan wins unless another is better beyond the noise of fresh samples."""
    key, meter = (random_seed, Purpose.VALIDATION), WorkMeter()
    pool = SamplePool(core, key, size, meter)
    shifted = core._replace(distribution=core.distribution.shifted(shift, AT_LEVELS))
    levels = SamplePool(shifted, key, len(LEVELS), meter)
    left_alone = _scores(levels, ())
    scores: list[Floats] = []
    level_of = np.arange(len(left_alone)) % len(LEVELS)
    for plan in plans:
        if scores and clock.expired:
            break
        excess = np.bincount(level_of, _scores(levels, plan) - left_alone)
        harm = np.maximum(excess, 0).sum() / len(left_alone)
        scores.append(_scores(pool, plan) + _PARAMS.harm * harm)
    place = int(np.argmin(np.mean(scores, axis=1)))
    gain = scores[0] - scores[place]
    return plans[place if gain.mean() > _standard_error(gain) else 0]


class _Swaps:
    """Draws swaps that keep the cost, and tries them on the certain instance."""

    def __init__(self, core: Core, rng: np.random.Generator, meter: WorkMeter) -> None:
        self._instance = instance = core.distribution.instance
        self._rng, self._meter, self._work = rng, meter, core.work_a_batch
        self._batch, self._graph = batch_of(instance), instance.graph()
        # A free seed is never swapped: all that are of use have been taken.
        self._price = (instance.price * instance.buyable()).ravel()
        self.for_sale = np.flatnonzero(self._price)
        self._reach = np.cumsum(core.reach().ravel()[self.for_sale])

    def solutions_near(self, plan: _Plan) -> list[_Plan]:
        seeds, found = _seeds(plan), list[_Plan]()
        swaps = self._drawn(seeds)
        self._meter.count(_STEPS_A_DRAW)
        for start in range(0, len(swaps), LANES):
            for swap in self._solving(seeds, swaps[start : start + LANES]).tolist():
                found.append(tuple(sorted(set(plan).symmetric_difference(swap))))
        return list(dict.fromkeys(found))

    def _drawn(self, seeds: Ints) -> Longs:
        """A row for each swap, with the seeds that it drops and then those that it adds."""
        rng, price, count = self._rng, self._price, LANES * _PARAMS.batches_a_draw
        paid = seeds[price[seeds] > 0]
        width = min(1 + rng.choice(len(_PARAMS.widths), p=_PARAMS.widths), len(paid))
        dropped = rng.choice(paid, (2 * count, width))
        anywhere = np.searchsorted(self._reach, rng.random(dropped.shape) * self._reach[-1])
        is_far = rng.random(dropped.shape) < _PARAMS.anywhere
        added = np.where(is_far, self.for_sale[anywhere], self._near(dropped))
        swaps = np.hstack([dropped, added])
        is_kept = (price[added] > 0).all(axis=1) & ~np.isin(added, seeds).any(axis=1)
        is_kept &= price[added].sum(axis=1) == price[dropped].sum(axis=1)
        is_kept &= np.diff(np.sort(swaps)).all(axis=1)
        return swaps[is_kept][:count]

    def _near(self, seeds: Ints) -> Longs:
        """Either opinion for the agents at which random walks of one or two steps end."""
        rng, graph, size = self._rng, self._graph, self._instance.size
        agents = seeds % size
        for chance in (1, 0.5) if len(graph.neighbours) else ():
            start, degrees = graph.offsets[agents], graph.degrees[agents]
            ties = start + (rng.random(seeds.shape) * degrees).astype(np.int64)
            moves = (degrees > 0) & (rng.random(seeds.shape) < chance)
            agents = np.where(moves, graph.neighbours.take(ties, mode="clip"), agents)
        return agents + size * rng.integers(2, size=seeds.shape)

    def _solving(self, seeds: Ints, swaps: Longs) -> Longs:
        """Those of up to 64 swaps that leave a solution."""
        instance, batch, count = self._instance, self._batch, len(swaps)
        batch.extra[seeds] = ALL
        np.bitwise_xor.at(batch.extra, swaps, ONE << np.arange(count, dtype=np.uint64)[:, None])
        spread_batch(instance, batch, instance.rounds + 1)
        batch.extra.fill(NONE)
        self._meter.spent += self._work
        return swaps[instance.goal.violations(batch.missed, batch.late)[:count] == 0]

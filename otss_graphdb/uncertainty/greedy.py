"""A greedy by late gains, which is the robust search's start where ties are random.

Like Hedge (Garimella, Gionis, Parotsidis and Tatti, NeurIPS 2017), it may buy both opinions for an
agent in one step: under balance either one alone may do harm. Gains are refreshed lazily, the best
ones at every step and the others in turn.
"""

import math

import numpy as np

from otss_graphdb.kernels.arrays import Ints
from otss_graphdb.kernels.selection import largest
from otss_graphdb.runtime.work import STEPS_PER_UNIT, WorkMeter
from otss_graphdb.solvers.budgeted.working_set import NO_PRICE, NO_SEEDS
from otss_graphdb.uncertainty.late_seeding import unpaired
from otss_graphdb.uncertainty.leaves import Core
from otss_graphdb.uncertainty.pool import SamplePool
from otss_graphdb.uncertainty.sampling import Key

# Each step looks at up to so many batches, and first at so many of the best seeds.
_MOST_BATCHES, _BEST = 8, 48
# On each batch it spends the work of so many spreads on late gains.
_SPREADS_FOR_GAINS = 2


def greedy_seeds(core: Core, key: Key, budget: int, meter: WorkMeter) -> Ints:
    """The seeds in the order of buying. With too little work, each step buys several."""
    instance, seeds = core.distribution.instance, NO_SEEDS
    price = np.append(instance.price, instance.price.sum(axis=0, dtype=np.int64))
    is_open = np.append(instance.buyable(), instance.buyable().all(axis=0)) & (price <= budget)
    if not is_open.any():
        return seeds
    purchases = budget / max(float(np.median(price[is_open])), 1)
    a_look = (1 + _SPREADS_FOR_GAINS) * core.work_a_batch
    batches = int(np.clip(meter.left / a_look / max(purchases, 1), 1, _MOST_BATCHES))
    pool, reach = SamplePool(core, key, batches, meter), core.reach()
    steps = int(_SPREADS_FOR_GAINS * core.work_a_batch * STEPS_PER_UNIT)
    refusal = core.distribution.agents.refusal
    value = (1 - np.append(refusal, refusal.max(axis=0))) / np.maximum(price, NO_PRICE)
    # Each seed waits for its turn, and a hub's turn comes sooner.
    pace, waiting = np.append(reach, reach.mean(axis=0)) ** 0.5, np.ones(len(price))
    gains, left = np.zeros(len(price)), budget
    while is_open.any() and not meter.over:
        best = largest(np.where(is_open, gains, 0), _BEST)
        urgency = np.where(is_open, waiting * pace, -1)
        urgency[best[is_open[best] & (gains[best] > 0)]] = math.inf
        tried = largest(urgency, min(steps // 16, int(is_open.sum()))).astype(np.int32)
        found = np.zeros(len(tried))
        for place in range(pool.size):
            late, _ = pool.spread_with_late(seeds, pool.agreeing(seeds, place), place)
            more = pool.late_gains(tried, late, steps)
            tried, found = tried[: len(more)], found[: len(more)] + more
        meter.count(8 * len(price))
        gains[tried], waiting[tried] = found * value[tried], 0
        waiting += 1
        looks_left = max(meter.left / (a_look * pool.size), 1)
        count = math.ceil(purchases * left / max(budget, 1) / looks_left)
        if (
            not len(chosen := tried[largest(gains[tried], max(count, 1))])
            or gains[chosen].max() <= 0
        ):
            break
        for each in chosen[gains[chosen] > 0]:
            if is_open[each]:
                added = unpaired(np.array([each], np.int32), instance.size)
                seeds, left = np.append(seeds, added), left - int(price[each])
                is_open[added] = is_open[2 * instance.size + each % instance.size] = False
                is_open &= price <= left
    return seeds

"""The robust search's orders of seeds: the hubs, and a solution for pessimistic thresholds."""

import math
from dataclasses import replace

import numpy as np

from otss_graphdb.kernels.arrays import Ints
from otss_graphdb.model.floor import fewest_missed
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.model.process import spread
from otss_graphdb.model.variants import is_campaign
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import cost_of
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.scheduler import work_left
from otss_graphdb.solvers.budgeted.starts import hub_orders
from otss_graphdb.solvers.budgeted.working_set import NO_PRICE
from otss_graphdb.solvers.construction import mirror
from otss_graphdb.solvers.context.job import Incumbent, Job
from otss_graphdb.solvers.context.operators import Operators
from otss_graphdb.solvers.local_search.method import search
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.greedy import greedy_seeds
from otss_graphdb.uncertainty.leaves import Core
from otss_graphdb.uncertainty.sampling import Key, Purpose, samples
from otss_graphdb.uncertainty.sharing import GAINS, Fairness

# A pessimistic threshold is the highest in so many samples.
_SAMPLES = 8
# No solution is looked for unless there is time for so many passes over the network.
_PASSES = 40
# Without a solution, this fraction of the seeds is taken to be a large budget.
_SOME_HUBS = 0.05


def starts_of(distribution: Distribution, core: Core, job: Job) -> tuple[list[Ints], int]:
    """Orders of the core's seeds, and about what it costs to meet the allowed imbalance."""
    instance = core.distribution.instance
    key = job.random_seed, Purpose.VALIDATION
    typical = typical_of(core, key)
    orders = orders_of(core, typical, job.operators)
    hubs, cost = orders[0], instance.cost(mirror(typical) & instance.buyable())
    if instance.goal.missed_endings != GOALS[BALANCE].missed_endings:
        # The mirror is no guide to the cost of other goals, and there may be no solution.
        cost = cost_of(instance, hubs[: math.ceil(_SOME_HUBS * len(hubs))])
    if not distribution.ends_as_told and job.uses(Budgeted.GREEDY):
        # A solution for one draw of the ties says little about another.
        meter = WorkMeter(work_left(job, 1), lambda: job.clock.expired)
        budget = cost if job.budget is None else job.budget
        bought = greedy_seeds(core, (job.random_seed, Purpose.TRAINING), budget, meter)
        orders.append(np.append(bought, hubs[~np.isin(hubs, bought)]))
    elif job.uses(Budgeted.SOLUTION) and job.has_time_for(_PASSES):
        best = Incumbent(_pessimistic(distribution.shifted(0), key))
        search(replace(job, instance=best.instance, best=best, budget=None))
        if best.extra is not None:
            is_bought = np.isin(hubs, core.seeds_of(best.extra))
            orders.append(hubs[np.argsort(~is_bought, kind="stable")])
            cost = best.cost
    if (distribution.instance.importance != 1).any():
        merit = core.reach().ravel() / np.maximum(instance.price.ravel(), NO_PRICE)
        orders.append(hubs[np.argsort(-merit[hubs], kind="stable")])
    if core.sharing.fair:
        missed = core.sharing.sums(
            typical.goal.missed(spread(typical).ending) * instance.importance
        )
        shares = missed / Fairness.of(core.sharing, instance).totals
        orders += [core.sharing.in_turns(instance, hubs, shares, gain) for gain in GAINS.values()]
    return [core.sharing.within(instance, order) for order in orders], cost


def typical_of(core: Core, key: Key) -> Instance:
    return next(samples(core.distribution.shifted(0), key, range(1)))


def orders_of(core: Core, typical: Instance, operators: Operators) -> list[Ints]:
    """The hubs of a typical sample of the core."""
    instance = core.distribution.instance
    orders = hub_orders(typical._replace(seedable=instance.seedable), operators)
    if core.distribution.agents.shift and typical.seedable.any(axis=1).all():
        # Seeds of the opinion that is behind, among those who hold the other, ignite nothing.
        ending = spread(typical).ending
        behind = int((ending @ instance.importance.astype(np.int64)).argmin())
        opinions, agents = np.divmod(orders[0], instance.size)
        orders.append(orders[0][(opinions == behind) & ending[1 - behind, agents]])
    return [order[instance.buyable().ravel()[order]] for order in orders]


def _pessimistic(distribution: Distribution, key: Key) -> Instance:
    """A sample with high thresholds, in which those who mostly decline are not seeded.

    An opinion that is not bought gets low thresholds. Those then out of reach may be missed.
    """
    drawn = samples(distribution, key, range(_SAMPLES))
    instance = next(drawn).with_goal(exposure=False)
    is_bought = distribution.instance.seedable.any(axis=1, keepdims=True)
    is_rival = ~is_bought & is_campaign(distribution.instance)
    for sample in drawn:
        for own, other in ((instance.first, sample.first), (instance.second, sample.second)):
            own[:] = np.where(is_rival, np.minimum(own, other), np.maximum(own, other))
    refusal = distribution.agents.refusal
    is_likely = (refusal < 0.5) | (refusal <= np.median(refusal, axis=1, keepdims=True))
    instance = instance._replace(seedable=distribution.instance.seedable & is_likely)
    floor = fewest_missed(instance) if is_campaign(instance) else 0
    return instance.with_goal(imbalance=max(instance.imbalance, floor))

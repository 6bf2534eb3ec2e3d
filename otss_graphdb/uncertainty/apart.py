"""Planning groups apart where few ties or none join them, such as villages.

Each group has a curve of plans, at first what its hubs do. In each generation the budget is shared
out from the curves, and chains search each group at about the budget that it got. Early generations
share out more than there is, so that a group can show what it would do with more.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.graph import component_labels
from otss_graphdb.model.instance import Instance
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.scheduler import Scheduler, work_left
from otss_graphdb.solvers.budgeted.starts import Starts, affordable
from otss_graphdb.solvers.context.job import STREAMS, Incumbent, Job
from otss_graphdb.uncertainty.allocation import (
    MOST_STATES,
    Curve,
    allocate,
    going_rate,
    least_level,
    undominated,
)
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.exchanges import OPERATORS, Chain, ample_work
from otss_graphdb.uncertainty.leaves import Core, separate_cores
from otss_graphdb.uncertainty.sampling import Purpose
from otss_graphdb.uncertainty.sharing import NO_BUDGET, SAME_SHARE, Sharing
from otss_graphdb.uncertainty.starts import orders_of, typical_of
from otss_graphdb.uncertainty.validation import Plan, Validation, run_chain


class ApartParams(NamedTuple):
    # Groups are planned apart only if the work pays for so many spreads of each.
    least_spreads: int = 2
    # Where components stand in for groups, those below this fraction of the largest make one.
    small_component: float = 0.1
    # With `s` spreads for each group, there are `sqrt(s)` times so many generations, and so many
    # batches for validation, up to the most.
    generations: float = 0.25
    batches: float = 0.15
    most: int = 64
    # A first curve has the hubs for budgets that grow by this factor.
    growth: float = 1.4
    # It ends where they leave this fraction of the missed.
    nearly_none: float = 0.01
    # The first generation shares out so many times the budget more, and for a fair plan so many.
    # The surplus falls to nothing, with this power of the generations that are left.
    surplus: tuple[float, float] = (3.0, 0.5)
    fading: float = 2.0
    # A chain's budget differs from its group's by up to this fraction, or by one seed.
    step: float = 0.25
    # The chances that a chain gets a lower budget, the same, and a higher one.
    directions: tuple[float, float, float] = (0.45, 0.35, 0.2)
    # The chance that it gets a budget within a wide gap of the curve below that one instead.
    into_gaps: float = 0.7
    # The chances that it starts from the next dearer plan, and that it gets more hubs to cut down.
    from_above: float = 0.5
    more_hubs: float = 0.3


_PARAMS = ApartParams()
# The steps to share out the budget, for each group and for each of its choices.
_STEPS_A_GROUP, _STEPS_A_CHOICE = 10_000, 6


def by_components(instance: Instance) -> Sharing:
    """The components as groups, with the small ones together; or one group, if one has most."""
    labels = component_labels(instance.graph())
    sizes = np.bincount(labels)[labels]
    if 2 * sizes.max(initial=0) > instance.size:
        return Sharing.none(instance.size)
    is_small = sizes < _PARAMS.small_component * sizes.max(initial=0)
    found, groups = np.unique(np.where(is_small, -1, labels), return_inverse=True)
    return Sharing(groups.astype(np.int32), np.full(len(found), NO_BUDGET))


class _Group:
    def __init__(self, core: Core, job: Job, number: int, batches: int, meter: WorkMeter) -> None:
        assert job.budget is not None
        self.core, self.instance = core, core.distribution.instance
        key = job.random_seed, Purpose.VALIDATION
        self.validation = Validation.of(core, key, batches, False, meter)
        self.orders = orders_of(core, typical_of(core, key), job.operators)
        most = self.instance.cost(self.instance.buyable())
        self.top = min(job.budget, int(core.sharing.budgets[0]), most)
        self.can_buy = len(affordable(self.instance, self.orders[0], self.top)) > 0
        self.starts = Starts(job.aside(Incumbent(self.instance)), self.orders, self.top, number)
        self.plans: list[Plan] = []

    def add(self, plans: Sequence[Plan]) -> None:
        plans = [*plans, *self.plans]
        costs, missed = np.array([it.cost for it in plans]), np.array([it.mean for it in plans])
        kept = undominated(costs, missed)
        self.plans = [plans[place] for place in kept]
        self.curve = Curve(costs[kept], missed[kept], max(self.instance.importance_of(), 1))

    def first_seeds(
        self, starts: Sequence[Flags], is_settled: bool
    ) -> tuple[list[Ints], list[Ints]]:
        """No seeds and those of the starts; and the hubs for each budget that the group may get."""
        budgets = [self.top]
        while not is_settled and budgets[-1] > self.starts.usual_price:
            budgets.append(int(budgets[-1] / _PARAMS.growth))
        orders = self.orders if is_settled else self.orders[:1]
        own = [affordable(self.instance, self.core.seeds_of(extra), self.top) for extra in starts]
        hubs = [affordable(self.instance, it, budget) for budget in budgets[::-1] for it in orders]
        return _distinct([self.orders[0][:0], *own]), _distinct(hubs)

    def most_at(self, rate: float) -> int:
        """Above this budget, even a plan that missed nobody would not pay at the going rate."""
        if rate <= 0:
            return self.top
        most = (self.curve.missed / rate + self.curve.costs).min()
        return max(int(most), self.starts.usual_price)

    def next_start(self, given: int, is_settled: bool) -> tuple[Plan, int]:
        """Where a chain starts and its budget, if the group is given so much."""
        rng, budget = self.starts.rng, given
        if not is_settled:
            price, direction = self.starts.usual_price, rng.choice([-1, 0, 1], p=_PARAMS.directions)
            most = _PARAMS.step * given
            # A cheaper plan may hide in a gap of the curve, so a wide one is looked into first.
            gap = given - self.curve.costs[self.curve.costs < given].max(initial=0)
            if gap - price > max(most, price) and rng.random() < _PARAMS.into_gaps:
                direction, most = -1, gap - price
            step = max(round(rng.random() * most), price)
            budget += step * int(direction)
            budget = min(budget if budget > 0 else max(given, step), self.top)
        place = int(np.searchsorted(self.curve.costs, budget, side="right")) - 1
        is_guess = self.plans[place].cost < budget < given
        if place + 1 < len(self.plans) and (is_guess or rng.random() < _PARAMS.from_above):
            place += self.plans[place + 1].cost <= 3 * budget
        plan = self.plans[place]
        if plan.cost <= budget and rng.random() < _PARAMS.more_hubs:
            plan = plan._replace(seeds=self.starts.with_hubs(plan.seeds, budget))
        return plan, budget


def planned_apart(
    distribution: Distribution, job: Job, starts: Sequence[Flags], sharing: Sharing
) -> Flags | None:
    """The best plan found; None unless there are several groups, and the limit pays for each."""
    assert job.budget is not None and job.workers is not None
    instance, budget = distribution.instance, job.budget
    cores = separate_cores(distribution, np.any([instance.no_seeds(), *starts], (0, 1)), sharing)
    a_spread = sum(core.work_a_batch for core in cores)
    if not cores or work_left(job, job.workers.slots) < _PARAMS.least_spreads * a_spread:
        return None
    scheduler = Scheduler(job, job.workers, sum(map(ample_work, cores)))
    meter, batches = scheduler.meter, _effort(scheduler.work_left / a_spread, _PARAMS.batches)
    groups = [_Group(core, job, number, batches, meter) for number, core in enumerate(cores)]
    validations = [group.validation for group in groups]
    # If all groups can have all that they may spend, there is nothing to share out.
    is_settled = sum(group.top for group in groups) <= budget

    starts = [extra & instance.buyable() for extra in starts]
    tasks = [(at, *group.first_seeds(starts, is_settled)) for at, group in enumerate(groups)]
    began = job.clock.elapsed
    for group, plans in zip(groups, scheduler.run(_validated, validations, tasks), strict=False):
        group.add(plans)
    if not groups[-1].plans:
        return None

    def shared_out(budget: int) -> list[Plan]:
        curves = [group.curve for group in groups]
        choices = sum(len(curve.costs) for curve in curves) * min(budget, MOST_STATES)
        scheduler.meter.count(_STEPS_A_GROUP * len(groups) + _STEPS_A_CHOICE * choices)
        places = allocate(curves, budget, sharing.fair)
        return [group.plans[place] for group, place in zip(groups, places, strict=True)]

    def work_to_come() -> float:
        """Small groups are slowed by Python, so under a time limit it goes by the pace so far."""
        pace = meter.spent / max(job.clock.elapsed - began, 1e-6)
        return min(meter.left, pace * job.clock.remaining if job.work_limit is None else math.inf)

    generations = _effort(work_to_come() / a_spread, _PARAMS.generations)
    slots = job.workers.slots if job.work_limit is None else STREAMS
    for left in range(generations, 0, -1):
        if meter.over:
            break
        surplus = _PARAMS.surplus[sharing.fair] * ((left - 1) / generations) ** _PARAMS.fading
        more = round(budget * (1 + surplus))
        given = _given(groups, shared_out(more), more, sharing.fair, is_settled)
        if not sharing.fair and not is_settled:
            rate = going_rate([group.curve for group in groups], budget)
            given = {at: min(it, groups[at].most_at(rate)) for at, it in given.items()}
        places = list(given) * math.ceil(slots / max(len(given), 1))
        chosen = [(at, *groups[at].next_start(given[at], is_settled)) for at in places]
        chains = list(_chains(groups, chosen, work_to_come() / left, left, job))
        for (at, _), plan in zip(chains, scheduler.run(_run, validations, chains), strict=False):
            groups[at].add([plan])
    final = zip(cores, shared_out(budget), strict=True)
    return np.any([core.extra_of(plan.seeds) for core, plan in final], axis=0)


def _distinct(plans: list[Ints]) -> list[Ints]:
    return list({np.sort(seeds).tobytes(): seeds for seeds in plans}.values())


def _effort(spreads: float, factor: float) -> int:
    return min(int(factor * math.sqrt(max(spreads, 0))) + 1, _PARAMS.most)


def _given(
    groups: list[_Group], plans: list[Plan], budget: int, fair: bool, is_settled: bool
) -> dict[int, int]:
    """The budgets of the groups that are worth a search, by their places."""
    places = [at for at, group in enumerate(groups) if group.can_buy and group.plans[0].mean]
    if is_settled:
        return {at: groups[at].top for at in places}
    spare = budget - sum(plan.cost for plan in plans)
    level = least_level([group.curve for group in groups], budget) - SAME_SHARE if fair else 1
    given = {}
    for at in places:
        group, plan = groups[at], plans[at]
        # A group without seeds gets a chance now and then, since its hubs may be a poor guide.
        is_lucky = group.starts.rng.random() * len(places) < 2
        if plan.cost or is_lucky or plan.mean > level * group.curve.total:
            more = group.starts.rng.integers(spare + 1) if plan.mean else 0
            given[at] = min(plan.cost + int(more), group.top)
    return given


def _chains(
    groups: list[_Group],
    chosen: list[tuple[int, Plan, int]],
    work: float,
    generation: int,
    job: Job,
) -> Iterator[tuple[int, Chain]]:
    """A chain gets more of the work if its group is large, and if it has many seeds to place."""
    left_out = frozenset(each for each in OPERATORS if not job.uses(each))
    sizes = [
        groups[at].core.work_a_batch * math.sqrt(1 + budget / groups[at].starts.usual_price)
        for at, _, budget in chosen
    ]
    for number, ((at, start, budget), size) in enumerate(zip(chosen, sizes, strict=True)):
        part = work * size / sum(sizes)
        validating = groups[at].validation.batches * groups[at].core.work_a_batch
        key = job.random_seed, Purpose.TRAINING, generation, number
        limits = part - min(validating, part / 2), math.inf
        if part > 0:
            yield at, Chain(start.seeds, start.worth, key, budget, False, *limits, left_out)


def _validated(
    validations: list[Validation], task: tuple[int, list[Ints], list[Ints]], clock: Clock
) -> tuple[list[Plan], float]:
    validation, meter = validations[task[0]], WorkMeter()
    pool, plans = validation.pool(meter), list[Plan]()
    for number, seeds in enumerate(task[1] + task[2]):
        plans.append(validation.plan(seeds, pool.all_scores(seeds)))
        is_enough = plans[-1].mean <= _PARAMS.nearly_none * plans[0].mean
        if clock.expired or (is_enough and number >= len(task[1])):
            break
    return plans, meter.spent


def _run(
    validations: list[Validation], task: tuple[int, Chain], clock: Clock
) -> tuple[Plan, float]:
    return run_chain(validations[task[0]], task[1], clock)

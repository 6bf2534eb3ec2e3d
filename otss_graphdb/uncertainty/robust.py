"""Plans that do well across samples: the best for one budget, and a curve over budgets.

Chains of local search start from hubs, from no seeds and from a solution for high thresholds.
Each trains on samples of its own. Its plan is then validated on samples that all chains share
(Kleywegt, Shapiro and Homem-de-Mello, SIAM J. Optim. 12, 2002), and the better plans go on to the
next generation. It is a heuristic.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.variants import is_campaign
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.scheduler import Generation, Scheduler
from otss_graphdb.solvers.budgeted.starts import Starts, affordable
from otss_graphdb.solvers.context.job import STREAMS, Job, workers_of
from otss_graphdb.uncertainty.apart import by_components, planned_apart
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.exchanges import OPERATORS, Chain, ample_work
from otss_graphdb.uncertainty.leaves import Core, core_of
from otss_graphdb.uncertainty.pool import SamplePool
from otss_graphdb.uncertainty.sampling import Purpose
from otss_graphdb.uncertainty.sharing import Sharing, fairest
from otss_graphdb.uncertainty.starts import starts_of
from otss_graphdb.uncertainty.validation import Plan, Validation, run_chain


class RobustParams(NamedTuple):
    # The pessimistic solution gets this fraction of the work.
    for_starts: float = 0.1
    # If at most this fraction of the ties join two groups, a plan that ignores those is a start.
    # It gets the second fraction of the work, or all of it if there is no such tie.
    few_crossing: float = 0.05
    for_apart: float = 0.5
    # Validation gets this fraction, and uses up to so many batches.
    for_validation: float = 0.08
    most_batches: int = 64
    # The first, the middle and the last generations have so many chains each, and together these
    # fractions of the work. There are up to so many middle generations, and so many last ones.
    chains: tuple[int, int, int] = (8, 4, 2)
    parts: tuple[float, float, float] = (0.25, 0.35, 0.4)
    generations: tuple[int, int] = (8, 5)
    # There are fewer chains unless each gets so many spreads, and in the middle generations so many
    # more for each seed.
    least_spreads: int = 100
    spreads_a_seed: int = 40
    # A new plan ranks before an old one unless it is worse by so many standard errors. Worst
    # shares that are as near count as equal.
    tolerance: float = 0.5
    # In the last generations, starts get more hubs only while that leads to within this factor of
    # the best plan.
    near: float = 1.15
    # The curve begins with these fractions of the budget, or of a pessimistic solution's cost.
    lower_budgets: tuple[float, ...] = (0.125, 0.25, 0.5, 0.75, 1)
    # Each budget after those is this many times the one before.
    growth: float = 1.5
    # The work is divided among so many budgets. Any further one gets a third of what is left.
    points: int = 10
    # The curve ends once two steps gain less than the first fraction of the objective. Without an
    # imbalance to meet, it also ends once they gain less than the second of that without seeds.
    least_gain: float = 0.05
    negligible: float = 0.005
    # The step in which a plan first meets the allowed imbalance is halved so many times.
    halvings: int = 3
    # The best of many plans looks better than it is. So one that seems to meet an imbalance is
    # validated again on other samples, this many times as many.
    recheck: int = 8


_PARAMS = RobustParams()
# One budget has about so many chains, each of which spreads the batches for validation.
_VALIDATIONS = 40
# A spread is taken to be at most so many times quicker than one that reaches everyone.
_MOST_SPEEDUP = 8
# Where a batch takes more work than this, the search does not finish its start after the limit.
_SLOW_BATCH = 0.05


def robust_seeds(
    distribution: Distribution,
    job: Job,
    worst_tenth: bool = False,
    starts: Sequence[Flags] = (),
    sharing: Sharing | None = None,
) -> Flags:
    """The best seed set found within `job.budget`, in the mean or in the worst tenth.

    On a large network it raises `TimeoutError` if the clock ends before any plan is judged.
    """
    budget, instance = job.budget, distribution.instance
    assert budget is not None
    groups = Sharing.none(instance.size) if sharing is None else sharing
    if len(groups.budgets) == 1 and not groups.binds and is_campaign(instance):
        groups = by_components(instance)
    with workers_of(job) as workers:
        job = replace(job, workers=workers)
        # The worst tenth of the whole is not the sum of the groups' worst tenths.
        if not worst_tenth and (crossing := groups.crossing(instance)) <= _PARAMS.few_crossing:
            part = job.share(_PARAMS.for_apart) if crossing else job
            if (extra := planned_apart(distribution, part, starts, groups)) is not None:
                if not crossing:
                    return extra
                starts = [extra, *starts]
                job = job.last_share(1 - _PARAMS.for_apart)
        planner = _Planner(distribution, job, worst_tenth, starts, sharing, 1)
        return planner.core.extra_of(planner.best_within(budget, 1).seeds)


def robust_curve(
    distribution: Distribution,
    job: Job,
    worst_tenth: bool = False,
    starts: Sequence[Flags] = (),
    sharing: Sharing | None = None,
    samples: int | None = None,
) -> list[Flags]:
    """Seed sets from none up to `job.budget`, each dearer and better than the one before.

    The list ends early with the cheapest that meets the allowed imbalance. Without a budget it also
    ends where more seeds stop helping. If that plan might just fail when it is scored on so many
    `samples`, a dearer one follows it.
    """
    with workers_of(job) as workers:
        job = replace(job, workers=workers)
        planner = _Planner(distribution, job, worst_tenth, starts, sharing, _PARAMS.points)
        return [planner.core.extra_of(plan.seeds) for plan in _curve(planner, job.budget, samples)]


def _curve(planner: "_Planner", most: int | None, samples: int | None) -> list[Plan]:
    allowed, plans = planner.core.distribution.instance.imbalance, [planner.found[0]]

    def meets(plan: Plan) -> bool:
        return plan.meets(allowed)

    def is_last(plan: Plan) -> bool:
        return plan.surely_meets(allowed, samples) if samples else meets(plan)

    def visit(budget: int) -> None:
        plan = planner.best_within(budget, 1 / max(_PARAMS.points + 1 - len(plans), 3))
        while allowed and meets(plan) and not plan.is_rechecked:
            plan = planner.rechecked(plan, budget)
        plans.append(plan)

    def is_gaining() -> bool:
        least = 0 if allowed else _PARAMS.negligible * plans[0].objective
        # Look two steps back, since one step may be too small to pay for a useful seed.
        before, now = plans[max(len(plans) - 3, 0)], plans[-1]
        # The worst tenth may stand still for long while the mean falls.
        return now.objective > least and any(
            old - new > max(least, _PARAMS.least_gain * old)
            for old, new in ((before.objective, now.objective), (before.mean, now.mean))
        )

    top = min(planner.usual_cost if most is None else most, planner.most_cost)
    failed = budget = 0
    waiting = sorted({math.ceil(part * top) for part in _PARAMS.lower_budgets})
    while waiting and not meets(plans[-1]):
        failed, budget = budget, waiting.pop(0)
        visit(budget)
        may_grow = most is None and budget < planner.most_cost and not planner.is_over
        if may_grow and not waiting and (budget == top or is_gaining()):
            waiting.append(_next_budget(budget))
    for _ in range(_PARAMS.halvings):
        enough = min((plan.cost for plan in plans if meets(plan)), default=0)
        if enough - failed > 1:
            visit(budget := (failed + enough) // 2)
            failed = failed if meets(plans[-1]) else budget
    if most is None and any(map(meets, plans)) and not any(map(is_last, plans)):
        visit(_next_budget(max(plan.cost for plan in plans)))

    curve = [plans[0]]
    for plan in sorted(plans, key=lambda plan: (plan.cost, plan.objective)):
        if plan.objective < curve[-1].objective and not is_last(curve[-1]):
            curve.append(plan)
    return curve


def _next_budget(budget: int) -> int:
    return max(math.ceil(budget * _PARAMS.growth), budget + 1)


class _Planner:
    """Searches budget after budget, each from the plans of those before."""

    def __init__(
        self,
        distribution: Distribution,
        job: Job,
        worst_tenth: bool,
        starts: Sequence[Flags],
        sharing: Sharing | None,
        budgets: int,
    ) -> None:
        assert job.workers is not None
        spared = np.any([distribution.instance.no_seeds(), *starts], axis=(0, 1))
        self.core = core = core_of(distribution, spared, sharing=sharing)
        instance = core.distribution.instance
        self._instance, self._job = instance, replace(job, instance=instance)
        self._left_out = frozenset(each for each in OPERATORS if not job.uses(each))
        self.most_cost = min(instance.cost(instance.buyable()), int(core.sharing.budgets.sum()))

        self._scheduler = Scheduler(job, job.workers, ample_work(core, math.sqrt(budgets)))
        self._meter = self._scheduler.meter
        self._stop_if_late()
        work = _PARAMS.for_starts * self._scheduler.work_left
        part = job.share(_PARAMS.for_starts, at_most=work / STREAMS)
        self._orders, self.usual_cost = starts_of(distribution, core, part)
        self._meter.spent += work

        self.core = core = self._with_pace(self.usual_cost if job.budget is None else job.budget)
        self._a_spread = core.work_a_batch
        work = _PARAMS.for_validation * self._scheduler.work_left / (_VALIDATIONS * budgets**0.5)
        batches = int(min(work / self._a_spread + 1, _PARAMS.most_batches))
        key = job.random_seed, Purpose.VALIDATION
        self._stop_if_late()
        self._validation = Validation.of(core, key, batches, worst_tenth, self._meter)
        self.found: list[Plan] = []
        for extra in (distribution.instance.no_seeds(), *starts):
            self._stop_if_late()
            seeds = core.seeds_of(extra & distribution.instance.buyable())
            self._validate(core.sharing.within(instance, seeds))

    @property
    def is_over(self) -> bool:
        return self._meter.over

    def _stop_if_late(self) -> None:
        if self._job.clock.expired and self.core.work_a_batch > _SLOW_BATCH:
            raise TimeoutError

    def _with_pace(self, budget: int) -> Core:
        """A small cascade takes fewer steps than the network's size suggests, so hubs are tried."""
        if self._scheduler.work_left < _PARAMS.least_spreads * self.core.work_a_batch:
            return self.core
        pool = SamplePool(self.core, (self._job.random_seed, Purpose.TRAINING), 1, self._meter)
        hubs = affordable(self._instance, self._orders[0], budget)
        steps = pool.spread(hubs, pool.agreeing(hubs, 0), 0)
        return self.core._replace(steps=max(steps, self.core.steps // _MOST_SPEEDUP))

    def _validate(self, seeds: Ints) -> None:
        scores = self._validation.pool(self._meter).all_scores(seeds)
        self.found.append(self._validation.plan(seeds, scores))

    def _best(self, budget: int) -> Plan:
        plans = [plan for plan in self.found if plan.cost <= budget]
        if self.core.sharing.fair:
            error = min(plans, key=lambda plan: plan.worst_share).error
            error *= _PARAMS.tolerance / max(self._instance.importance_of(), 1)
            plans = [plans[at] for at in fairest([plan.worst_share for plan in plans], error)]
            return min(plans, key=lambda plan: (plan.mean, plan.cost))
        return min(plans, key=lambda plan: plan.rank)

    def rechecked(self, plan: Plan, budget: int) -> Plan:
        """The plan if it meets the imbalance on other samples too, or else the next best."""
        key = self._job.random_seed, Purpose.VALIDATION, 1
        batches = min(_PARAMS.recheck * self._validation.batches, _PARAMS.most_batches)
        other = Validation.of(self.core, key, batches, self._validation.worst_tenth, self._meter)
        scores = other.pool(self._meter).all_scores(plan.seeds)
        self.found = [it for it in self.found if set(it.seeds) != set(plan.seeds)]
        plan = other.plan(plan.seeds, scores)._replace(is_rechecked=True)
        self.found.append(plan)
        return plan if plan.meets(self._instance.imbalance) else self._best(budget)

    def best_within(self, budget: int, part: float) -> Plan:
        """Search with this part of what is left of the limits."""
        budget = min(budget, self.most_cost)
        if not self._best(budget).objective:
            return self._best(budget)
        spreads = part * self._scheduler.work_left / self._a_spread
        schedule = _schedule(spreads, len(affordable(self._instance, self._orders[0], budget)))
        starts = Starts(self._job, self._orders, budget, len(self.found))
        chosen = self._first_starts(budget, self._job.clock.share(part))
        population, hubs_pay = list[Plan](), True
        for number, generation in enumerate(self._scheduler.generations(schedule, part)):
            count = generation.chains
            if population:
                chosen = _next_starts(starts, population, count) if hubs_pay else population[:1]
            plans = self._run([chosen[at % len(chosen)] for at in range(count)], budget, generation)
            if not plans or not self._best(budget).objective:
                break
            if population and hubs_pay and schedule[number][0] == _PARAMS.chains[2]:
                reached = min(plan.objective for plan in plans[len(plans) // 2 :])
                hubs_pay = reached <= _PARAMS.near * population[0].objective
            population = _survivors(population, plans)
        return self._best(budget)

    def _first_starts(self, budget: int, clock: Clock) -> list[Plan]:
        """What the budget buys in each order, and the best known plans, the best first."""
        pool, starts = self._validation.pool(self._meter), list[Plan]()

        def promise(plan: Plan) -> float:
            """A plan that must be cut down to half its cost has to be four times as good."""
            return (plan.objective + plan.error + 1) * max(plan.cost / max(budget, 1), 1) ** 2

        for order in self._orders:
            if not starts and len(self.found) == 1:
                self._stop_if_late()
            if (
                not starts
                or self._a_spread < _SLOW_BATCH
                or not (clock.expired or self._meter.over)
            ):
                seeds = affordable(self._instance, order, budget)
                starts.append(self._validation.plan(seeds, pool.scores(seeds, 0)))
        if self._validation.batches > 1:
            self._validate(min(starts, key=lambda plan: plan.rank).seeds)
        else:
            self.found.append(min(starts, key=lambda plan: plan.rank))
        starts = sorted([*starts, self._best(budget), min(self.found, key=promise)], key=promise)
        # Hubs may set off a cascade that does harm, which a plan built up from no seeds avoids.
        if self._job.uses(Budgeted.NO_SEEDS):
            starts.insert(1, min(self.found, key=lambda plan: len(plan.seeds)))
        return list({np.sort(plan.seeds).tobytes(): plan for plan in starts}.values())

    def _run(self, starts: list[Plan], budget: int, generation: Generation) -> list[Plan]:
        """Run a chain from each start, which is validated within its work and its seconds."""
        validating = self._validation.batches * self._a_spread
        limits = generation.work, generation.seconds
        work, seconds = (each - min(validating, each / 2) for each in limits)
        if min(work, seconds) < self._a_spread:
            return []
        key = self._job.random_seed, Purpose.TRAINING, generation.number
        shared = budget, self._validation.worst_tenth, work, seconds, self._left_out
        chains = [
            Chain(it.seeds, it.worth, (*key, at), *shared, it.variation)
            for at, it in enumerate(starts)
        ]
        plans = list(self._scheduler.run(run_chain, self._validation, chains))
        self.found += [plan._replace(worth=None) for plan in plans]
        return plans


def _schedule(spreads: float, seeds: int) -> list[tuple[int, float]]:
    """For each generation its number of chains, and its fraction of the work that is left."""
    (first, middle, last), (for_first, for_middle, for_last) = _PARAMS.chains, _PARAMS.parts
    chains = spreads / _PARAMS.least_spreads
    if chains < 2 * last:
        return [(last, 1.0)]
    long_chains = for_middle * spreads / (_PARAMS.least_spreads + _PARAMS.spreads_a_seed * seeds)
    middles = int(min(long_chains / middle, _PARAMS.generations[0]))
    lasts = int(min(for_last * chains / last + 1, _PARAMS.generations[1]))
    schedule = [
        (int(min(for_first * chains / last + 1, first / last)) * last, for_first),
        *[(middle, for_middle / max(middles, 1))] * middles,
        *[(last, (for_last + for_middle * (not middles)) / lasts)] * lasts,
    ]
    parts = [part for _, part in schedule]
    return [(count, part / sum(parts[at:])) for at, (count, part) in enumerate(schedule)]


def _next_starts(starts: Starts, population: list[Plan], count: int) -> list[Plan]:
    """Half are the best plans as they are, and the others are such plans with some hubs added."""
    best = population[: count // 2]
    parents = (best[int(starts.rng.random() ** 2 * len(best))] for _ in range(count - len(best)))
    return best + [plan._replace(seeds=starts.with_hubs(plan.seeds, plan.cost)) for plan in parents]


def _survivors(population: list[Plan], plans: list[Plan]) -> list[Plan]:
    """The plans that go on: the best first, and no two of them alike."""
    ranked = [(plan.objective, plan) for plan in plans]
    ranked += [(plan.objective + _PARAMS.tolerance * plan.error, plan) for plan in population]
    kept: list[Plan] = []
    for _, plan in sorted(ranked, key=lambda pair: pair[0]):
        if len(kept) < _PARAMS.chains[0] and not any(map(plan.is_like, kept)):
            kept.append(plan)
    return kept

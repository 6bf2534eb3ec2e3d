"""Multi-start annealing over many budgets. Each generation starts from the best of those before."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Floats, Ints
from otss_graphdb.runtime.work import STEPS_PER_UNIT
from otss_graphdb.solvers.budgeted.annealing import Chain, run_chain
from otss_graphdb.solvers.budgeted.best_per_budget import (
    LATE,
    BestPerBudget,
    as_flags,
    cost_of,
    replayed,
)
from otss_graphdb.solvers.budgeted.moves import MOVES
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.scheduler import Generation, Scheduler
from otss_graphdb.solvers.budgeted.starts import Starts, affordable, hub_orders
from otss_graphdb.solvers.budgeted.working_set import NO_SEEDS
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Job, workers_of


class MultiStartParams(NamedTuple):
    # The limit is divided among so many generations, each of so many chains.
    generations: int = 12
    chains: int = 8
    # A chain gets between these numbers of steps for each agent and tie, so a tight limit buys
    # fewer generations. With an ample one, the search ends after `generations` without a gain.
    least_steps: int = 50
    most_steps: int = 5_000
    # The first two chains, one rising and one falling, may each take this fraction of all the
    # work, so that they reach every budget.
    for_the_first: float = 0.45
    # Any other chain is stopped once it has taken this many times its steps.
    overrun: int = 3
    # A chain spends this fraction of its steps on the way from its start's cost to its first
    # budget. It stops to anneal whenever the cost has changed by the factor `stride`.
    for_the_way: float = 1 / 3
    stride: float = 1.2
    # A budget's share of the work is proportional to 1 / (its number of seeds + this).
    even_below: int = 10
    # The chains split the budgets into equal shares of work, and each covers this many shares.
    width: float = 1.2
    # In the first generation, a start of hubs costs this many times the highest budget.
    first_hubs: int = 2
    # A chain's heat is drawn between these powers of ten.
    log_heat: tuple[float, float] = (-1.3, -0.2)
    # A chain draws its penalty for a late opinion from the first list if the best seed set for
    # its budget stops in time, and otherwise from the second.
    penalties_in_time: tuple[int, ...] = (1, 2, 4, 16)
    penalties_late: tuple[int, ...] = (0, 0, 1, 8)


def multistart(best: BestPerBudget, job: Job, params: MultiStartParams) -> None:
    """Search until the limit, or until no budget is open or nothing has improved for long."""
    instance, planner, idle = best.instance, _Planner(best, job, params), 0
    extent = max(instance.size + len(instance.listeners.agents), 1) / STEPS_PER_UNIT
    with workers_of(job) as workers:
        scheduler = Scheduler(job, workers)
        total, most = scheduler.work_left, params.most_steps * extent
        planned = min(total / (params.chains * params.least_steps * extent), params.generations)
        schedule = ((params.chains, 1 / max(planned - done, 1)) for done in itertools.count())
        _exchange_solutions(best, job)
        for generation in scheduler.generations(schedule):
            if not best.open_indexes() or idle == params.generations:
                return
            before = [point.score for point in best.points]
            work = min(generation.work, generation.seconds, most)
            chains = planner.chains(generation, int(work * STEPS_PER_UNIT))
            if generation.number == 1:
                steps = int(min(total * params.for_the_first * STEPS_PER_UNIT, 2**60))
                for place in range(min(2, len(chains))):
                    chains[place] = chains[place]._replace(steps=max(chains[place].steps, steps))
            for point in itertools.chain.from_iterable(scheduler.run(run_chain, instance, chains)):
                best.offer(point)
            _exchange_solutions(best, job)
            is_idle = work == most and before == [point.score for point in best.points]
            idle = idle + 1 if is_idle else 0


def _exchange_solutions(best: BestPerBudget, job: Job) -> None:
    """Pass the cheaper solution to or from the job's incumbent, which another search may share."""
    solving = next((index for index in range(len(best.points)) if best.solves(index)), None)
    cost, extra = IMPOSSIBLE if solving is None else best.costs[solving], job.best.extra
    if solving is not None and cost < job.best.cost:
        job.best.offer(as_flags(best.points[solving].seeds, job.instance.size), "search")
    elif extra is not None and job.best.cost < min(cost, best.budgets[-1] + 1):
        best.offer(replayed(job.instance, extra))


def _stops_between(start: int, end: int, stride: float, price: int) -> list[int]:
    """Budgets on the way from one to another, without either end, for seeds of about that price."""
    count = int(abs(math.log((end + price) / (start + price))) / math.log(stride))
    stops = np.geomspace(start + price, end + price, count + 2).round().astype(int) - price
    return [stop for stop in dict.fromkeys(stops.tolist()) if stop not in (start, end)]


class _Planner:
    """Chooses where each chain starts, and which budgets it visits."""

    def __init__(self, best: BestPerBudget, job: Job, params: MultiStartParams) -> None:
        self._best, self._job, self._params = best, job, params
        self._orders = hub_orders(best.instance, job.operators)
        self._starts = Starts(job, self._orders, best.budgets[-1])
        self._left_out = frozenset(move for move in MOVES if not job.uses(move))

    def chains(self, generation: Generation, steps: int) -> list[Chain]:
        number, count, indexes = generation.number, generation.chains, self._best.open_indexes()
        budgets = [self._best.budgets[index] for index in indexes]
        starts = self._first(budgets) if number == 1 else self._later(indexes, budgets, count)
        return [
            self._chain(start, its_budgets, steps, (self._job.random_seed, number, place))
            for place, (start, its_budgets) in enumerate(starts)
        ]

    def _first(self, budgets: list[int]) -> Iterator[tuple[Ints, list[int]]]:
        """Starts that visit all budgets: up from no seeds, and down from a solution or hubs."""
        job, cost = self._job, self._params.first_hubs * budgets[-1]
        starts = [(NO_SEEDS, budgets)] * job.uses(Budgeted.NO_SEEDS)
        if job.best.extra is not None and job.uses(Budgeted.SOLUTION):
            starts.append((np.flatnonzero(job.best.extra).astype(np.int32), budgets[::-1]))
        # On a slow machine there may be time for one chain only, and a near solution is the best.
        yield from starts[::-1] if job.best.cost <= cost else starts
        for order in self._orders:
            yield affordable(job.instance, order, cost), budgets[::-1]

    def _later(
        self, indexes: list[int], budgets: list[int], count: int
    ) -> Iterator[tuple[Ints, list[int]]]:
        """Starts that each visit a range of budgets, from the best seed set at one of its ends."""
        points, rng, sums = self._best.points, self._starts.rng, np.cumsum(self._weights(budgets))
        for part in range(count):
            ends = (part + rng.random() + np.array([-0.5, 0.5]) * self._params.width) / count
            low, high = np.searchsorted(sums, sums[-1] * ends).clip(max=len(indexes) - 1)
            rising, beyond = budgets[low : high + 1], int(rng.integers(2))
            below = points[max(indexes[low] - beyond, 0)].seeds
            above = points[min(indexes[high] + beyond, len(points) - 1)].seeds
            if rng.random() < 0.5:
                yield self._starts.with_hubs(above, rising[-1]), rising[::-1]
            else:
                yield (below, rising) if rng.random() < 0.5 else (above, rising[::-1])

    def _weights(self, budgets: list[int]) -> Floats:
        return 1 / (np.divide(budgets, self._starts.usual_price) + self._params.even_below)

    def _chain(self, start: Ints, budgets: list[int], steps: int, key: tuple[int, ...]) -> Chain:
        params, rng, cost = self._params, self._starts.rng, cost_of(self._best.instance, start)
        way = _stops_between(cost, budgets[0], params.stride, self._starts.usual_price)
        way = way if self._job.uses(Budgeted.STAGES) else []
        stops = [(budget, int(steps * params.for_the_way) // len(way)) for budget in way]
        parts = self._weights(budgets)
        parts *= steps * (1 - params.for_the_way) / parts.sum()
        stops += zip(budgets, parts.astype(int).tolist(), strict=True)
        is_late = self._best.points[self._best.budgets.index(budgets[0])].score >= LATE
        penalty = int(rng.choice(params.penalties_late if is_late else params.penalties_in_time))
        heat = 10 ** rng.uniform(*params.log_heat)
        return Chain(start, stops, params.overrun * steps, heat, penalty, key, self._left_out)

"""How much a plan relies on each of its agents, and who could be their substitute.

The plan is spread with and without the agent, on common samples. Substitutes are found by their
late gains and tried on samples for training; the best is then measured on those for reporting.
"""

import math
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints, Longs
from otss_graphdb.kernels.selection import largest
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.lanes import ALL, LANES
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.runtime.workers import Work, Workers
from otss_graphdb.solvers.budgeted.scheduler import work_left
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.estimation import seconds_a_spread
from otss_graphdb.uncertainty.leaves import Core, core_of, separate_cores
from otss_graphdb.uncertainty.pool import SamplePool
from otss_graphdb.uncertainty.sampling import Purpose
from otss_graphdb.uncertainty.sharing import Sharing


class RelianceParams(NamedTuple):
    # The substitutes that are tried are so many with the best late gains, and so many hubs.
    tries: tuple[int, int] = (4, 2)
    # Finding the late gains for one agent may take the work of so many spreads.
    survey: int = 3
    # The losses are measured on as many samples as this fraction of the work pays for.
    for_losses: float = 0.25
    # With groups, there are so few samples that this fraction pays for all substitutes too.
    for_all: float = 0.7
    # Under a time limit, the speed is first measured with so many batches.
    pilot: int = 4
    # A worker gets so many agents at a time.
    agents_a_task: int = 16
    # One row takes as long as so many single spreads, and may end so many seconds after the limit.
    least_spreads: int = 64
    grace: float = 0.25


_PARAMS = RelianceParams()


class Reliance(NamedTuple):
    """A loss is the expected number of further missed agents, compared with the agent agreeing."""

    agent: int
    loss: float  # if it declines
    substitute: int | None  # gets the same opinions, and may decline too; None if nobody helps
    loss_with_substitute: float | None  # None where the limit left no room to look for one


# The place of a question, and the rows to fill in.
_Task = tuple[int, list[Reliance]]


class _Question(NamedTuple):
    core: Core
    seeds: Ints
    spare: float  # the part of the budget that the plan does not spend
    random_seed: int
    batches: int

    def pool(self, purpose: Purpose) -> SamplePool:
        return SamplePool(self.core, (self.random_seed, purpose), self.batches, WorkMeter())

    def place_of(self, agent: int) -> int:
        """The number in the core of an agent of the whole network."""
        return int(np.searchsorted(self.core.agents, agent))

    def split(self, agent: int) -> tuple[Ints, Ints]:
        """The agent's seeds, and the others."""
        is_own = self.seeds % len(self.core.agents) == agent
        return self.seeds[is_own], self.seeds[~is_own]


def reliance(
    distribution: Distribution, extra: Flags, job: Job, samples: int, sharing: Sharing | None = None
) -> list[Reliance]:
    """A row for each agent of the plan, the greatest loss first.

    A tight limit means fewer samples, and then fewer substitutes. If it does not even pay for one
    batch for each agent, those with the fewest listeners get no row.
    """
    a_row, left = _PARAMS.least_spreads * seconds_a_spread(job.instance), job.clock.remaining
    if not (is_seed := extra[A] | extra[B]).any() or not left or a_row > left + _PARAMS.grace:
        return []
    sharing = Sharing.none(len(is_seed)) if sharing is None else sharing
    is_joined = sharing.crossing(distribution.instance) > 0
    cores = [] if is_joined else separate_cores(distribution, is_seed, sharing)
    cores = cores or [core_of(distribution, is_seed, sharing=sharing)]
    listeners, core_at = np.zeros((2, len(is_seed)), np.int64)
    for place, core in enumerate(cores):
        degrees = core.distribution.instance.listeners.degrees.sum(axis=0)
        listeners[core.agents], core_at[core.agents] = degrees + 2 * core.headcount, place
    agents = np.flatnonzero(is_seed)
    agents = agents[np.argsort(-listeners[agents], kind="stable")].tolist()
    a_spread = float(np.mean([cores[place].work_a_batch for place in core_at[agents]]))
    spare = math.inf if job.budget is None else job.budget - distribution.instance.cost(extra)
    with workers_of(job) as workers:
        spreads = min(work_left(job, workers.slots) / a_spread, 2**40)
        if len(cores) > 1 and job.work_limit is None:
            spreads *= _pace(cores[core_at[agents[0]]], extra, agents[0], workers, job.clock)
        batches = int(_PARAMS.for_losses * spreads / 2 / len(agents))
        batches = max(min(batches, math.ceil(samples / LANES)), 1)
        a_substitute = sum(_PARAMS.tries) + 2
        if len(sharing.budgets) > 1:
            # Each site needs its substitutes, so all seeds get one before any gets more samples.
            enough = _PARAMS.for_all * spreads / len(agents) - _PARAMS.survey - 1
            batches = max(min(batches, int(enough / (a_substitute + 2))), 1)
        questions = [
            _Question(core, core.seeds_of(extra), spare, job.random_seed, batches) for core in cores
        ]

        def answers(
            work: Work[list[_Question], _Task, list[Reliance]], rows: list[Reliance]
        ) -> list[Reliance]:
            by_core, step = defaultdict[int, list[Reliance]](list), _PARAMS.agents_a_task
            for row in rows:
                by_core[int(core_at[row.agent])].append(row)
            tasks = [
                (place, own[at : at + step])
                for place, own in by_core.items()
                for at in range(0, len(own), step)
            ]
            return [row for part in workers.map(work, questions, tasks, job.clock) for row in part]

        blank = [Reliance(agent, 0, None, None) for agent in agents[: int(spreads / 2) + 1]]
        rows = sorted(answers(_losses, blank), key=lambda row: -row.loss)
        spreads -= 2 * batches * len(rows)
        count = int(spreads / (batches * a_substitute + _PARAMS.survey + 1))
        found = {row.agent: row for row in answers(_substitutes, rows[: max(count, 0)])}
    return [found.get(row.agent, row) for row in rows]


def _pace(core: Core, extra: Flags, agent: int, workers: Workers, clock: Clock) -> float:
    """The fraction of the usual speed that the workers reach. Small groups are slowed by Python."""
    question = _Question(core, core.seeds_of(extra), 0, 0, _PARAMS.pilot)
    row, pilot = Reliance(agent, 0, None, None), clock.share()
    done = list(workers.map(_losses, [question], [(0, [row, row])] * workers.slots, pilot))
    work = 2 * _PARAMS.pilot * core.work_a_batch * sum(map(len, done)) / workers.slots
    return min(work / max(pilot.elapsed, 1e-6), 1)


def _mean(pool: SamplePool, seeds: Ints, clock: Clock, sure: Ints | None = None) -> float:
    """The mean number of missed agents. The `sure` seeds are added, and never decline."""
    total = 0.0
    for place in range(pool.size):
        if clock.expired:
            raise TimeoutError
        bought, lanes = seeds, pool.agreeing(seeds, place)
        if sure is not None:
            bought, lanes = np.append(seeds, sure), np.append(lanes, np.full(len(sure), ALL))
        pool.spread(bought, lanes, place)
        total += float(pool.missed().sum())
    return total / (pool.size * LANES)


def _losses(questions: list[_Question], task: _Task, clock: Clock) -> list[Reliance]:
    question = questions[task[0]]
    pool, rows = question.pool(Purpose.REPORTING), []
    with suppress(TimeoutError):
        for row in task[1]:
            own, others = question.split(question.place_of(row.agent))
            loss = _mean(pool, others, clock) - _mean(pool, others, clock, own)
            rows.append(row._replace(loss=loss))
    return rows


def _substitutes(questions: list[_Question], task: _Task, clock: Clock) -> list[Reliance]:
    question, found = questions[task[0]], []
    training, reporting = question.pool(Purpose.TRAINING), question.pool(Purpose.REPORTING)

    def with_substitute(row: Reliance) -> Reliance:
        own, others = question.split(place := question.place_of(row.agent))
        plans = {
            int(question.core.agents[agent]): np.append(others, own - place + agent).astype(
                np.int32
            )
            for agent in _candidates(question, training, place)
        }
        best = min(plans, key=lambda agent: _mean(training, plans[agent], clock), default=None)
        if best is not None:
            gain = _mean(reporting, others, clock) - _mean(reporting, plans[best], clock)
            if gain > 0:
                return row._replace(substitute=best, loss_with_substitute=row.loss - gain)
        return row._replace(loss_with_substitute=row.loss)

    with suppress(TimeoutError):
        for row in task[1]:
            if not clock.expired:
                found.append(with_substitute(row))
    return found


def _candidates(question: _Question, pool: SamplePool, agent: int) -> Longs:
    """Those of its group, outside the plan, who can take its opinions for the money it frees."""
    instance, (own, others) = pool.instance, question.split(agent)
    opinions = own // instance.size
    prices = instance.price[opinions].sum(axis=0, dtype=np.int64)
    sharing = question.core.sharing
    left = sharing.budgets - sharing.spent(instance, question.seeds)
    is_open = instance.buyable()[opinions].all(axis=0) & (sharing.of == sharing.of[agent])
    is_open &= prices <= prices[agent] + min(question.spare, left[sharing.of[agent]])
    is_open[question.seeds % instance.size] = False
    agents = np.flatnonzero(is_open)
    reach = instance.listeners.degrees[opinions].sum(axis=0) + question.core.headcount

    late, steps = pool.spread_with_late(others, pool.agreeing(others, 0), 0)
    hope = pool.trouble(late).reshape(2, -1)[opinions].sum(axis=0) * reach
    likely = agents[np.argsort(-hope[agents], kind="stable")]
    seeds = (likely[:, None] + instance.size * opinions).ravel().astype(np.int32)
    gains = pool.late_gains(seeds, late, _PARAMS.survey * steps)
    gains = gains[: len(gains) - len(gains) % len(own)].reshape(-1, len(own)).sum(axis=1)
    gains *= (
        1 - question.core.distribution.agents.refusal[opinions].max(axis=0)[likely[: len(gains)]]
    )
    by_gain, by_reach = _PARAMS.tries
    hubs = agents[largest(reach[agents], by_reach)]
    return np.union1d(likely[largest(gains, by_gain)], hubs)

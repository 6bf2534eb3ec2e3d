"""The paper's program with the modulator's rounds as variables, for CP-SAT to branch on."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from otss_graphdb.model.arrays import Flags
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.process import is_solution
from otss_graphdb.solvers.cpsat import Reader
from otss_graphdb.solvers.job import Job
from otss_graphdb.solvers.paper.bricks import Bricks, Traits, bits_of
from otss_graphdb.solvers.paper.frame import Effort, out_of_reach

# The most variables x(agent, opinion, round), which keeps CP-SAT within the memory cap.
_MAX_VARIABLES = 60_000
_FIRST_HORIZON = 4

Holds = list[list[cp_model.IntVar]]  # the paper's x for one agent, by opinion and round


class _Copy(NamedTuple):
    """A brick in the program. It stands for `amount` bricks of its kind with the same seeds."""

    kind: int
    agents: list[Holds]
    amount: cp_model.IntVar | int


def modelled_agents(bricks: Bricks) -> int:
    """The agents in the program: no kind needs more copies than it has ways to be seeded."""
    given = bricks.traits.given
    seedings = 2.0 ** (2 * bricks.sizes - ((given & 1) + (given >> 1)).sum(axis=1))
    return len(bricks.hubs) + int(np.minimum(bricks.counts, seedings) @ bricks.sizes)


def solve_whole(job: Job, bricks: Bricks, last_round: int, method: str) -> None:
    """Unroll more and more rounds, until no cheaper seed set outlasts them."""
    effort, horizon = Effort(job), min(_FIRST_HORIZON, last_round)
    while not effort.over:
        if 2 * modelled_agents(bricks) * (horizon + 2) > _MAX_VARIABLES:
            raise out_of_reach(
                method,
                f"a modulator of {len(bricks.hubs)} agents with {len(bricks.counts):,} kinds of "
                f"component and {horizon} rounds needs more than {_MAX_VARIABLES:,} variables",
            )
        program = _Program(job, bricks, horizon, open_ended=horizon < last_round)
        if not program.solve(effort, method):
            return
        horizon = min(2 * horizon, last_round)


class _Program:
    """If `open_ended`, a process that still moves after the horizon passes too."""

    def __init__(self, job: Job, bricks: Bricks, horizon: int, open_ended: bool) -> None:
        self._job, self._bricks, self._horizon = job, bricks, horizon
        self._model = model = cp_model.CpModel()
        self._settled = model.new_int_var(int(not open_ended), 1, "")
        self._costs: list[cp_model.LinearExprT] = []
        self._one_sided: list[cp_model.LinearExprT] = []
        self._last_gains: list[cp_model.LinearExprT] = []
        self._hubs = [self._new_agent(given, 1, []) for given in bricks.hub_traits.given]
        # What each hub hears from the bricks, by opinion and round.
        self._heard: list[list[list[list[cp_model.LinearExprT]]]] = [
            [[[] for _ in range(horizon + 1)] for _ in (A, B)] for _ in self._hubs
        ]
        self._copies: list[_Copy] = []
        for kind in range(len(bricks.counts)):
            if not job.finished:
                self._add_kind(kind)
        for hub, holds in enumerate(self._hubs):
            self._follow_process(holds, bricks.hub_traits, (hub,), self._heard[hub])
        model.add(sum(self._one_sided) <= job.instance.imbalance).only_enforce_if(self._settled)
        model.add(sum(self._last_gains) >= 1).only_enforce_if(~self._settled)

    def solve(self, effort: Effort, method: str) -> bool:
        """Report what the solver finds, and return whether it came to an end."""
        job, ceiling, read = self._job, self._job.ceiling, self._read_seeds
        if job.finished:
            return False
        self._model.add(sum(self._costs) <= ceiling)
        self._model.minimize(sum(self._costs))

        class Offer(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                if is_solution(job.instance, extra := read(self)):
                    job.best.offer(extra, method)

        solver, status = effort.solve(self._model, Offer())
        bound = ceiling + 1 if status == cp_model.INFEASIBLE else solver.best_objective_bound
        job.best.prove(round(min(max(bound, 0), ceiling + 1)))
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def _add_kind(self, kind: int) -> None:
        """A copy for each brick, or, if that is fewer, one for each seeding, with a count."""
        model, bricks = self._model, self._bricks
        count, given = int(bricks.counts[kind]), bricks.traits.given[kind, : bricks.sizes[kind]]
        free = [(place, c) for place, held in enumerate(given) for c in (A, B) if not held >> c & 1]
        if count <= 2 ** len(free):
            for _ in range(count):
                self._add_brick(kind, 1, [])
            return
        amounts = [model.new_int_var(0, count, "") for _ in range(2 ** len(free))]
        model.add(sum(amounts) == count)
        for seeding, amount in enumerate(amounts):
            used = model.new_bool_var("")
            model.add(amount == 0).only_enforce_if(~used)
            agents = self._add_brick(kind, amount, [used])
            for bit, (place, opinion) in enumerate(free):
                model.add(agents[place][opinion][0] == seeding >> bit & 1)

    def _add_brick(
        self, kind: int, amount: cp_model.IntVar | int, used: list[cp_model.IntVar]
    ) -> list[Holds]:
        traits, size = self._bricks.traits, self._bricks.sizes[kind]
        agents = [self._new_agent(given, amount, used) for given in traits.given[kind, :size]]
        for place, holds in enumerate(agents):
            heard: list[list[list[cp_model.LinearExprT]]] = [[], []]
            for opinion in (A, B):
                peers = [
                    agents[peer][opinion] for peer in bits_of(traits.inner[kind, place, opinion])
                ]
                hubs = bits_of(traits.hubs[kind, place, opinion])
                for now in range(self._horizon + 1):
                    heard[opinion].append([peer[now] for peer in peers])
                    speakers = self._times(amount, holds[opinion][now]) if hubs else 0
                    for hub in hubs:
                        self._heard[hub][opinion][now].append(speakers)
            self._follow_process(holds, traits, (kind, place), heard)
        self._copies.append(_Copy(kind, agents, amount))
        return agents

    def _new_agent(
        self, given: int, amount: cp_model.IntVar | int, used: list[cp_model.IntVar]
    ) -> Holds:
        """An agent's variables, its seeds' cost, and how it must end."""
        model = self._model
        holds = [[model.new_bool_var("") for _ in range(self._horizon + 2)] for _ in (A, B)]
        for opinion, rounds in enumerate(holds):
            if given >> opinion & 1:
                model.add(rounds[0] == 1)
            else:
                self._costs.append(self._times(amount, rounds[0]))
            model.add_implication(rounds[-1], rounds[-2]).only_enforce_if([self._settled, *used])
            self._last_gains.append(rounds[-1] - rounds[-2])
        differ = model.new_bool_var("")
        model.add(holds[A][-1] == holds[B][-1]).only_enforce_if(~differ)
        self._one_sided.append(self._times(amount, differ))
        return holds

    def _times(self, amount: cp_model.IntVar | int, flag: cp_model.IntVar) -> cp_model.LinearExprT:
        if isinstance(amount, int):
            return flag
        product = self._model.new_int_var(0, int(self._bricks.counts.max()), "")
        self._model.add(product == amount).only_enforce_if(flag)
        self._model.add(product == 0).only_enforce_if(~flag)
        return product

    def _follow_process(
        self,
        holds: Holds,
        traits: Traits,
        index: tuple[int, ...],
        heard: list[list[list[cp_model.LinearExprT]]],
    ) -> None:
        """A hub's linking constraints, or the local ones of an agent in a brick."""
        model = self._model
        for opinion in (A, B):
            own, other = holds[opinion], holds[1 - opinion]
            first, second = int(traits.first[index][opinion]), int(traits.second[index][opinion])
            hubs = [self._hubs[hub][opinion] for hub in bits_of(traits.hubs[index][opinion])]
            yields = int(traits.prefer[index] == 1 - opinion)
            for now, speakers in enumerate(heard[opinion]):
                count = cp_model.LinearExpr.sum([*speakers, *(hub[now] for hub in hubs)])
                gains, waits = [~own[now], own[now + 1]], ~own[now + 1]
                model.add_implication(own[now], own[now + 1])
                if first == second and not yields:
                    model.add(count >= first).only_enforce_if(gains)
                    model.add(count < first).only_enforce_if(waits)
                    continue
                model.add(count >= first).only_enforce_if([*gains, ~other[now]])
                model.add(count >= second).only_enforce_if([*gains, other[now]])
                model.add(count < first).only_enforce_if([waits, ~other[now + yields]])
                model.add(count < second).only_enforce_if([waits, other[now]])
                if yields:
                    model.add_implication(other[now + 1], other[now]).only_enforce_if(gains)

    def _read_seeds(self, reader: Reader) -> Flags:
        def seeding(agents: list[Holds]) -> int:
            starts = (rounds[0] for holds in agents for rounds in holds)
            return sum(reader.value(start) << bit for bit, start in enumerate(starts))

        extra = self._job.instance.no_seeds()
        for hub, holds in zip(self._bricks.hubs, self._hubs, strict=True):
            extra[:, hub] = [reader.value(rounds[0]) for rounds in holds]
        uses = [
            (copy.kind, seeding(copy.agents), reader.value(copy.amount)) for copy in self._copies
        ]
        self._bricks.seed(extra, *np.array(uses, np.int64).reshape(-1, 3).T)
        return extra

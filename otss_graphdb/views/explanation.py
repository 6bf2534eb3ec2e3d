"""Why an agent ends as it does, read off the replayed process."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Ints, Longs
from otss_graphdb.model.instance import NEVER, A, B, Instance
from otss_graphdb.model.outcomes import GOALS, OUTCOMES
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.problem.problem import Outcome
from otss_graphdb.results.figures import ending_numbers

CERTAIN_TIES = (
    "In this run ties carry opinions by chance. What is shown for each agent is the one case in "
    "which every tie carries, so far more may be reached here than the run expects."
)


@dataclass(frozen=True)
class Story:
    """How an agent gained one opinion, or what it lacked.

    `heard_from` maps the neighbours who held the opinion in time to their rounds, out of the
    `speakers` who could pass it on. `rule` names the `threshold` that applied; seeds have neither.
    `passed_over` says that it once heard both opinions at once and took only the one it prefers.
    An opinion is "not yet" gained where a deadline cut the spread off, and "never" where it ended.
    With tie weights, `threshold` and `lacking` are weights, as is what it heard of all it could.
    `exposed` says that it did not gain the opinion, but has it in the count by hearing a holder.
    """

    how: Literal["given", "extra", "spread", "never", "not yet"]
    round: int | None
    rule: Literal["f1", "f2"] | None
    threshold: float | None
    speakers: int
    heard_from: dict[str, int]
    lacking: float
    passed_over: bool
    weight_heard: float | None = None
    weight_in_all: float | None = None
    exposed: bool = False


class Hearing(NamedTuple):
    """What each agent heard of an opinion just before gaining it, or else in the last round."""

    is_second: Flags  # whether it held the other opinion
    threshold: Ints
    heard: Longs  # the weight of the speakers who held this one
    passed_over: Flags


@dataclass(frozen=True)
class Absence:
    """The process without one extra seed: who is newly missed or one-sided, and when it stops."""

    one_sided: list[str]
    rounds: int
    still_a_solution: bool
    missed: list[str]


@dataclass(frozen=True)
class Explanation:
    """Why an agent ends as it does.

    Attributes:
        agent: Its id.
        outcome: What it ends with: `both`, `a`, `b` or `none`. With `exposure`, that includes what
            it only hears.
        outcome_before: The same without the extra seeds.
        after: For `a` and `b`, `how` it gained the opinion (`given`, `extra`, `spread`, `never`, or
            `not yet` where the deadline cut the spread off) and in which `round`; the `rule` and
            `threshold` that applied; whom of its `speakers` it `heard_from`, with their rounds; how
            many were `lacking`; and whether it `passed_over` the opinion for the one that it
            prefers. With `weight`, `threshold` and `lacking` are weights, beside `weight_heard`
            and `weight_in_all`. It is `exposed` if the opinion counts without being gained.
        before: The same without the extra seeds.
        without: For each opinion of which it is an extra seed, the spread without that seed: who
            is newly `missed`, who newly ends `one_sided`, its `rounds`, and whether it is
            `still_a_solution`.
        price: For the same opinions, what the seed costs; empty without `price`.
        names: What the opinions are called.
        goal: The run's goal, such as `balance` or `reach-a`.
        deadline: The round after which the outcomes are taken; None for the end of the spread.
        missed: Whether the goal counts its outcome as missed.
        missed_before: The same without the extra seeds.
    """

    agent: str
    outcome: str
    outcome_before: str
    after: dict[str, Story]
    before: dict[str, Story]
    without: dict[str, Absence]
    price: dict[str, float]
    names: list[str]
    goal: str
    deadline: int | None
    missed: bool
    missed_before: bool

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return asdict(self)


def explain_agent(outcome: Outcome, agent: int) -> Explanation:
    def stories(process: Spread) -> dict[str, Story]:
        return {"ab"[opinion]: _story(outcome, process, opinion, agent) for opinion in (A, B)}

    def ending(process: Spread) -> str:
        return OUTCOMES[ending_numbers(process)[agent]]

    problem = outcome.problem
    missed_outcomes = GOALS[problem.question.goal].missed_outcomes
    seeded = [opinion for opinion in (A, B) if outcome.extra[opinion, agent]]
    return Explanation(
        agent=problem.network.ids[agent],
        outcome=ending(outcome.after),
        outcome_before=ending(outcome.before),
        after=stories(outcome.after),
        before=stories(outcome.before),
        without={"ab"[opinion]: _absence(outcome, opinion, agent) for opinion in seeded},
        price={
            "ab"[opinion]: problem.in_price(int(problem.instance.price[opinion, agent]))
            for opinion in seeded
            if problem.has_prices
        },
        names=list(problem.names),
        goal=problem.question.goal,
        deadline=problem.question.aim.deadline,
        missed=ending(outcome.after) in missed_outcomes,
        missed_before=ending(outcome.before) in missed_outcomes,
    )


def missed_in(outcome: Outcome, process: Spread) -> Flags:
    return outcome.problem.instance.goal.missed(process.ending)


def counted_from(instance: Instance, process: Spread) -> Ints:
    """The round from which each opinion counts for each agent, which exposure may bring forward."""
    since = process.gained.copy()
    for opinion in (A, B) if instance.goal.exposure else ():
        speakers, listeners = instance.listeners.graph(opinion).arcs()
        np.minimum.at(since[opinion], listeners, process.gained[opinion, speakers])
    return since


def is_cut_off(instance: Instance, process: Spread) -> bool:
    """Whether the spread was still under way at the deadline, and so might have gone on."""
    return process.last_round >= instance.deadline


def spread_without(outcome: Outcome, opinions: int | list[int], agent: int) -> Spread:
    extra = outcome.extra.copy()
    extra[opinions, agent] = False
    return spread(outcome.problem.stated, extra)


def _absence(outcome: Outcome, opinion: int, agent: int) -> Absence:
    process = spread_without(outcome, opinion, agent)
    one_sided = np.not_equal(*process.ending) & np.equal(*outcome.after.ending)
    missed = missed_in(outcome, process) & ~missed_in(outcome, outcome.after)
    ids_of, is_solution = outcome.problem.ids_of, process.solves(outcome.problem.instance)
    return Absence(ids_of(one_sided), process.last_round, is_solution, ids_of(missed))


def hearing(instance: Instance, process: Spread, opinion: int, agents: Ints) -> Hearing:
    gained, other = process.gained[opinion, agents], process.gained[1 - opinion, agents]
    ties, listeners = instance.speakers.ties_of(opinion, agents)
    spoken = process.gained[opinion, instance.speakers.agents[ties]]
    weights = 1 if instance.speakers.weights is None else instance.speakers.weights[ties]

    def heard_before(rounds: Ints) -> Longs:
        in_time = spoken < rounds[listeners]
        return np.bincount(listeners, weights * in_time, len(agents)).astype(np.int64)

    # What is gained in the deadline's own round comes too late to have any effect.
    until = np.minimum(gained, instance.deadline)
    is_second, first = other < until, instance.first[opinion, agents]
    return Hearing(
        is_second,
        np.where(is_second, instance.second[opinion, agents], first),
        heard_before(until),
        (other < gained) & (other > 0) & (heard_before(other) >= first),
    )


def _story(outcome: Outcome, process: Spread, opinion: int, agent: int) -> Story:
    problem = outcome.problem
    instance, gained = problem.stated, int(process.gained[opinion, agent])
    speakers = instance.speakers.around(opinion, agent)
    if gained == 0:
        given = instance.given[opinion, agent]
        return Story("given" if given else "extra", 0, None, None, len(speakers), {}, 0, False)

    rounds = process.gained[opinion, speakers]
    early = _earliest_first(rounds, before=min(gained, instance.deadline))
    is_second, threshold, heard, passed_over = (
        values.item() for values in hearing(instance, process, opinion, np.array([agent]))
    )
    in_all = int(instance.speakers.weights_of(opinion, agent).sum())
    ids = problem.network.ids[speakers[early]]
    lacks: Literal["not yet", "never"] = "not yet" if is_cut_off(instance, process) else "never"
    return Story(
        how="spread" if gained < NEVER else lacks,
        round=gained if gained < NEVER else None,
        rule="f2" if is_second else "f1",
        threshold=problem.in_weight(threshold),
        speakers=len(speakers),
        heard_from=dict(zip(ids, rounds[early].tolist(), strict=True)),
        lacking=problem.in_weight(max(0, threshold - heard)),
        passed_over=bool(passed_over),
        weight_heard=problem.in_weight(heard) if problem.has_weights else None,
        weight_in_all=problem.in_weight(in_all) if problem.has_weights else None,
        exposed=bool(process.ending[opinion, agent]) and gained >= NEVER,
    )


def _earliest_first(rounds: Ints, before: int) -> np.ndarray:
    order = np.argsort(rounds, kind="stable")
    return order[rounds[order] < before]

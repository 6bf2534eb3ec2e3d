"""Whom to reach: a row for each person, with what is lost without them, by one measure for all."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.analyses.planning import RELIANCE, Reliance, reliance_rows
from otss_graphdb.analyses.running import running
from otss_graphdb.analyses.scoring import Scorer, expected_with, uncertain_of
from otss_graphdb.formats.spreadsheet import csv_text
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.problem.assumptions import Uncertainty
from otss_graphdb.problem.columns import column
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.uncertain import under
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK
from otss_graphdb.runtime.feedback import muted, progress
from otss_graphdb.runtime.words import counted, figure, rounded
from otss_graphdb.uncertainty.estimation import seconds_a_batch
from otss_graphdb.views.explanation import missed_in, spread_without

LOSS, LOSS_LEFT = "lost if they decline", "lost with the substitute"
_NOT_COMPUTED = "not computed"
# The spread is replayed without each person, until this many agents and ties have been visited.
_REPLAY_WORK = 3 * 10**8
# Under uncertainty, so much work may go into the losses that the run lacks. That buys too few
# of them to be worth the wait if one batch of samples takes more than so many seconds.
_SAMPLING_WORK, _SLOWEST_BATCH = 0.5, 0.4
# A smaller loss reads as about 0.
_IDLE = 0.05


class Person(NamedTuple):
    agent: int
    loss: float | str  # how many more are missed without them, or why that is not known
    why: str = ""
    substitute: str = ""
    loss_left: float | None = None


def seed_table(run: Run, labels: pd.Series, label: str | None) -> dict[str, Any]:
    """As JSON for the page, which downloads the lines of CSV of the rows that it shows."""
    problem, seeds = run.problem, run.problem.seed_set(*run.plan)
    degrees, agents = problem.network.degrees, np.flatnonzero(seeds.any(axis=0))
    hubs = agents[np.argsort(-degrees[agents], kind="stable")].tolist()
    found = _expected(run, seeds, hubs, labels) if run.get(OUTLOOK) else _replayed(run, hubs)

    def rank(person: Person) -> tuple[bool, float]:
        """Hubs stay first among equals. Who matters only for themselves comes last."""
        is_alone = not degrees[person.agent] or (person.loss == 1 and not is_weighted)
        return is_alone, np.inf if isinstance(person.loss, str) else -person.loss

    is_weighted = Wording.of(problem).is_weighted
    people = sorted(found, key=rank)
    places = [person.agent for person in people]
    attributes = problem.network.agents.iloc[places].astype(object)
    attributes = attributes.where(attributes.notna(), None).replace([np.inf, -np.inf], None)
    extras = (seeds[:, places].T @ [1, 2]).tolist()
    names = [None, *problem.names, " and ".join(problem.names)]
    prices = (problem.instance.price * seeds)[:, places].sum(axis=0).tolist()
    reasons = [" ".join([*_circumstances(problem, seeds, p.agent, degrees), p.why]) for p in people]
    groups = problem.groups
    # The page tells the columns by their kinds, as an attribute may have any name.
    own: list[tuple[str, str | None, Any]] = [
        ("name", label, label and attributes.pop(label).tolist()),
        ("id", "agent", attributes.index.tolist()),
        ("group", "group", groups and [groups.names[place] for place in groups.of[places]]),
        ("given", "is given", [names[extra] for extra in extras]),
        ("figure", "price", problem.has_prices and [*map(problem.in_price, prices)]),
        ("figure", LOSS, [person.loss for person in people]),
        ("substitute", "best substitute", run.get(OUTLOOK) and [p.substitute for p in people]),
        ("figure", LOSS_LEFT, run.get(OUTLOOK) and [person.loss_left for person in people]),
        ("figure", "ties", degrees[places].tolist()),
        (
            "why",
            "note" if run.get(OUTLOOK) else "why",
            any(reasons) and [reason.strip() for reason in reasons],
        ),
    ]
    attributes = attributes.drop(columns=group_column(problem) or [], errors="ignore")
    columns = [each for each in own if each[2]]
    columns += [("attribute", str(name), values.tolist()) for name, values in attributes.items()]
    rows = zip(*(values for _, _, values in columns), strict=True)
    return {
        "together": _on_the_idle(run, seeds, people),
        "columns": [{"kind": kind, "name": name} for kind, name, _ in columns],
        "header": csv_text([str(name) for _, name, _ in columns], []),
        "rows": [
            {"cells": row, "line": csv_text([], [row]).partition("\n")[2], "extra": extra}
            for row, extra in zip(rows, extras, strict=True)
        ],
    }


def _on_the_idle(run: Run, seeds: Flags, people: list[Person]) -> str:
    """What is lost if all decline who seem to matter little one by one."""
    problem, instance = run.problem, run.problem.instance
    unknown = [p.agent for p in people if p.loss == _NOT_COMPUTED]
    idle = unknown + [p.agent for p in people if not isinstance(p.loss, str) and p.loss < _IDLE]
    if len(idle) < 2:
        return ""
    who = f"{len(idle):,} of these people have a loss of about 0 or less"
    who += f", or one that is {_NOT_COMPUTED}." if unknown else "."
    others = seeds & ~problem.kept
    others[:, idle] = False
    if not (outlook := run.get(OUTLOOK)):
        without, missed = (
            problem.in_importance(spread(instance, others).missed(instance)),
            run.missed,
        )
        loss = f"{Wording.of(problem).sentence(without)}, against {figure(missed)} with them"
    elif seconds_a_batch(instance, 2) <= _SLOWEST_BATCH:
        without, missed = expected_with(run, others), outlook["expected_missed"]
        loss = f"{Wording.of(problem).expectation(without)}, against {rounded(missed)} with them"
    else:
        return f"{who} They may stand in for each other, so do not drop them all."
    if without - missed >= _IDLE:
        who += " They cannot all be dropped, as seeds stand in for each other."
    return f"{who} If all of them decline, {loss}."


def group_column(problem: Problem) -> str | None:
    """The attribute that has the groups, if one has."""
    rule = problem.question.aim.group
    return str(column(problem.network, rule, "").name) if isinstance(rule, str) else None


def measured_reliance(run: Run, seeds: Flags, samples: int | None, work: float) -> list[Reliance]:
    """On samples of the run's uncertainty, or without `samples` as modelled."""
    with muted():
        uncertain = uncertain_of(run) if samples else under(run.problem, Uncertainty())
    limits = Limits(work_limit=work, threads=1, random_seed=run.question.limits.random_seed)
    with running(run.problem, limits) as job:
        return reliance_rows(Scorer(uncertain, job, samples or 1), seeds, job)


def short_loss(loss: float) -> float:
    """With one decimal, or as many as keep it from reading 0."""
    short = round(loss, 1) or float(f"{loss:.1g}")
    return int(short) if short == int(short) else short


def _expected(run: Run, seeds: Flags, agents: list[int], labels: pd.Series) -> Iterator[Person]:
    """A replay of the stated model would call a seed idle that is there for the other cases."""
    problem, rows = run.problem, {row["agent"]: row for row in run.get(RELIANCE) or []}
    to_ask = seeds & ~problem.kept
    lacking = set(problem.ids_of(np.any(to_ask, axis=0))) - rows.keys()
    if lacking and seconds_a_batch(problem.instance, 2) <= _SLOWEST_BATCH:
        measured = measured_reliance(run, to_ask, run[OUTLOOK]["samples"], _SAMPLING_WORK)
        rows = {row["agent"]: row for row in measured} | rows
    for agent in agents:
        if (row := rows.get(problem.network.ids[agent])) is None:
            yield Person(agent, _NOT_COMPUTED * bool(to_ask[:, agent].any()))
            continue
        person, left = Person(agent, short_loss(row["loss"])), row["loss_with_substitute"]
        if problem.kept[:, agent].any():
            person = person._replace(why="The loss is that of the other opinion.")
        if left is None or row["substitute"] is None:
            yield person._replace(substitute=_NOT_COMPUTED if left is None else "nobody helps")
        else:
            left = short_loss(max(left, 0))
            yield person._replace(substitute=labels[row["substitute"]], loss_left=left)


def _replayed(run: Run, agents: list[int]) -> Iterator[Person]:
    outcome, network, instance = run.outcome, run.problem.network, run.problem.instance
    replays = _REPLAY_WORK // (network.size + 2 * network.tie_count + 1)
    missed = outcome.after.missed(instance)
    with progress("Leaving out each seed", min(replays, len(agents))) as advance:
        for agent in agents[:replays]:
            process = spread_without(outcome, [0, 1], agent)
            more = process.missed(instance) - missed
            why = _if_left_out(outcome, process, agent, more)
            yield Person(agent, run.problem.in_importance(more), why)
            advance(1)
    yield from (Person(agent, _NOT_COMPUTED) for agent in agents[replays:])


def _circumstances(problem: Problem, seeds: Flags, agent: int, degrees: Any) -> Iterator[str]:
    instance, given = problem.instance, seeds[:, agent]
    easiest = np.minimum(instance.first[:, agent], instance.second[:, agent])
    audible = [instance.speakers.weights_of(opinion, agent).sum() for opinion in (0, 1)]
    if problem.kept[:, agent].any():
        yield "Has already agreed."
    if not degrees[agent]:
        yield "Has no ties."
    elif (easiest > audible)[given].all():
        yield "Cannot be won over by neighbours."


def _if_left_out(outcome: Outcome, without: Spread, agent: int, loss: int) -> str:
    problem, wording = outcome.problem, Wording.of(outcome.problem)
    is_among_them = missed_in(outcome, without)[agent] > missed_in(outcome, outcome.after)[agent]
    others = problem.in_importance(loss - int(is_among_them * problem.instance.importance[agent]))
    if others > 0:
        who = f"other {wording.agents(others)}" if wording.is_weighted else counted(others, "other")
        return f"Keeps {who} from {wording.ending}."
    if loss > 0:
        return f"Would {wording.to_end}, and helps nobody else."
    if loss < 0:
        less = f"{figure(problem.in_importance(-loss))} "
        less += "less importance is missed" if wording.is_weighted else f"fewer {wording.end}"
        return f"Does harm: as modelled, {less} without them."
    if without.last_round > outcome.problem.instance.rounds >= outcome.after.last_round:
        return "Makes the spread stop in time."
    return "As modelled, the others do as well, if all of them agree."

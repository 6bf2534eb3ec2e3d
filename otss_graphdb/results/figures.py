"""What every answer says about its goal: who is missed, in all and in each group."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Longs
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.outcomes import ENDINGS
from otss_graphdb.model.process import Spread
from otss_graphdb.problem.groups import Groups
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, Endings, GroupRow


def goal_figures(run: Run) -> dict[str, Any]:
    """The keys that all answers have in JSON. They are expectations if the run has an outlook."""
    outcome, problem = run.outcome, run.problem
    if outlook := cast(dict[str, Any] | None, run.get(OUTLOOK)):
        keys = ("expected_missed", "expected_missed_before", "endings", "groups")
        found = {key: outlook.get(key) for key in keys}
    else:
        found = {"missed": run.missed, "missed_before": run.missed_before}
        found |= {"endings": endings_in(outcome.after), "groups": groups_in(outcome)}
    return {
        "goal": run.question.goal,
        **found,
        "worst_group": worst_of(found["groups"] or []),
        "turned": problem.ids_of(outcome.turned),
        "out_of_reach": problem.ids_of(outcome.out_of_reach),
    }


def as_endings(counts: Sequence[float]) -> Endings:
    """From a count for each of `ENDINGS`."""
    by_name = dict(zip(ENDINGS, counts, strict=True))
    return cast(Endings, {name: by_name[name] for name in Endings.__annotations__})


def ending_numbers(process: Spread) -> Longs:
    """Each agent's place in `OUTCOMES`, by what counts at the end."""
    return process.ending[A] + 2 * process.ending[B]


def endings_in(process: Spread) -> Endings:
    return as_endings(np.bincount(ending_numbers(process), minlength=4).tolist())


def groups_in(outcome: Outcome) -> list[GroupRow] | None:
    if outcome.problem.groups is None:
        return None
    goal = outcome.problem.instance.goal
    after, before = (goal.missed(each.ending) for each in (outcome.after, outcome.before))
    return group_rows(outcome.problem, outcome.extra, after, before)


def group_rows(
    problem: Problem,
    extra: Flags,
    after: np.ndarray,
    before: np.ndarray,
    samples: int = 0,
    groups: Groups | None = None,
) -> list[GroupRow] | None:
    """`after` and `before` say who is missed with and without the seeds, or in how many samples.

    The groups are the problem's own, unless others are given.
    """
    if (groups := groups or problem.groups) is None:
        return None
    importance, whole = problem.instance.importance, np.ones(problem.instance.size)
    missed, missed_before = (groups.sums(each * (whole * importance)) for each in (after, before))
    totals, sizes = groups.sums(importance), groups.sums(whole)
    costs = groups.sums((problem.instance.price * extra).sum(axis=0, dtype=np.int64))
    people = groups.sums(np.any(extra, axis=0))
    key = "expected_missed" if samples else "missed"

    def value(count: float) -> float:
        return problem.in_importance(count / samples if samples else int(count))

    rows = (
        {
            "group": name,
            "agents": int(sizes[place]),
            "cost": problem.in_price(int(costs[place])),
            "people": int(people[place]),
            key: value(missed[place]),
            f"{key}_before": value(missed_before[place]),
            "share_missed": float(missed[place] / (samples or 1) / (totals[place] or 1)),
        }
        for place, name in enumerate(groups.names)
    )
    return cast(list[GroupRow], list(rows))


def worst_of(groups: Sequence[GroupRow]) -> str | None:
    """The group with the highest share missed; None where nobody in any group is."""
    worst = max(groups, key=lambda row: row["share_missed"], default=None)
    return worst["group"] if worst and worst["share_missed"] else None

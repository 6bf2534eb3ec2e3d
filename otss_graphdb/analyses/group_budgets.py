"""From `group_budget` and `fair` to the rules that the robust search obeys."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Floats
from otss_graphdb.problem.columns import names_a_column, numbers_in, numeric_column
from otss_graphdb.problem.groups import Groups
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.units import units_in
from otss_graphdb.runtime.words import figure
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.uncertainty.sharing import NO_BUDGET, Sharing


def check_sharing(question: Question) -> None:
    """Refuse options that do not go together, before the network is read."""
    aim = question.aim
    for name in ("group_budget", "fair"):
        if getattr(aim, name) is not None and aim.group is None:
            raise InputError(
                f"{option(name)} needs to know the groups; name their column with "
                f"{option('group')}."
            )
    if aim.fair and aim.worst_tenth:
        raise InputError(
            f"{option('fair')} looks at the worst group, and {option('worst_tenth')} at the worst "
            "samples; choose one."
        )
    if aim.fair and aim.budget is None and aim.group_budget is None and not question.names_seeds:
        raise InputError(
            f"{option('fair')} shares out a budget, and none is given; set {option('budget')}."
        )


def sharing_of(problem: Problem) -> Sharing:
    """Its budgets are what the kept seeds leave, in the instance's units."""
    aim, instance, groups = problem.question.aim, problem.instance, problem.groups
    if groups is None:
        return Sharing.none(instance.size)
    sharing = Sharing(groups.of, np.full(len(groups.names), NO_BUDGET), bool(aim.fair))
    if aim.group_budget is None:
        return sharing
    what, kept = option("group_budget"), sharing.spent(instance, problem.kept_seeds)
    for place, budget in enumerate(_stated_budgets(problem, groups, aim.group_budget).tolist()):
        name = groups.names[place]
        if math.isnan(budget):
            raise InputError(
                f"{what}: the group {name!r} has no budget; fill it in, with 0 for no seeds."
            )
        if budget != int(budget) and not problem.has_prices:
            raise InputError(
                f"{what} is {budget} for the group {name!r}, and counts seeds; "
                f"give a whole number, or set {option('price')}."
            )
        left = math.floor(units_in(budget, problem.price_unit)) - int(kept[place])
        if left < 0:
            raise InputError(
                f"The kept seeds of the group {name!r} cost "
                f"{figure(problem.in_price(kept[place]))}, and {what} gives it {figure(budget)}; "
                "that is for all its seeds, so raise it."
            )
        sharing.budgets[place] = min(left, NO_BUDGET - 1)
    return sharing


def with_total(job: Job, sharing: Sharing) -> Job:
    """The job with a budget of no more than all groups may spend together."""
    if not sharing.has_budgets:
        return job
    total = int(sharing.budgets.sum())
    return replace(job, budget=total if job.budget is None else min(job.budget, total))


def _stated_budgets(problem: Problem, groups: Groups, rule: Any) -> Floats:
    """NaN where a group has none. It is enough that one agent of a group has it in the column."""
    what = option("group_budget")
    if isinstance(rule, Mapping) and rule.keys() <= set(groups.names):
        return numbers_in(pd.Series(rule, dtype="str").reindex(groups.names), what)
    if not isinstance(rule, Mapping) and not names_a_column(problem.network, rule):
        return np.repeat(numbers_in(pd.Series([str(rule)]), what), len(groups.names))
    by_group = pd.Series(numbers_in(numeric_column(problem.network, rule, what))).groupby(groups.of)
    least, most = (np.asarray(each, np.float64) for each in (by_group.min(), by_group.max()))
    if (differs := least < most).any():
        place = int(differs.argmax())
        raise InputError(
            f"{what}: the group {groups.names[place]!r} has both {figure(least[place])} and "
            f"{figure(most[place])}; give all its agents the same budget, which is the group's."
        )
    return least

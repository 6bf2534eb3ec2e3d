"""How the agents of each group, and of each value of an attribute, end without and with a plan."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.model.outcomes import OUTCOMES
from otss_graphdb.problem.groups import Groups
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.figures import ending_numbers, group_rows
from otss_graphdb.results.run import Run
from otss_graphdb.uncertainty.estimation import Tally
from otss_graphdb.views.seed_list import group_column

_MOST_ATTRIBUTES, _MOST_VALUES = 4, 12
_MOST_GROUPS_DRAWN = 500
MODEL_COLUMNS = "opinion", "f1", "f2"


class Fate(NamedTuple):
    """Under uncertainty, these are means."""

    endings: dict[str, float]  # the number of agents for each outcome
    missed: float
    share: float


class Row(NamedTuple):
    value: str
    agents: int
    people: int  # the extra seeds among them
    before: Fate
    after: Fate


class Breakdown(NamedTuple):
    title: str
    rows: list[Row]
    left_out: int


def partitions(problem: Problem, label: str | None) -> dict[str, Groups]:
    """First the run's own groups, and then the attributes with few values, by their names."""
    agents, grouped_by = problem.network.agents, group_column(problem)
    few_valued = (
        name
        for name, values in agents.items()
        if name not in (label, grouped_by) and 2 <= values.nunique() <= _MOST_VALUES
    )
    # The columns that define the model come last: they say least about who the agents are.
    names = sorted(few_valued, key=lambda name: name in MODEL_COLUMNS)[:_MOST_ATTRIBUTES]
    own = {} if problem.groups is None else {grouped_by or "group": problem.groups}
    return own | {str(name): _by_value(agents[name]) for name in names if name not in own}


def breakdowns(
    run: Run, parts: dict[str, Groups], tallies: tuple[Tally, Tally] | None
) -> Iterator[Breakdown]:
    """Under uncertainty, `tallies` has the samples without and with the seeds."""
    for title, groups in parts.items():
        rows = _rows(run, groups, tallies)
        if groups is run.problem.groups:
            rows.sort(key=lambda row: -row.after.share)
        yield Breakdown(title, rows[:_MOST_GROUPS_DRAWN], len(rows[_MOST_GROUPS_DRAWN:]))


def _by_value(values: pd.Series) -> Groups:
    places, distinct = pd.factorize(values, sort=True, use_na_sentinel=False)
    return Groups(pd.Series(distinct).astype("string").fillna("").tolist(), places.astype(np.int32))


def _rows(run: Run, groups: Groups, tallies: tuple[Tally, Tally] | None) -> list[Row]:
    """`group_rows` has the missed, and this adds the endings."""
    problem, outcome = run.problem, run.outcome
    if tallies is None:
        places = np.arange(len(OUTCOMES))[:, None]
        counts = [ending_numbers(each) == places for each in (outcome.before, outcome.after)]
    else:
        counts = [tally.endings for tally in tallies]
    samples, key = (tallies[0].samples, "expected_missed") if tallies else (0, "missed")
    wording = Wording.of(problem)
    is_missed = np.isin(OUTCOMES, wording.missed_outcomes)

    def fates(count: np.ndarray) -> Iterator[tuple[Any, Fate]]:
        missed = count[is_missed].sum(axis=0)
        rows: Any = group_rows(problem, outcome.extra, missed, missed, samples, groups)
        sums = {name: groups.sums(count[OUTCOMES.index(name)]) for name in wording.outcomes}
        for place, row in enumerate(rows):
            endings = {
                n: float(of[place] / samples) if samples else int(of[place])
                for n, of in sums.items()
            }
            yield row, Fate(endings, row[key], round(row["share_missed"], 12))

    return [
        Row(row["group"], row["agents"], row["people"], before, after)
        for (row, before), (_, after) in zip(*map(fates, counts), strict=True)
    ]

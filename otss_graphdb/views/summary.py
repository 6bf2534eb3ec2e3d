"""A run in figures that name no agent: what the guide, the report and notebooks share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Ints, Longs
from otss_graphdb.model.instance import A, B
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, STRESS, Outlook, Stress
from otss_graphdb.runtime.words import counted, figure, rounded
from otss_graphdb.views.charts import Chart, Shape
from otss_graphdb.views.explanation import counted_from
from otss_graphdb.views.remarks import endings_of

_MOST_ROUNDS_SHOWN = 400


class Scenario(NamedTuple):
    """The process without or with the extra seeds."""

    key: str
    title: str
    counts: dict[str, Longs]  # for each outcome, the agents who are at it in each round shown
    areas: list[Shape]

    @property
    def ending(self) -> dict[str, int]:
        return {outcome: int(counts[-1]) for outcome, counts in self.counts.items()}


@dataclass(frozen=True)
class Summary:
    run: Run
    names: tuple[str, str]
    agents: int
    ties: int
    rounds: Longs
    chart: Chart
    scenarios: list[Scenario]

    @property
    def outlook(self) -> Outlook | None:
        """Of a run under uncertainty. The scenarios are then the case with nothing drawn."""
        return self.run.get(OUTLOOK)

    @property
    def wording(self) -> Wording:
        return Wording.of(self.run.problem)

    @property
    def endings(self) -> dict[str, float] | None:
        return endings_of(self.run)

    @property
    def stress(self) -> Stress | None:
        return self.run.get(STRESS)

    @property
    def figures(self) -> dict[str, str]:
        """The few numbers to remember, by their captions."""
        run, expected, missed = self.run, self.outlook, self.wording.caption
        shown = {f"{missed} if left alone": figure(run.missed_before)}
        if expected:
            before = expected.get("expected_missed_before")
            shown = {} if before is None else {f"expected {missed} if left alone": rounded(before)}
            if run.people or not shown:
                shown["expected with the plan"] = rounded(expected["expected_missed"])
        elif run.people:
            shown["with the plan"] = figure(run.missed)
            if self.stress:
                shown["under stress"] = rounded(self.stress["expected_missed"])
        if self.wording.is_classic and run.people and (endings := self.endings):
            reach = rounded(endings["both"]) if expected else figure(endings["both"])
            shown[f"{'expected ' * bool(expected)}reach"] = reach
        people = len({*run.plan[0], *run.plan[1]})
        shown[f"{'person' if people == 1 else 'people'} to reach"] = figure(people)
        if run.problem.has_prices:
            shown["price"] = figure(expected["cost"] if expected else run.cost)
        return shown


def summarise(run: Run, chart_width: int = 480) -> Summary:
    outcome, network = run.outcome, run.problem.network
    last = max(outcome.before.last_round, outcome.after.last_round, 1)
    rounds = np.linspace(0, last, min(last, _MOST_ROUNDS_SHOWN) + 1).round().astype(np.int64)
    before, after = (
        _counts(counted_from(run.problem.instance, each), rounds)
        for each in (outcome.before, outcome.after)
    )
    reached = network.size - int(min(before["none"][-1], after["none"][-1]))
    chart = Chart("round", "agents", last, reached, chart_width)

    def scenario(key: str, title: str, counts: dict[str, Longs]) -> Scenario:
        areas = chart.stack(rounds, {name: counts[name] for name in ("both", "a", "b")})
        return Scenario(key, title, counts, areas)

    scenarios = [
        scenario("before", "Without extra seeds", before),
        scenario("after", f"With {counted(int(outcome.extra.sum()), 'extra seed')}", after),
    ]
    whole = run.problem.names, network.size, network.tie_count
    return Summary(run, *whole, rounds, chart, scenarios)


def _counts(since: Ints, rounds: Longs) -> dict[str, Longs]:
    def by_round(gained: np.ndarray) -> Longs:
        return np.searchsorted(np.sort(gained), rounds, side="right")

    a, b = by_round(since[A]), by_round(since[B])
    both = by_round(since.max(axis=0))
    neither = since.shape[1] - a - b + both
    return {"both": both, "a": a - both, "b": b - both, "none": neither}

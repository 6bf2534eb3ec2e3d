"""The sections of a run as tables, which the terminal, notebooks and the report share."""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple, cast

from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.analyses.frontier import FRONTIER, proofs_of
from otss_graphdb.analyses.harm import harmful_rows, shift_words, weakest_row
from otss_graphdb.analyses.planning import CURVE, ENOUGH_GAIN, RELIANCE
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.errors import option
from otss_graphdb.model.instance import NO_LIMIT
from otss_graphdb.plots.heat_maps import cell_text, legend, titles
from otss_graphdb.problem.wording import Wording, capitalised
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK, Score, Section
from otss_graphdb.runtime.words import counted, figure, percent, rounded, shortened
from otss_graphdb.views.remarks import by_outcome, groups_of, plan_name, worst_share_of
from otss_graphdb.views.verdict import ranked_strategies, shifts_of

_MOST_POINTS, _MOST_BUDGETS, _MOST_SEEDS, _MOST_CHOSEN = 40, 16, 5, 10
_MOST_GROUPS_LISTED = 10
ON_LATENESS = (
    "In the ranking, each opinion that comes after the round limit counts as one more missed."
)
_ON_INTERVALS = "An interval covers the error of sampling only, and not that of the model."


class Table(NamedTuple):
    title: str
    rows: list[dict[str, Any]]
    notes: tuple[str, ...] = ()
    words: tuple[str, ...] = ()  # the columns that hold no figures, and so stand flush left
    dispensable: tuple[str, ...] = ()  # the columns that a narrow terminal leaves out, in turn


def tables_of(run: Run, *sections: Section[Any]) -> list[Table]:
    """Of these sections where the run has them; or else of its groups and all its sections."""
    wanted = [section for section in sections or _TABLES if run.get(section)]
    makers = [_shifts, _groups] * (not sections) + [_TABLES[section] for section in wanted]
    return [table for make in makers for table in make(run) if table.rows]


def _shifts(run: Run) -> Iterator[Table]:
    """Where the plan helps about as much throughout, a sentence says enough."""
    if not (found := shifts_of(run)) or not (harmful_rows(found) or weakest_row(found)):
        return
    rows = [
        {"thresholds": shift_words(row["shift"])}
        | {"left alone": rounded(row["expected_missed_before"])}
        | {f"with {plan_name(run)}": rounded(row["expected_missed"])}
        | {"": "<- harm" * (effect == "harms")}
        for row, effect in zip(found["by_shift"], found["shift_effects"], strict=True)
    ]
    title = f"Expected {Wording.of(run.problem).quantity} if all thresholds are off together"
    note = f"Each row is the mean of {counted(found['shift_samples'] // len(rows), 'sample')}."
    yield Table(title, rows, (note,), ("thresholds", ""))


def _groups(run: Run) -> Iterator[Table]:
    wording, groups = Wording.of(run.problem), groups_of(run)
    key, shown = ("expected_missed", rounded) if run.get(OUTLOOK) else ("missed", figure)
    rows = []
    for group in cast(list[dict[str, Any]], groups[:_MOST_GROUPS_LISTED]):
        row = {"group": group["group"], "agents": group["agents"]}
        row |= {"cost": group["cost"]} if run.people else {}
        row |= {"left alone": shown(group[f"{key}_before"])}
        row |= {f"with {plan_name(run)}": shown(group[key])} if run.people else {}
        rows.append(row | {"share": percent(group["share_missed"])})
    title = capitalised(f"{'expected ' * bool(run.get(OUTLOOK))}{wording.quantity}")
    rest = len(groups) - len(rows)
    notes = (f"The report also has the other {counted(rest, 'group')}.",) * bool(rest)
    yield Table(f"{title}, by group, worst first", rows, notes, ("group",))


def listed(points: list[Any]) -> list[Any]:
    """Those that gain on the one before, and the last; evenly spaced, where there are too many."""
    by_result = groupby(points[:-1], lambda p: (p.get("missed", p["budget"]), p.get("in_time")))
    points = [*(next(alike) for _, alike in by_result), points[-1]]
    return [*points[: -1 : len(points) // (_MOST_POINTS + 1) + 1], points[-1]]


def _frontier(run: Run) -> Iterator[Table]:
    points = [p | {"proof": proof} for p, proof in zip(run[FRONTIER], proofs_of(run), strict=True)]
    wording = Wording.of(run.problem)
    any_late = not all(point["in_time"] for point in points)
    seeds = tuple(f"extra {name}" for name in run.problem.names)
    rows = [
        _paid(run, point)
        | {wording.label: point["missed"]}
        | ({"in time": "yes" if point["in_time"] else "no"} if any_late else {})
        | {"proven": point["proof"]}
        | {seeds[0]: shortened(point["extra_a"], 2), seeds[1]: shortened(point["extra_b"], 2)}
        for point in listed(points)
    ]
    fewer = "less importance" if wording.is_weighted else "fewer agents"
    note = f"“Fewest” means that no seed set within that budget leaves {fewer} {wording.state}."
    if len({point["missed"] for point in points}) < len(points):
        note += " Budgets that gain nothing on a smaller one are left out."
    yield Table("What each budget buys", rows, (note,), ("in time", "proven", *seeds), seeds[::-1])


def _types(run: Run) -> Iterator[Table]:
    a, b = run.problem.names
    rows = [
        {"type": row["type"], "agents": row["agents"]}
        | {f"extra {a}": row["extra_a"], f"extra {b}": row["extra_b"]}
        | {"on given seeds": round(row["extra_a_on_given"] + row["extra_b_on_given"], 1)}
        | {Wording.of(run.problem).label: round(row["expected_missed"], 1)}
        for row in run[OUTLOOK]["by_type"]
    ]
    if run.question.uncertainty.types is not None and not run.get(COMPARISON):
        yield Table("By type of agent", rows, words=("type",))


def _curve(run: Run) -> Iterator[Table]:
    curve, outlook = run[CURVE], run.get(OUTLOOK)
    is_its_own = outlook is not None and "objective" in outlook and outlook.get("budget") is None
    chosen = [point for point in curve if (point["extra_a"], point["extra_b"]) == run.plan]
    stride = -(-len(curve) // _MOST_BUDGETS)
    rows = [
        _paid(run, point) | _score(run, point) | {"": "<- this plan" * (point in chosen)}
        for place, point in enumerate(curve)
        if not place % stride or point is curve[-1] or point in chosen
    ]
    notes: tuple[str, ...] = ()
    if outlook and is_its_own and outlook["meets_imbalance"]:
        aim = outlook["objective"].replace("-", " ")
        allowed = figure(run.problem.in_importance(run.problem.instance.imbalance))
        notes = (f"This plan is the cheapest found whose {aim} is at most {allowed}.",)
    elif is_its_own and run.question.aim.imbalance is None:
        late = ", where a late opinion counts as missed" * (run.question.aim.rounds is not None)
        notes = (
            f"This plan is the cheapest with {ENOUGH_GAIN:.0%} of the best gain{late}.",
            f"To choose another, set {option('imbalance')} or {option('budget')}.",
        )
    yield Table("What each budget buys", rows, (*notes, _ON_INTERVALS), ("",))


def _reliance(run: Run) -> Iterator[Table]:
    names = dict(zip(("a", "b", "both"), (*run.problem.names, "both"), strict=True))
    seeds = run[RELIANCE]
    rows = [
        {
            "seed": each["agent"],
            "for": names[each["opinions"]],
            "lost": rounded(each["loss"]),
            "best substitute": each["substitute"]
            or ("(not computed)" if each["loss_with_substitute"] is None else "(nobody helps)"),
            "still lost": _mean(each["loss_with_substitute"]),
        }
        for each in seeds[:_MOST_SEEDS]
        if each["loss"] > 0
    ]
    wording = Wording.of(run.problem)
    more = (
        "the importance of the further agents who"
        if wording.is_weighted
        else "how many more agents"
    )
    notes = [
        f"Lost: {more} are expected to {wording.to_end} if the seed declines.",
        "Still lost: the same if the substitute is asked instead.",
    ]
    people = run.problem.people(run.problem.seed_set(*run.plan) & ~run.problem.kept)
    if people > len(seeds):
        notes.append(f"The limit left {people - len(seeds):,} of the {people:,} people unmeasured.")
    title = "On whom the plan relies" + f" most, of {people:,} people" * (people > len(rows))
    yield Table(title, rows, (*notes,), ("seed", "for", "best substitute"), ("for", "still lost"))


def _comparison(run: Run) -> Iterator[Table]:
    strategies = ranked_strategies(run)
    rows = [
        {"strategy": row["strategy"], "cost": row["cost"], "people": row["people"]}
        | {"modelled": as_modelled(row)}
        | _score(run, row)
        | worst_share(row)
        for row in strategies
    ]
    samples = counted(run[COMPARISON]["samples"], "sample")
    order = "by worst group" if run.question.aim.fair else "best first"
    is_pooled = strategies[-1]["strategy"] == "pooled"
    notes = (
        *(f"{row['strategy']}: {row['how']}" for row in strategies if row["how"]),
        *["The pooled plan comes last, as it ignores the rules for groups."] * is_pooled,
        f"Modelled: if all goes as stated. The other figures come from the same {samples}.",
        *[ON_LATENESS] * any(row.get("expected_late") for row in strategies),
        _ON_INTERVALS,
    )
    title = f"{capitalised(Wording.of(run.problem).quantity)} under each strategy, {order}"
    yield Table(title, rows, notes, ("strategy",), ("worst tenth", "people"))
    wording = Wording.of(run.problem)
    rows = [
        {"strategy": row["strategy"]}
        | {wording.outcomes[each]: rounded(n) for each, n in by_outcome(endings, wording).items()}
        for row in strategies
        if (endings := row.get("endings"))
    ]
    yield Table("Agents expected to hold each opinion", rows, words=("strategy",))


def as_modelled(strategy: Mapping[str, Any]) -> str:
    return figure(strategy["missed"]) + ", late" * (not strategy.get("in_time", True))


def in_time(run: Run, score: Score) -> dict[str, str]:
    is_timed = run.problem.instance.rounds != NO_LIMIT and "chance_in_time" in score
    return {"in time": percent(score["chance_in_time"])} if is_timed else {}


def worst_share(strategy: Mapping[str, Any]) -> dict[str, str]:
    return {"worst group": percent(worst_share_of(strategy))} if strategy.get("groups") else {}


def _grids(run: Run) -> Iterator[Table]:
    grid, corner = run[SENSITIVITY], "f1 \\ f2"
    notes = ("[ ] As stated.",) * bool(grid["stated"]) + tuple(legend(grid["cells"]))
    for key, title in titles(Wording.of(run.problem)).items():
        rows = {f1: {corner: f1} for f1 in grid["f1"]}
        for cell in grid["cells"]:
            text, is_stated = cell_text(cell, key), [cell["f1"], cell["f2"]] == grid["stated"]
            rows[cell["f1"]][cell["f2"]] = f"[{text}]" if is_stated else text
        yield Table(title, list(rows.values()), notes if key == "cost" else ())


def _often_chosen(run: Run) -> Iterator[Table]:
    a, b = (f"chosen for {name}" for name in run.problem.names)
    for_a, for_b = run[OPTIMA].get("chosen_a", {}), run[OPTIMA].get("chosen_b", {})
    shares = {agent: (for_a.get(agent, 0), for_b.get(agent, 0)) for agent in for_a | for_b}
    often = sorted(shares.items(), key=lambda each: -sum(each[1]))[:_MOST_CHOSEN]
    rows = [{"agent": agent, a: f"{of_a:.0%}", b: f"{of_b:.0%}"} for agent, (of_a, of_b) in often]
    yield Table("Who is chosen most often", rows, words=("agent",))


def _paid(run: Run, point: Mapping[str, Any]) -> dict[str, Any]:
    people = {"people": point["people"]} if run.problem.has_prices else {}
    return {"budget": point["budget"]} | people


def _score(run: Run, score: Score) -> dict[str, Any]:
    return {
        "expected": rounded(score["expected_missed"]),
        "interval": "-".join(map(rounded, score["interval"])),
        "worst tenth": rounded(score["worst_tenth"]),
    } | in_time(run, score)


def _mean(mean: float | None) -> str:
    return "" if mean is None else rounded(max(mean, 0))


_TABLES: dict[Section[Any], Callable[[Run], Iterator[Table]]] = {
    FRONTIER: _frontier,
    OUTLOOK: _types,
    CURVE: _curve,
    RELIANCE: _reliance,
    COMPARISON: _comparison,
    SENSITIVITY: _grids,
    OPTIMA: _often_chosen,
}

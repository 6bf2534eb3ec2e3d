"""What the main figure hides: who is left out, who must change sides, and which group fares worst.

Sentences that are `discreet` hold no agent's id and no attribute's value.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, cast

import numpy as np
import pandas as pd

from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.problem.columns import find_column
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.wording import Wording, capitalised
from otss_graphdb.results.figures import endings_in, groups_in
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, Endings, GroupRow
from otss_graphdb.runtime.words import counted, figure, percent, rounded, shortened
from otss_graphdb.views.explanation import missed_in

_MOST_NAMED = 3
EXPOSURE = (
    "In these counts, an agent has an opinion if it holds it or hears from somebody who does."
)


def plan_name(run: Run) -> str:
    """A comparison keeps the user's list, which must not pass for the winner."""
    rows = run[COMPARISON]["rows"] if run.question.command == "compare" else []
    yours = [(row["extra_a"], row["extra_b"]) for row in rows if row["strategy"] == "yours"]
    return "your own list" if run.plan in yours else "the plan"


def endings_of(run: Run) -> dict[str, float] | None:
    """By outcome. None for an earlier release's run under uncertainty, which did not count them."""
    outlook = run.get(OUTLOOK)
    endings = outlook.get("endings") if outlook else endings_in(run.outcome.after)
    return endings and by_outcome(endings, Wording.of(run.problem))


def by_outcome(endings: Endings, wording: Wording) -> dict[str, float]:
    a, b = endings["only_a"], endings["only_b"]
    counts = {"both": endings["both"], "a": a, "b": b, "none": endings["neither"]}
    return {outcome: counts[outcome] for outcome in wording.outcomes}


def groups_of(run: Run) -> list[GroupRow]:
    """The worst served first."""
    outlook = run.get(OUTLOOK)
    rows = outlook.get("groups") if outlook else groups_in(run.outcome)
    return sorted(rows or [], key=lambda row: -row["share_missed"])


def worst_share_of(plan: Mapping[str, Any]) -> float:
    return max((row["share_missed"] for row in plan.get("groups") or ()), default=0)


def remarks(run: Run, labels: pd.Series | None = None, *, discreet: bool = False) -> list[str]:
    """`labels` has what each agent is called, if not by its id."""
    problem, wording = run.problem, Wording.of(run.problem)
    called = None if discreet else problem.network.ids if labels is None else pd.Index(labels)
    found = (
        [EXPOSURE] * problem.instance.goal.exposure,
        _on_the_unreached(run, wording),
        _on_the_floor(run, wording, called),
        _on_turning(run, wording, called),
        _on_loners(run, wording, discreet),
        _on_groups(run, wording, discreet),
        _on_pooling(run, wording),
    )
    return [text for sentences in found if (text := " ".join(sentences))]


def _named(agents: Flags, called: pd.Index | None) -> str:
    return "" if called is None else f" (namely {shortened(called[agents], _MOST_NAMED)})"


def _on_the_unreached(run: Run, wording: Wording) -> Iterator[str]:
    endings = endings_of(run)
    if not wording.is_balance or not endings or (neither := endings["none"]) < 1:
        return
    who = f"{counted(neither, 'agent holds', 'agents hold')}"
    if run.get(OUTLOOK):
        who = f"Expect {rounded(neither)} agents to hold"
    yield (
        f"{who} neither opinion{wording.when or ' in the end'}. "
        f"Balance counts that as a success; {option('goal', 'both')} does not."
    )


def _on_the_floor(run: Run, wording: Wording, called: pd.Index | None) -> Iterator[str]:
    problem, agents = run.problem, run.outcome.out_of_reach
    if not (count := int(agents.sum())):
        return
    floor, is_drawn = problem.instance.importance_of(agents), bool(run.get(OUTLOOK))
    if is_drawn and floor > problem.instance.imbalance:  # Otherwise the verdict says so.
        yield "The goal is out of reach in the model as stated."
    elif is_drawn:
        yield "In the model as stated, not all can be helped."
    who = counted(count, "agent")
    if wording.is_weighted:
        who += f" with a total importance of {figure(problem.in_importance(floor))}"
    yield f"Whatever is bought, {who} must {wording.to_end}{_named(agents, called)}."


def _on_turning(run: Run, wording: Wording, called: pd.Index | None) -> Iterator[str]:
    """Those who have already agreed are no longer a risk."""
    problem, outcome = run.problem, run.outcome
    asked = outcome.extra & ~problem.kept & outcome.turned
    if not (sides := np.flatnonzero(asked.any(axis=1)).tolist()):
        return
    parts = [
        f"{counted(int(asked[side].sum()), 'agent who starts', 'agents who start')} with "
        f"{wording.opinions[1 - side]}{_named(asked[side], called)} "
        f"to carry {wording.opinions[side]}"
        for side in sides
    ]
    subject = capitalised(plan_name(run))
    yield f"{subject} relies on turning the other side: it asks {', and '.join(parts)}."
    if called is not None and not run.question.names_seeds:
        bans = " and ".join(_ban(problem, side, int(asked[side].argmax())) for side in sides)
        yield f"To rule that out, set {bans}."


def _ban(problem: Problem, side: int, example: int) -> str:
    """The option that keeps an opinion from the other's given seeds, such as `example`."""
    model, name = problem.question.model, f"never_seed_{'ab'[side]}"
    if (chosen := (model.seeds_b, model.seeds_a)[side]) is None:
        values = find_column(problem.network, model.opinion_column or "opinion")
        chosen = None if values is None else f"{values.name}={values.iloc[example]}"
    elif isinstance(chosen, list):
        is_short = len(chosen) <= _MOST_NAMED and all(map(str.isalnum, chosen))
        chosen = ",".join(chosen) if is_short else None
    if chosen is None or getattr(model, name) is not None:
        return f"{option(name)} to include all who start with {problem.names[1 - side]}"
    return option(name, chosen)


def _on_loners(run: Run, wording: Wording, discreet: bool) -> Iterator[str]:
    """Seeds who have no ties, and so help nobody but themselves."""
    problem, outcome, question = run.problem, run.outcome, run.question
    if not (asked := np.any(outcome.extra & ~problem.kept, axis=0)).any():
        return
    is_alone = problem.network.degrees == 0
    is_saved = missed_in(outcome, outcome.before) & ~missed_in(outcome, outcome.after)
    if not (count := int((loners := is_alone & asked & is_saved).sum())):
        return
    yield (
        f"{count:,} of the {counted(run.people, 'person', 'people')} to reach "
        f"{'has' if count == 1 else 'have'} no ties at all, and so can pass nothing on. "
        f"Leave them out if they may stay {wording.state}."
    )
    if discreet or question.names_seeds or question.command == "solve-samples":
        return
    # All without ties are ruled out, or the search would only turn to others of them.
    barred, is_kept = "ties=0", problem.kept.any(axis=0)
    if find_column(problem.network, "ties") is not None or (is_alone & is_kept).any():
        barred = ",".join(problem.network.ids[is_alone & ~is_kept])
    options, instance = [option("never_seed", barred)], problem.instance
    if question.aim.imbalance is not None or (run.solved and not run.get(OUTLOOK)):
        allowed = instance.imbalance + instance.importance_of(loners)
        options.append(option("imbalance", problem.in_importance(allowed)))
    beside = ", beside those whom you rule out already" * (question.model.never_seed is not None)
    yield f"To plan without them, run it again with {' and '.join(options)}{beside}."


def _on_groups(run: Run, wording: Wording, discreet: bool) -> Iterator[str]:
    if len(rows := groups_of(run)) < 2:
        return
    worst, groups = rows[0], counted(len(rows), "group")
    if not worst["share_missed"]:
        yield f"In all {groups}, nobody{' who counts' * wording.is_weighted} {wording.ends}."
        return
    equal = [row["group"] for row in rows if row["share_missed"] == worst["share_missed"]]
    kind = f"{rule} " if isinstance(rule := run.question.aim.group, str) else ""
    names = "" if discreet else f" ({kind}{shortened(equal, _MOST_NAMED)})"
    share = f"{'agents with ' * wording.is_weighted}{wording.share(worst['share_missed'])}"
    fate = f"expect {share} to {wording.to_end}" if run.get(OUTLOOK) else f"{share} {wording.end}"
    yield f"In the worst served of the {groups}{names}, {fate}."
    if run.people and (unseeded := sum(not row["people"] for row in rows)):
        yield f"{counted(unseeded, 'group gets', 'groups get')} no seed."


def _on_pooling(run: Run, wording: Wording) -> Iterator[str]:
    """What a limit on each group's cost, or fairness, costs against the plan without them."""
    if (found := _constrained_and_pooled(run)) is None:
        return
    (ours, pooled), aim = found, run.question.aim
    rules = {"keeping to the groups' budgets": aim.group_budget is not None, "fairness": aim.fair}
    rule = " with ".join(words for words, is_set in rules.items() if is_set)
    mine, theirs = (rounded(plan["expected_missed"]) for plan in (ours, pooled))
    worst, pooled_worst = (percent(worst_share_of(plan)) for plan in (ours, pooled))
    extra = Decimal(mine.replace(",", "")) - Decimal(theirs.replace(",", ""))  # as shown
    subject = "The strategy “robust”" if "strategy" in ours else "This plan"
    kind = "is fair: it puts the worst served group first" if aim.fair else "has a budget by group"
    meaning = f"{subject} {kind}. A pooled plan may instead spend the same sum in any group."
    if extra <= 0:
        yield f"{meaning} None was found that misses fewer, though a longer search may find one."
        return
    yield (
        f"{meaning} Against the best one found, {rule} means {extra:,} more "
        f"{wording.label}: expect {mine}, not {theirs}. "
        f"The worst group's share is {worst}, against {pooled_worst}."
    )


def _constrained_and_pooled(run: Run) -> tuple[Mapping[str, Any], Mapping[str, Any]] | None:
    outlook = cast(Mapping[str, Any], run.get(OUTLOOK) or {})
    if outlook.get("pooled"):
        return outlook, outlook["pooled"]
    rows: Any = {row["strategy"]: row for row in (run.get(COMPARISON) or {"rows": []})["rows"]}
    return (rows["robust"], rows["pooled"]) if rows.keys() >= {"robust", "pooled"} else None

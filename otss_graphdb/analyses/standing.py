"""How a plan does on a network, and whether that is clearly worse than before or than another."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from otss_graphdb.analyses.running import running
from otss_graphdb.analyses.scoring import Scorer, uncertain_of
from otss_graphdb.analyses.stress import trouble_with
from otss_graphdb.errors import option
from otss_graphdb.options.model import REFUSALS
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.uncertain import under
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import STRESS
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.runtime.words import figure, rounded
from otss_graphdb.uncertainty.estimation import Tally, late_weight

Advice = Literal["keep", "switch", "replan"]

# A plan is worse if it misses this much more, or gains this much less, whichever comes first.
_TOLERANCE = 0.1
# A difference is trivial up to this share of those missed without seeds, and up to half an agent.
_TRIVIAL = 0.01
_STANDARD_ERRORS = 2


class Trial(NamedTuple):
    """A plan on one network, as modelled and in samples."""

    outcome: Outcome
    after: Tally
    before: Tally
    figures: dict[str, Any]

    @property
    def missed(self) -> float:
        """A late opinion counts as a missed agent, as it does in the search."""
        return self.after.mean + self.after.mean_late(self.outcome.problem.instance)

    @property
    def does_harm(self) -> bool:
        return _is_worse(self, self._replace(after=self.before))

    @property
    def solves(self) -> bool:
        return self.outcome.after.solves(self.outcome.problem.instance)


class Standing(NamedTuple):
    """The plan of a run, on its own network and on today's."""

    run: Run
    number: int
    as_made: Trial
    today: Trial


def trial_of(
    run: Run, problem: Problem, plan: tuple[list[str], list[str]], limits: Limits
) -> Trial:
    """Of those seeds that can be had, under the run's uncertainty and on its own samples."""
    asked = replace(limits, random_seed=run.question.limits.random_seed)
    drawn = uncertain_of(run).assumptions
    refusals = {name: getattr(problem.question.uncertainty, name) for name in REFUSALS}
    # Those that are given by id have lost the agents who left.
    by_id: Any = {name: rule for name, rule in refusals.items() if isinstance(rule, dict)}
    drawn = replace(drawn, **by_id)
    problem = replace(problem, question=replace(problem.question, limits=asked))
    with muted():
        uncertain = under(problem, drawn)
    extra = problem.present(plan) & ~problem.banned & ~uncertain.stated.instance.given
    with running(problem, asked) as job:
        scorer = Scorer(uncertain, job)
        after, before = scorer.tally(extra), scorer.before()
    outcome, score = Outcome(problem, extra & ~problem.instance.given), scorer.score(after)
    facts = outcome.facts()
    figures = {
        "cost": problem.cost(extra),
        "missed": facts["missed"],
        "missed_before": facts["missed_before"],
        "expected_missed": score["expected_missed"],
        "interval": list(score["interval"]),
        "expected_missed_before": problem.in_importance(before.mean),
        "samples": after.samples,
    }
    return Trial(outcome, after, before, figures)


def _is_worse(trial: Trial, other: Trial) -> bool:
    """Whether it misses clearly more, as a share of those who are missed without seeds."""
    scale = trial.before.mean / other.before.mean if other.before.mean else 1
    fair, before = other.missed * scale, trial.before.mean
    noise = math.hypot(_standard_error(trial.after), scale * _standard_error(other.after))
    trivial = max(_TRIVIAL * before, late_weight(trial.outcome.problem.instance) / 2)
    margin = max(_TOLERANCE * min(fair, abs(before - fair)), trivial, _STANDARD_ERRORS * noise)
    return trial.missed > fair + margin


def _standard_error(tally: Tally) -> float:
    squares = sum(times * (count - tally.mean) ** 2 for count, times in tally.by_count.items())
    return math.sqrt(squares) / tally.samples


def _trouble_with(plan: Standing) -> str | None:
    """Why a plan no longer does what it did."""
    then, today, wording = plan.as_made, plan.today, Wording.of(plan.run.problem)
    if plan.run.question.command in ("solve", "frontier") and then.solves and not today.solves:
        instance = today.outcome.problem.instance
        is_late = today.outcome.after.missed(instance) <= instance.imbalance
        result = (
            "the spread ends too late" if is_late else wording.sentence(today.figures["missed"])
        )
        return f"It met its goal, but today {result}, even as modelled."
    if today.does_harm:
        return f"Under its doubt it does worse than no seeds. {_then_and_now(plan)}"
    budget = plan.run.question.aim.budget
    if budget is not None and today.figures["cost"] > max(budget, then.figures["cost"]):
        return (
            f"Today it costs {figure(today.figures['cost'])}, over its budget of {figure(budget)}."
        )
    return _then_and_now(plan) if _is_worse(today, then) else None


def _then_and_now(plan: Standing) -> str:
    then, today = plan.as_made.figures, plan.today.figures
    return (
        f"Today, {Wording.of(plan.run.problem).expectation(today['expected_missed'])}, against "
        f"{rounded(today['expected_missed_before'])} with no seeds. When it was made, that was "
        f"{rounded(then['expected_missed'])} against {rounded(then['expected_missed_before'])}."
    )


def advice_on(earlier: Standing, later: Standing, limits: Limits) -> tuple[Advice, str, Standing]:
    """With its reason, and the plan that it is about."""
    trouble, beside = _trouble_with(earlier), ""
    ours, theirs = f"the plan of run {earlier.number}", f"the plan of run {later.number}"
    if later is not earlier and _asks_the_same(earlier, later):
        today, problem = later.today, later.today.outcome.problem
        rival = trial_of(later.run, problem, earlier.run.plan, limits)
        costs = today.figures["cost"], rival.figures["cost"]
        beside = (
            f" Under the doubt of run {later.number}, "
            f"{Wording.of(problem).expectation(today.figures['expected_missed'])} with that run's "
            f"plan, at a cost of {figure(costs[0])}; "
            f"and {rounded(rival.figures['expected_missed'])} with {ours}, at {figure(costs[1])}."
        )
        is_better, is_worse = _is_worse(rival, today), _is_worse(today, rival)
        is_mended = today.solves > rival.solves or is_better
        is_cheaper = costs[0] < (1 - _TOLERANCE) * costs[1] and not is_worse
        if later_trouble := _trouble_with(later):
            if trouble:
                return "replan", f"Plan again from {theirs}. {later_trouble}", later
        elif (trouble and is_mended) or (is_better and costs[0] <= costs[1]) or is_cheaper:
            old = f" The plan of run {earlier.number} no longer stands. {trouble}" * bool(trouble)
            return "switch", f"Switch to {theirs}.{beside}{old}", later
        elif is_better:
            beside += " Whether that gain is worth its cost is for you to judge."
    if trouble:
        return "replan", f"Plan again from {ours}. {trouble}{beside}", earlier
    weakness = _known_weakness(earlier.run)
    if not earlier.run.is_stale:
        grounds = "Nothing that it rests on has changed."
        return "keep", f"Keep {ours}. {grounds}{beside}{weakness}", earlier
    grounds = f"It is not clearly worse than it was. {_then_and_now(earlier)}"
    unsought = " No better plan was sought." * (not beside)
    return "keep", f"Keep {ours}. {grounds}{beside}{unsought}{weakness}", earlier


def _known_weakness(run: Run) -> str:
    stress = run.get(STRESS)
    trouble = stress and trouble_with(stress, Wording.of(run.problem))
    return f" It came with a warning, though. {trouble}" if trouble else ""


def _asks_the_same(earlier: Standing, later: Standing) -> bool:
    first, second = (
        each.today.outcome.problem.question.problem_options() for each in (earlier, later)
    )
    free = {"imbalance", "names", "group", "field_sheet", "keep_a", "keep_b"}
    names = (first.keys() | second.keys()) - free
    if unlike := sorted(name for name in names if first.get(name) != second.get(name)):
        log.warning(
            f"Runs {earlier.number} and {later.number} differ in {', '.join(map(option, unlike))}, "
            f"so their figures answer different questions. "
            f"The advice is on run {earlier.number} alone."
        )
    return not unlike

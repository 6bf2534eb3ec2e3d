"""Checking the figures in a run's sections, by computing them again from its seeds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.analyses.comparison import COMPARISON, strategy_row
from otss_graphdb.analyses.frontier import FRONTIER, point_figures
from otss_graphdb.analyses.group_budgets import sharing_of, with_total
from otss_graphdb.analyses.optima import summary_of_optima
from otss_graphdb.analyses.planning import (
    BOUND_WORK,
    CURVE,
    RELIANCE,
    aim_of,
    bound_of,
    for_reliance,
    reliance_rows,
)
from otss_graphdb.analyses.running import running
from otss_graphdb.analyses.scoring import Scorer, uncertain_of
from otss_graphdb.analyses.sensitivity import SENSITIVITY, fate_in
from otss_graphdb.analyses.stress import stress_figures
from otss_graphdb.errors import OtssError
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.floor import fewest_missed
from otss_graphdb.model.process import spread
from otss_graphdb.problem.axes import axes_of
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import (
    CERTIFICATE,
    FOUND_BY,
    OPTIMA,
    OUTLOOK,
    PROVEN_BY,
    STRESS,
    ByShift,
    Section,
)
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.words import counted, figure, rounded
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import cost_of, score_in
from otss_graphdb.solvers.budgeted.exhaustive import best_for_their_cost, useful_seeds
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.rivals import rival_plans

# Trying every seed set of the smallest budgets may take this much work.
_EXHAUSTIVE_WORK = 5.0


class Findings(NamedTuple):
    faults: list[str]  # sentences
    unchecked: list[str]  # phrases


class _Audit(NamedTuple):
    run: Run
    job: Job
    findings: Findings
    subject: str

    def scorer(self, samples: int | None) -> Scorer:
        return Scorer(uncertain_of(self.run), self.job, samples, self.job.clock)

    def seeds(self, row: Mapping[str, Any]) -> Flags:
        problem = self.run.problem
        extra = problem.seed_set(row["extra_a"], row["extra_b"]) & ~problem.kept
        if barred := problem.barred(extra):
            self.refute(f"agent {barred[0]!r} may not be seeded")
        return extra

    def compare(self, claimed: Mapping[str, Any], true: Mapping[str, Any], where: str = "") -> None:
        for key, value in true.items():
            if key in claimed and not _agree(claimed[key], value):
                is_short = not isinstance(value, list | dict)
                gives = f"is {claimed[key]}, but the replay gives {value}"
                self.refute(f"{key}{where} {gives if is_short else 'differs from the replay'}")
                return

    def refute(self, cause: str) -> None:
        self.findings.faults.append(f"In {self.subject}, {cause}.")


def check_sections(run: Run, clock: Clock, is_as_drawn: bool, findings: Findings) -> list[str]:
    """What was confirmed. `is_as_drawn` says that the samples are those that the run drew."""
    confirmed = []
    # The first release, whose estimates do not say what they assume, drew other samples.
    if isinstance(outlook := run.get(OUTLOOK), dict) and "assumed" not in outlook:
        is_as_drawn = False
    for key in run.sections:
        if key in (FOUND_BY.key, PROVEN_BY.key, CERTIFICATE.key, BOUND_WORK.key):
            continue
        subject, needs_samples, check = _CHECKS.get(
            Section(key), (f"the section {key!r}", False, None)
        )
        if check is None or (needs_samples and not is_as_drawn):
            why = ", whose samples were drawn for another source, model or release" if check else ""
            findings.unchecked.append(subject + why)
            continue
        limits, doubts = (
            Limits(random_seed=run.question.limits.random_seed),
            sum(map(len, findings)),
        )
        with running(run.problem, limits, run.question.aim.budget) as job:
            audit = _Audit(run, replace(job, clock=clock), findings, subject)
            try:
                check(audit)
            except TimeoutError:
                findings.unchecked.append(f"{subject}, for lack of time")
            except (OtssError, LookupError, TypeError, ValueError, AttributeError) as error:
                audit.refute(f"a value cannot be used ({error})")
        if sum(map(len, findings)) == doubts:
            confirmed.append(_expectation(run) if key == OUTLOOK.key else subject)
    return confirmed


def _expectation(run: Run) -> str:
    outlook, label = run[OUTLOOK], Wording.of(run.problem).label
    mean, samples = rounded(outlook["expected_missed"]), counted(outlook["samples"], "sample")
    bound = outlook.get("missed_bound")
    least = "" if bound is None else f", and the bound of {rounded(bound)} for any plan"
    return f"the expectation of {mean} {label}, on the same {samples}{least}"


def _stress(audit: _Audit) -> None:
    run, asked = audit.run, audit.run.question.uncertainty
    scorer, drawn = audit.scorer(run[STRESS]["samples"]), run.uncertainty
    if asked.after(drawn) != drawn:
        audit.refute("the doubt and the refusal are not those that were asked for")
    audit.compare(
        run[STRESS], stress_figures(run, scorer.tally(run.outcome.extra), scorer.before())
    )
    _check_shifts(audit, run[STRESS], scorer)


def _outlook(audit: _Audit) -> None:
    run, outlook = audit.run, audit.run[OUTLOOK]
    scorer, extra = audit.scorer(outlook["samples"]), audit.seeds(outlook)
    if not np.array_equal(
        extra & ~run.problem.instance.given, run.outcome.extra & ~run.problem.kept
    ):
        audit.refute("the seeds are not those of the run")
    aim = aim_of(scorer, extra)
    if aim["budget"] is not None and "objective" in outlook:
        _check_budget(audit, outlook, aim["budget"])
        _check_group_budgets(audit, extra)
    audit.compare(outlook, {**scorer.outlook(extra), **aim})
    _check_shifts(audit, outlook, scorer)
    if (claimed := outlook.get("missed_bound")) is not None:
        job = with_total(audit.job, sharing_of(run.problem))
        job = replace(job, budget=job.instance.cost(extra)) if job.budget is None else job
        proven = run.problem.in_importance(bound_of(scorer.uncertain, job, run[BOUND_WORK]).missed)
        if not claimed <= proven and not _agree(claimed, proven):
            audit.refute(f"missed_bound is {claimed}, but the replay proves only {proven}")
    if pooled := outlook.get("pooled"):
        _check_budget(audit, pooled, aim["budget"])
        audit.compare(pooled, scorer.pooled(audit.seeds(pooled)), " of the pooled plan")


def _curve(audit: _Audit) -> None:
    scorer = audit.scorer(audit.run[OUTLOOK]["samples"])
    for point in audit.run[CURVE]:
        _check_budget(audit, point, point["budget"])
        _check_group_budgets(audit, audit.seeds(point))
        audit.compare(point, scorer.plan(audit.seeds(point)), f" at the budget {point['budget']}")


def _reliance(audit: _Audit) -> None:
    """A time limit may have left the run fewer samples, so a difference refutes nothing."""
    outlook, work = audit.run[OUTLOOK], audit.run.question.limits.work_limit
    job = replace(audit.job, work_limit=work and work * for_reliance(audit.run.question))
    rows = reliance_rows(audit.scorer(outlook["samples"]), audit.seeds(outlook), job)
    if not _agree(audit.run[RELIANCE], rows):
        audit.findings.unchecked.append(f"{audit.subject}, which a replay does not repeat")


def _comparison(audit: _Audit) -> None:
    found = audit.run[COMPARISON]
    scorer = audit.scorer(found["samples"])
    audit.compare(found, {"assumed": scorer.uncertain.assumptions.sentence()})
    for row in found["rows"]:
        name = row["strategy"]
        extra = None if name == "no seeds" else audit.seeds(row)
        audit.compare(row, strategy_row(scorer, name, row["how"], extra), f" of {name!r}")
        if name != "yours":
            _check_budget(audit, row, found["budget"])
        if extra is not None and name not in ("yours", "pooled"):
            _check_group_budgets(audit, extra)
    problem, budget = audit.run.problem, audit.run.problem.solver_budget(found["budget"])
    with workers_of(audit.job) as workers:
        distribution, seed = scorer.uncertain.distribution, audit.job.random_seed
        rivals = rival_plans(
            distribution, budget, seed, workers, problem.names, sharing_of(problem)
        )
    for row in (row for row in found["rows"] if row["strategy"] in rivals):
        # Another release may apply a rule in another way, so a difference refutes nothing.
        if not np.array_equal(audit.seeds(row), rivals[row["strategy"]].extra & ~problem.kept):
            audit.findings.unchecked.append(f"that the rule {row['strategy']!r} picks those seeds")


def _frontier(audit: _Audit) -> None:
    problem, points = audit.run.problem, audit.run[FRONTIER]
    instance, floor, proven = problem.instance, fewest_missed(problem.instance), {}
    for point in points:
        extra = audit.seeds(point)
        ending = spread(instance, extra)
        score, figures = score_in(instance, ending), point_figures(problem, extra, ending)
        audit.compare(point, figures, f" at the budget {point['budget']}")
        _check_budget(audit, point, point["budget"])
        # Below the run's lower bound, which is checked apart, no seed set meets the imbalance.
        is_short = audit.run.lower_bound is None or point["budget"] < audit.run.lower_bound
        if point["proven"] and score > max(floor, (instance.imbalance + 1) * is_short):
            proven[problem.solver_budget(point["budget"])] = score
    if not proven:
        return
    meter = WorkMeter(_EXHAUSTIVE_WORK, lambda: audit.job.clock.expired)
    best, tried_up_to = best_for_their_cost(instance, useful_seeds(instance), max(proven), meter)
    for budget, score in proven.items():
        if any(each.score < score and cost_of(instance, each.seeds) <= budget for each in best):
            audit.refute(f"the point at the budget {problem.total(budget)} is not the best")
    if max(proven) > tried_up_to:
        beyond = figure(problem.total(int(tried_up_to)))
        audit.findings.unchecked.append(f"that the frontier's points beyond {beyond} are the best")


def _grid(audit: _Audit) -> None:
    run, problem = audit.run, audit.run.problem
    first, second = axes_of(problem, run.question.uncertainty.ranges, run.question.limits.steps)
    stated = [first.stated, second.stated]
    axes = {"f1": [*first.thresholds], "f2": [*second.thresholds]}
    audit.compare(run[SENSITIVITY], axes | {"stated": None if None in stated else stated})
    for cell in run[SENSITIVITY]["cells"]:
        f1, f2 = first.thresholds[cell["f1"]], second.thresholds[cell["f2"]]
        fate = fate_in(problem.instance._replace(first=f1, second=f2), problem, run.outcome.extra)
        audit.compare(cell, fate, f" for {cell['f1']} and {cell['f2']}")
    audit.findings.unchecked.append("each cell's cost and bound, as their seeds are not saved")


def _optima(audit: _Audit) -> None:
    optima = audit.run[OPTIMA]
    audit.compare(optima, summary_of_optima(optima["costs"], optima["lower_bounds"]))
    audit.findings.unchecked.append("each sample's cost, bound and choice of seeds")


def _check_shifts(audit: _Audit, claimed: ByShift, scorer: Scorer) -> None:
    if "by_shift" in claimed:
        audit.compare(claimed, scorer.by_shift(audit.run.outcome.extra, claimed["shift_samples"]))


def _check_budget(audit: _Audit, plan: Mapping[str, Any], budget: float) -> None:
    if plan["cost"] > budget:
        audit.refute(f"a plan that costs {plan['cost']} exceeds the budget {budget}")


def _check_group_budgets(audit: _Audit, extra: Flags) -> None:
    problem = audit.run.problem
    is_over = sharing_of(problem).exceeded(problem.instance, extra)
    if problem.groups is not None and is_over.any():
        name = problem.groups.names[int(is_over.argmax())]
        audit.refute(f"a plan exceeds the budget of the group {name!r}")


def _agree(claimed: Any, true: Any) -> bool:
    """Up to rounding, which may differ between machines, and to JSON having lists for tuples."""
    if isinstance(true, Mapping):
        is_alike = isinstance(claimed, Mapping) and claimed.keys() == true.keys()
        return is_alike and all(_agree(claimed[key], true[key]) for key in true)
    if isinstance(true, list | tuple):
        is_alike = isinstance(claimed, list | tuple) and len(claimed) == len(true)
        return is_alike and all(map(_agree, claimed, true))
    if isinstance(true, float) and isinstance(claimed, int | float):
        return math.isclose(claimed, true, rel_tol=1e-6, abs_tol=1e-9)
    return bool(claimed == true)


# For each section: what it is called, whether its figures come from samples, and its check.
_CHECKS: dict[Section[Any], tuple[str, bool, Callable[[_Audit], None] | None]] = {
    STRESS: ("the stress test", True, _stress),
    OUTLOOK: ("the estimate", True, _outlook),
    CURVE: ("the curve by budget", True, _curve),
    RELIANCE: ("the loss if each seed declines", True, _reliance),
    COMPARISON: ("the comparison", True, _comparison),
    FRONTIER: ("the frontier", False, _frontier),
    SENSITIVITY: ("the grid of thresholds", False, _grid),
    OPTIMA: ("the optima of the samples", False, _optima),
}

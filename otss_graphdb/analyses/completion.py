"""Adding to a run what it lacks of the stress test, the comparison, the curve and the grid."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from otss_graphdb.analyses.comparison import COMPARISON, comparison, standing, strategy_row
from otss_graphdb.analyses.planning import CURVE, curve_plans, curve_rows
from otss_graphdb.analyses.running import running
from otss_graphdb.analyses.scoring import Scorer, uncertain_of
from otss_graphdb.analyses.sensitivity import SENSITIVITY, sensitivity_of
from otss_graphdb.analyses.stress import stress_test
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.options.analyses import SAMPLES
from otss_graphdb.problem.axes import axes_of
from otss_graphdb.problem.question import Limits
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, STRESS, Section
from otss_graphdb.runtime.feedback import log
from otss_graphdb.solvers.context.job import Job

# The row of the comparison that a run's seeds stand for, by its command.
_STRATEGIES = {"solve": "cheapest", "frontier": "cheapest", "robust": "robust"}


def is_complete(run: Run) -> bool:
    return all(map(run.get, _wanted(run)))


def _wanted(run: Run) -> list[Section[Any]]:
    """The grid knows only certain ties, so it says nothing of a run with chances."""
    has_chances = run.question.uncertainty.has_random_ties
    return [each for each in _SEARCHES if each != SENSITIVITY or not has_chances]


def completed(run: Run, limits: Limits) -> Run:
    """The searches that are missing share the limits."""
    limits = replace(limits.timed(), random_seed=run.question.limits.random_seed)
    if run.question.uncertainty.has_random_ties:
        log.info("No stress test or grid of thresholds is added, as those leave out the chances.")
    elif not run.get(STRESS) and not run.get(OUTLOOK):
        run = run.with_section(STRESS, stress_test(run, limits, run.question))
    missing = [section for section in _wanted(run) if not run.get(section)]
    for section in missing:
        with running(run.problem, limits.share(1 / len(missing))) as job:
            found = _SEARCHES[section](run, job, run.outcome.extra & ~run.problem.kept)
        run = run.with_section(section, found)
    return run


def _scorer(run: Run, job: Job) -> Scorer:
    outlook = run.get(OUTLOOK)
    return Scorer(uncertain_of(run), job, outlook["samples"] if outlook else SAMPLES)


def _comparison(run: Run, job: Job, extra: Flags) -> Any:
    strategy = _STRATEGIES.get(run.question.command, "yours")
    known = {strategy: extra} if extra.any() or strategy != "yours" else {}
    if (outlook := run.get(OUTLOOK)) and (pooled := outlook.get("pooled")):
        seeds = run.problem.seed_set(pooled["extra_a"], pooled["extra_b"])
        known["pooled"] = seeds & ~run.problem.kept
        job = replace(job, budget=run.problem.solver_budget(outlook["budget"] or 0))
    return comparison(_scorer(run, job), job, known)[0]


def _curve(run: Run, job: Job, extra: Flags) -> Any:
    scorer, cost = _scorer(run, job), job.instance.cost(extra)
    plans = curve_plans(scorer.uncertain, job, starts=[extra])
    # Budgets far beyond the plan's cost would only squash the part of the curve that matters.
    near = [each for each in plans if job.instance.cost(each) <= 10 * cost or not cost]
    # The page also shows these plans, so the curve must have them, and nothing that they beat.
    best = min(run[COMPARISON]["rows"], key=lambda row: standing(run, row))
    shown = [run.problem.seed_set(best["extra_a"], best["extra_b"]) & ~run.problem.kept]
    if run.question.command == "robust" and (shown[0] != extra).any():
        shown.append(extra)
    scorer.tally_all([*near, *shown])

    def is_beaten(plan: Flags, by: Flags) -> bool:
        its, other = (standing(run, strategy_row(scorer, "", "", each)) for each in (plan, by))
        return job.instance.cost(by) <= job.instance.cost(plan) and other <= its

    near = [plan for plan in near if not any(is_beaten(plan, by) for by in shown)]
    return curve_rows(scorer, sorted([*near, *shown], key=job.instance.cost))


def _grid(run: Run, job: Job, extra: Flags) -> Any:
    return sensitivity_of(run.problem, job, extra, axes_of(run.problem, {}, None))


_SEARCHES: dict[Section[Any], Callable[[Run, Job, Flags], Any]] = {
    COMPARISON: _comparison,
    CURVE: _curve,
    SENSITIVITY: _grid,
}

"""`robust`: a plan that holds, for one budget or a curve of them, and on whom it relies."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypedDict, Unpack, cast

import pandas as pd

from otss_graphdb.analyses.answering import answered
from otss_graphdb.analyses.estimation import Estimate
from otss_graphdb.analyses.group_budgets import check_sharing, sharing_of, with_total
from otss_graphdb.analyses.running import until_interrupted
from otss_graphdb.analyses.scoring import Scorer, scoring
from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.outcomes import OUTCOMES
from otss_graphdb.options.analyses import RobustOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.plots.budgets import draw_curve
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.uncertain import UncertainProblem, open_uncertain
from otss_graphdb.results.figures import worst_of
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, Outlook, Plan, Section
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.words import rounded
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.uncertainty import reliance
from otss_graphdb.uncertainty.bounds import MOST_WORK, Bound, missed_bound
from otss_graphdb.uncertainty.hurried import curve_in_time, seeds_in_time
from otss_graphdb.uncertainty.reach.plans import (
    reach_curve,
    reach_reliance,
    reach_seeds,
    sets_suffice,
)
from otss_graphdb.uncertainty.sharing import SAME_SHARE, Fairness, Sharing

# The share of the effort for each seed's loss and substitute: without groups, and with them.
_FOR_RELIANCE = 0.08, 0.15
# The share of the search that goes to the pooled plan, with which a shared-out one is compared.
_FOR_THE_POOLED = 0.35
# The share of the limit that `missed_bound` may take.
_FOR_THE_BOUND = 0.15
# With less work than this, a bound's time says little of the pace.
_SMALL_BOUND = 0.015
# The share of the search for reverse reachable sets, where the exchanges go on from their plan.
_FOR_THE_SETS = 0.4
# Where no imbalance is asked for and none is reached, the cheapest plan with this part of the best
# plan's gain is chosen.
ENOUGH_GAIN = 0.99
# A curve has about so many plans to score.
CURVE_POINTS = 10


class CurvePoint(Plan):
    budget: float


class Reliance(TypedDict):
    agent: str
    opinions: str
    loss: float
    substitute: str | None
    loss_with_substitute: float | None


CURVE = Section[list[CurvePoint]]("curve")
RELIANCE = Section[list[Reliance]]("reliance")
# The work that went into `missed_bound`, with which a replay repeats it.
BOUND_WORK = Section[float]("bound_work")


@dataclass(frozen=True, kw_only=True)
class RobustSeeds(Estimate):
    """The seed set that was found, as an `Estimate` on samples that the search never saw.

    Attributes:
        budget: The most that the seeds may cost; None where it was left open.
        objective: What was minimised: the `mean`, or the `worst-tenth`.
        meets_imbalance: Whether that is within the imbalance that is allowed. Under `rounds`, a
            late opinion counts as a missed agent, and 80% of the samples must be in time.
        missed_bound: At the `confidence`, no plan within the budget misses fewer in expectation.
            Without a budget, that is said of this plan's cost. None where nothing is known.
        curve: Without a budget, the best plan found for each of several: its `budget`, `cost`,
            `people`, `expected_missed`, `interval`, `worst_tenth`, `extra_a` and `extra_b`.
        reliance: For each seed, greatest loss first: the `agent`, its `opinions`, the `loss` in
            expected missed agents if it declines, the best `substitute` found or None, and the
            `loss_with_substitute`. With `group`, a substitute is from the same group.
        pooled: With `group_budget` or `fair`, the best plan found for the same total without them,
            on the same samples. It has the keys of a point of the curve but `budget`, and its
            `groups` and `worst_group`. Otherwise None.
    """

    budget: float | None
    objective: Literal["mean", "worst-tenth"]
    meets_imbalance: bool
    missed_bound: float | None
    curve: list[dict[str, Any]] | None = field(repr=False)
    reliance: list[dict[str, Any]] = field(repr=False)
    pooled: dict[str, Any] | None = field(default=None, repr=False)


@public
def robust(source: Source = None, **options: Unpack[RobustOptions]) -> RobustSeeds:
    """A plan that still works when the thresholds are a little off and some seeds decline.

    With a `budget` it misses the fewest agents that could be found, under the `goal`. Without one,
    it is the cheapest on a curve of budgets that meets `imbalance`; if that is not set and some are
    missed at any cost, the cheapest with 99% of the best gain. With `group_budget` alone, the
    budget is the sum of the groups'. Uncertainty is stated as for `estimate`. Plans are scored on
    `samples` fresh samples, or on fewer if those do not fit the time limit.

    Returns:
        The seeds with their estimate, any curve, and what each seed's refusal would lose.

    Raises: InputError, NotFoundError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> model = dict(threshold=1, seeds_a=[0], refusal="25%", work_limit=0.05)
        >>> otss.robust(nx.path_graph(4), imbalance=0, budget=2, **model).people
        2
    """
    plot = options.get("plot")
    for name in ("budget", "group_budget"):
        if plot is not None and options.get(name) is not None:
            raise InputError(
                f"{option('plot')} draws the curve of all budgets; leave out {option(name)}."
            )
    run = answered("robust", _planned, source, options)
    if plot is not None:
        curve, confidence = pd.DataFrame(run[CURVE]), run[OUTLOOK]["confidence"]
        draw_curve(curve, run.cost, confidence, run.problem, plot)
    lists = {"curve": run.get(CURVE), "reliance": run.get(RELIANCE) or []}
    return RobustSeeds._of(run, {**run[OUTLOOK], **lists})


def _planned(question: Question) -> Run:
    check_sharing(question)
    uncertain, worst_tenth = open_uncertain(question), bool(question.aim.worst_tenth)
    sharing, pooled = sharing_of(uncertain.problem), None
    with scoring(uncertain) as scorer:
        scorer.job, share = with_total(scorer.job, sharing), for_reliance(question)
        job = scorer.job_for_searching(CURVE_POINTS if scorer.job.budget is None else 1)
        starts = [] if (start := uncertain.problem.start()) is None else [start]
        if job.budget is None:
            later = share + _FOR_THE_BOUND * (uncertain.triggering is not None)
            plans = curve_plans(uncertain, job.share(1 - later), worst_tenth, starts)
            scorer.tally_all(plans)
            extra, curve = _chosen(scorer, plans, worst_tenth), curve_rows(scorer, plans)
            bound = _bound_within(uncertain, replace(scorer.job, budget=job.instance.cost(extra)))
        else:
            bound, curve = _bound_within(uncertain, job), None
            search = job.share(1 - share)
            starts += [] if bound.best is None else [bound.best]
            extra, pooled = plans_within(uncertain, search, sharing, worst_tenth, starts)
            scorer.tally_all([extra, pooled])
        scorer.by_shift(extra)  # Before the losses, which take all the time that is left.
        rest = scorer.job.last_share(share)
        losses, run = reliance_rows(scorer, extra, rest), scorer.run(extra)
        if sharing.fair:
            _warn_of_an_unmoved_group(scorer, extra, sharing)
        beside: dict[str, Any] = {"pooled": None if pooled is None else scorer.pooled(pooled)}
    # The estimate has noise of its own. A bound that is lowered to it stays true.
    proven = min(uncertain.problem.in_importance(bound.missed), run[OUTLOOK]["expected_missed"])
    beside["missed_bound"] = proven or None
    outlook = cast(Outlook, {**run[OUTLOOK], **aim_of(scorer, extra), **beside})
    run = run.with_section(OUTLOOK, outlook).with_section(CURVE, curve)
    run = run.with_section(BOUND_WORK, bound.work if proven else None)
    return run.with_section(RELIANCE, losses or None)


def bound_of(uncertain: UncertainProblem, job: Job, work: float) -> Bound:
    confidence = uncertain.problem.question.limits.scoring[1]
    return missed_bound(uncertain.distribution, uncertain.triggering, job, work, confidence)


def _bound_within(uncertain: UncertainProblem, job: Job) -> Bound:
    """A bound cannot stop halfway, so under a time limit a small one first shows the pace."""
    bound, whole = Bound(0.0, 0.0), job.clock.elapsed + job.clock.remaining
    with progress("Bounding the best plan"), suppress(TimeoutError):
        if job.work_limit is not None:
            return bound_of(uncertain, job, _FOR_THE_BOUND * job.work_limit)
        seconds = min(_FOR_THE_BOUND * whole, job.clock.remaining / 2, MOST_WORK)
        job = replace(job, clock=job.clock.share(at_most=1.5 * seconds + 2 * _SMALL_BOUND))
        bound = bound_of(uncertain, job, max(seconds / 8, min(seconds / 2, _SMALL_BOUND)))
        work = (seconds - job.clock.elapsed) * bound.work / max(job.clock.elapsed, bound.work, 1e-9)
        if work > 2 * bound.work:
            bound = bound_of(uncertain, job, work)
    return bound


def for_reliance(question: Question) -> float:
    return _FOR_RELIANCE[question.aim.group is not None]


def _warn_of_an_unmoved_group(scorer: Scorer, extra: Flags, sharing: Sharing) -> None:
    """Fairness looks at the worst group alone, so one that nothing helps makes it idle."""
    groups, fairness = scorer.groups(extra) or [], Fairness.of(sharing, scorer.problem.instance)
    missed = scorer.before().by_agent * scorer.problem.instance.importance / scorer.before().samples
    gain = fairness.worst(sharing.sums(missed)) - max(row["share_missed"] for row in groups)
    if gain <= SAME_SHARE and len(groups) > 1 and (worst := worst_of(groups)) is not None:
        log.warning(
            f"No plan was found that lowers the share missed in the worst group, {worst!r}, so "
            f"{option('fair')} does little for the others. Raise the budget, or leave that group "
            f"out with an {option('importance')} of 0."
        )


def aim_of(scorer: Scorer, extra: Flags) -> dict[str, Any]:
    """The attributes that say what `RobustSeeds` aimed at, and whether they got there."""
    aim = scorer.problem.question.aim
    budget, sharing = aim.budget, sharing_of(scorer.problem)
    if budget is None and sharing.has_budgets:
        budget = scorer.problem.total(int(sharing.budgets.sum()))
    return {
        "budget": budget,
        "objective": "worst-tenth" if aim.worst_tenth else "mean",
        "meets_imbalance": scorer.meets_imbalance(extra, bool(aim.worst_tenth)),
    }


def plans_within(
    uncertain: UncertainProblem,
    job: Job,
    sharing: Sharing,
    worst_tenth: bool = False,
    starts: Sequence[Flags] = (),
) -> tuple[Flags, Flags | None]:
    """The plan, and where its budget is shared out by a rule, the pooled plan too."""
    distribution, model = uncertain.distribution, uncertain.triggering

    def search(job: Job, starts: Sequence[Flags], sharing: Sharing) -> Flags:
        if model is not None:
            if not (worst_tenth or sharing.binds) and sets_suffice(model, job):
                return reach_seeds(model, job)
            starts = [reach_seeds(model, job.share(_FOR_THE_SETS)), *starts]
            job = job.last_share(1 - _FOR_THE_SETS)
        return seeds_in_time(distribution, job, worst_tenth, starts, sharing)

    def work() -> tuple[Flags, Flags | None]:
        if not sharing.binds:
            return search(job, starts=starts, sharing=sharing), None
        extra = search(job.share(1 - _FOR_THE_POOLED), starts=starts, sharing=sharing)
        rest = job.last_share(_FOR_THE_POOLED)
        return extra, search(rest, starts=[extra, *starts], sharing=sharing.pooled())

    with progress("Searching", clock=job.clock):
        return until_interrupted(job.clock, work)


def curve_plans(
    uncertain: UncertainProblem, job: Job, worst_tenth: bool = False, starts: Sequence[Flags] = ()
) -> list[Flags]:
    distribution, sharing = uncertain.distribution, sharing_of(uncertain.problem)
    samples = uncertain.problem.question.limits.scoring[0]

    def work() -> list[Flags]:
        if (model := uncertain.triggering) is None:
            return curve_in_time(distribution, job, worst_tenth, starts, sharing, samples)
        if not (worst_tenth or sharing.binds) and sets_suffice(model, job):
            return reach_curve(distribution, model, job, samples)
        found = reach_curve(distribution, model, job.share(_FOR_THE_SETS), samples)
        rest = job.last_share(1 - _FOR_THE_SETS)
        return curve_in_time(
            distribution, rest, worst_tenth, [*starts, *found[1:]], sharing, samples
        )

    with progress("Searching", clock=job.clock):
        return until_interrupted(job.clock, work)


def curve_rows(scorer: Scorer, plans: list[Flags]) -> list[CurvePoint]:
    return [CurvePoint(budget=scorer.problem.cost(each), **scorer.plan(each)) for each in plans]


def _objective(scorer: Scorer, extra: Flags, worst_tenth: bool) -> float:
    tally = scorer.tally(extra)
    return tally.worst_tenth if worst_tenth else tally.mean


def _chosen(scorer: Scorer, plans: list[Flags], worst_tenth: bool) -> Flags:
    """The cheapest plan that meets the imbalance. A late opinion counts as a missed agent."""
    problem, tallies = scorer.problem, [scorer.tally(extra) for extra in plans]
    values = [
        _objective(scorer, extra, worst_tenth) + tally.mean_late(problem.instance)
        for extra, tally in zip(plans, tallies, strict=True)
    ]
    aim, best = float(problem.instance.imbalance), min(values)
    if best > aim and (stated := problem.question.aim.imbalance) is not None:
        log.warning(
            f"No plan that was found meets {option('imbalance', stated)}; "
            f"this is the best, with {rounded(problem.in_importance(best))}. "
            f"Allow more, or a longer {option('time_limit')}."
        )
        aim = best
    elif best > aim:
        aim = best + (1 - ENOUGH_GAIN) * (values[0] - best)
    return next(extra for extra, value in zip(plans, values, strict=True) if value <= aim)


def reliance_rows(scorer: Scorer, extra: Flags, job: Job) -> list[Reliance]:
    ids, distribution = scorer.problem.network.ids, scorer.uncertain.distribution
    in_importance, sharing = scorer.problem.in_importance, sharing_of(scorer.problem)
    if job.budget is None:
        job = replace(job, budget=job.instance.cost(extra))

    def work() -> list[reliance.Reliance]:
        model = scorer.uncertain.triggering
        rows = None if model is None else reach_reliance(model, extra, job, sharing)
        return rows or reliance.reliance(distribution, extra, job, scorer.samples, sharing)

    with progress("Trying each seed's refusal"):
        found = until_interrupted(job.clock, work)
    return [
        {
            "agent": ids[each.agent],
            "opinions": OUTCOMES[int(extra[:, each.agent] @ [1, 2])],
            "loss": in_importance(each.loss),
            "substitute": None if each.substitute is None else ids[each.substitute],
            "loss_with_substitute": each.loss_with_substitute
            and in_importance(each.loss_with_substitute),
        }
        for each in found
    ]

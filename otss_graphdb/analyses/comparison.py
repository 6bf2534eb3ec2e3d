"""`compare`: our plans beside the usual rules and the user's own list, at one cost."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from otss_graphdb.analyses.answering import answered
from otss_graphdb.analyses.group_budgets import check_sharing, sharing_of, with_total
from otss_graphdb.analyses.planning import plans_within
from otss_graphdb.analyses.running import best_seeds, until_interrupted
from otss_graphdb.analyses.scoring import Scorer, scoring
from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.process import spread
from otss_graphdb.options.analyses import CompareOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.uncertain import open_uncertain
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import GroupRow, Plan, Section
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.words import figure, shortlist
from otss_graphdb.solvers.context.job import Incumbent, Job, workers_of
from otss_graphdb.solvers.portfolio.auto import auto
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.hurried import seeds_in_time
from otss_graphdb.uncertainty.rivals import rival_plans
from otss_graphdb.uncertainty.sharing import Sharing
from otss_graphdb.uncertainty.types import AgentType

# The shares of the effort for the row "cheapest": by the solvers, or by the robust search.
_FOR_THE_CHEAPEST, _FOR_THE_STATED = 0.35, 0.2
# The usual rules get at most this share of the time that is then left.
_FOR_THE_RULES = 0.35
_PLANS = 6  # two of ours, and the four rules
_HOW = {
    "yours": "as listed",
    "robust": "planned for the samples",
    "pooled": "planned for the samples, with one budget for all groups",
    "cheapest": "planned for the model as stated",
}


class Strategy(Plan):
    strategy: str
    how: str
    missed: float
    unbalanced: int
    in_time: bool  # as modelled; earlier releases lack it
    groups: list[GroupRow] | None


class Compared(TypedDict):
    rows: list[Strategy]
    budget: float
    samples: int
    assumed: str


COMPARISON = Section[Compared]("compare")


@dataclass(frozen=True, kw_only=True)
class Comparison(Answer):
    """How each way of choosing seeds fares at one cost, on the same samples.

    Attributes:
        rows: For each `strategy`: `how` it was applied, its `cost` and `people`, the agents that
            it misses as modelled (`missed`) and across the samples (`expected_missed`, `interval`,
            `worst_tenth`, `endings`, `groups`), the one-sided ones (`unbalanced`,
            `expected_unbalanced`), and its seeds `extra_a` and `extra_b`. An interval covers the
            error of sampling only. Under `rounds`, read those figures with `in_time` (as modelled),
            `chance_in_time`, and `expected_late`, where a late opinion counts as a missed agent.
        budget: What each strategy may spend.
        samples: On how many each was scored.
        assumed: A sentence on what was drawn.
        run: The run's id in Neo4j; None where nothing was stored.
        warnings: What was probably not meant, or had to be assumed.
    """

    rows: list[dict[str, Any]] = field(repr=False)
    budget: float
    samples: int
    assumed: str
    run: str | None = None
    warnings: list[str] = field(default_factory=list, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """All attributes. `--json` prints the rows, each with the budget, samples and assumed."""
        return super().to_dict()

    def to_frame(self) -> pd.DataFrame:
        """A row a strategy."""
        return pd.DataFrame(self.rows).set_index("strategy")


@public
def compare(source: Source = None, **options: Unpack[CompareOptions]) -> Comparison:
    """Set the cheapest and the robust plan beside the usual rules and your own seeds, at one cost.

    The rules are top degree, PageRank, random agents, and friends of random agents, each applied
    in the way that suits it best. Uncertainty is stated as for `estimate`. All pursue the `goal`
    and obey any `group_budget`, but for the row `pooled`, which shows what that or `fair` costs.
    A time limit is for all of it, and a work limit for our plans. A run that is saved or stored has
    your seeds, or else the robust plan.

    Returns:
        A row a strategy, as modelled and on common samples.

    Raises: InputError, NotFoundError, DatabaseError, ClusterError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> model = dict(threshold=1, seeds_a=[0], refusal="25%", work_limit=0.05)
        >>> table = otss.compare(nx.path_graph(4), budget=2, **model).to_frame()
        >>> table["unbalanced"][["robust", "no seeds"]].tolist()
        [0, 4]
    """
    run = answered("compare", _compared, source, options)
    return Comparison._of(run, run[COMPARISON])


def _compared(question: Question) -> Run:
    check_sharing(question)
    uncertain = open_uncertain(question)
    yours = {"yours": uncertain.named_seeds()} if question.names_seeds else {}
    with scoring(uncertain) as scorer:
        found, plans = comparison(scorer, scorer.job_for_searching(_PLANS + len(yours)), yours)
        return scorer.run(plans["yours" if yours else "robust"]).with_section(COMPARISON, found)


def comparison(
    scorer: Scorer, job: Job, known: dict[str, Flags]
) -> tuple[Compared, dict[str, Flags]]:
    """The comparison, and the seeds by strategy.

    `known` has any of `yours`, `cheapest`, `robust` and `pooled`. Without a budget, all may spend
    what the groups may, or what the first of those costs, or else what the cheapest solution does.
    """
    problem, instance, plans = scorer.problem, job.instance, dict(known)
    sharing = sharing_of(problem)
    budget = with_total(job, sharing).budget
    if budget is None and plans:
        budget = instance.cost(next(iter(plans.values())))
    if "cheapest" not in plans and sharing.binds:
        plans["cheapest"] = _as_stated(replace(job.share(_FOR_THE_STATED), budget=budget), sharing)
        job = job.last_share(1 - _FOR_THE_STATED)
    elif "cheapest" not in plans:
        solving = replace(job.share(_FOR_THE_CHEAPEST), best=Incumbent(instance), budget=budget)
        with progress("Solving"):
            plans["cheapest"] = best_seeds(solving, auto)
            # A budget ends the search at the first solution within it, which may not be cheapest.
            if budget is not None and solving.best.cost <= budget and not solving.clock.expired:
                plans["cheapest"] = best_seeds(replace(solving, budget=None), auto)
        if budget is None and solving.best.extra is None and not plans["cheapest"].any():
            raise InputError(
                f"No solution was found at whose cost to compare; give {option('budget')}."
            )
        job = job.last_share(1 - _FOR_THE_CHEAPEST)
    budget = instance.cost(plans["cheapest"]) if budget is None else budget
    _warn_of_unlike_costs(scorer, plans, budget, sharing)

    distribution, clock = scorer.uncertain.distribution, job.clock.share(_FOR_THE_RULES)
    with workers_of(job) as workers, progress("Trying the usual rules"):
        rivals = rival_plans(
            distribution, budget, job.random_seed, workers, problem.names, sharing, clock
        )
    how = _HOW | {name: rival.how for name, rival in rivals.items()}
    plans |= {name: rival.extra for name, rival in rivals.items()}
    if "robust" not in plans:
        starts = [extra for extra in plans.values() if instance.cost(extra) <= budget]
        search = replace(job, budget=budget)
        plans["robust"], pooled = plans_within(scorer.uncertain, search, sharing, starts=starts)
        plans |= {} if pooled is None else {"pooled": pooled}

    scorer.tally_all(plans.values())
    rows = [strategy_row(scorer, name, how[name], plans[name]) for name in how if name in plans]
    found = Compared(
        rows=[*rows, strategy_row(scorer, "no seeds", "", None)],
        budget=problem.total(budget),
        samples=scorer.samples,
        assumed=scorer.uncertain.assumptions.sentence(),
    )
    return found, plans


def standing(run: Run, strategy: Strategy) -> tuple[bool, float, float]:
    """The best has the least. The pooled plan ignores the rules, and so does not compete.

    As in the robust search, a late opinion counts as a missed agent.
    """
    groups = strategy.get("groups") if run.question.aim.fair else None
    worst_share = max((row["share_missed"] for row in groups or ()), default=0)
    score = strategy["expected_missed"] + strategy.get("expected_late", 0)
    return strategy["strategy"] == "pooled", worst_share, score


def _as_stated(job: Job, sharing: Sharing) -> Flags:
    """The best plan with nothing drawn. The solvers know no groups, so the robust search runs."""
    certain = make_distribution(job.instance, [AgentType()], np.zeros(job.instance.size, np.int32))
    with progress("Solving", clock=job.clock):
        return until_interrupted(job.clock, partial(seeds_in_time, certain, job, sharing=sharing))


def strategy_row(scorer: Scorer, name: str, how: str, extra: Flags | None) -> Strategy:
    """None stands for no seeds at all, not even the kept ones."""
    if extra is None:
        plan = Plan(cost=0, people=0, **scorer.score(scorer.before()), extra_a=[], extra_b=[])
        ending = spread(scorer.problem.stated)
    else:
        plan, ending = scorer.plan(extra), spread(scorer.problem.instance, extra)
    return Strategy(
        strategy=name,
        how=how,
        missed=scorer.problem.in_importance(ending.missed(scorer.problem.instance)),
        unbalanced=ending.unbalanced,
        in_time=not ending.late(scorer.problem.instance.goal),
        groups=scorer.groups(extra),
        **plan,
    )


def _warn_of_unlike_costs(
    scorer: Scorer, plans: dict[str, Flags], budget: int, sharing: Sharing
) -> None:
    problem = scorer.problem
    if "yours" in plans and problem.groups is not None:
        is_over = sharing.exceeded(problem.instance, plans["yours"] & ~problem.kept)
        if names := list(compress(problem.groups.names, is_over)):
            log.warning(
                f"Your seeds exceed {option('group_budget')} in {shortlist(names)}, "
                "and the others must keep within it."
            )
    if "yours" in plans and problem.instance.cost(plans["yours"]) > budget:
        log.warning(
            f"Your seeds cost {figure(problem.cost(plans['yours']))}, and the others may spend "
            f"{figure(problem.total(budget))}; leave out {option('budget')} to compare at one cost."
        )
    elif not budget:
        log.warning(f"There is nothing to spend, so all strategies agree; set {option('budget')}.")

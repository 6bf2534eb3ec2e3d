"""The portfolio: presolve, prove the small components, search and bound the rest."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from otss_graphdb.errors import option
from otss_graphdb.model.variants import CAMPAIGN_VARIANTS, COMMON_VARIANTS, require_variants
from otss_graphdb.runtime.clock import run_together
from otss_graphdb.solvers.certificates.goals import has_cuts
from otss_graphdb.solvers.construction import construct
from otss_graphdb.solvers.context.job import Job, Method
from otss_graphdb.solvers.context.operators import Operator
from otss_graphdb.solvers.cutting_planes.covering import is_set_cover, search_covers
from otss_graphdb.solvers.cutting_planes.method import TINY, enumerate_briefly, exact, prove
from otss_graphdb.solvers.local_search.method import search
from otss_graphdb.solvers.paper.reach import quickest_method
from otss_graphdb.solvers.portfolio import large_neighbourhood
from otss_graphdb.solvers.portfolio.campaigns import pursue
from otss_graphdb.solvers.presolve.components import alike_components
from otss_graphdb.solvers.presolve.subproblems import Presolved

_VARIANTS = COMMON_VARIANTS + CAMPAIGN_VARIANTS


class Step(Operator):
    """The operators of the portfolio. Each tests whether it supports an `Instance`."""

    # An allowed imbalance is shared by the components, which ties them together.
    COMPONENTS = "small components apart", lambda it: not it.imbalance
    PAPER = "the paper's methods"
    SET_COVER = "set cover search", is_set_cover
    NEIGHBOURHOODS = "large neighbourhoods", large_neighbourhood.pays


class PortfolioParams(NamedTuple):
    """Each value is a share of the work limit, or without one of the time that is left."""

    # All components but the largest get this much together.
    small_components: float = 0.4
    # An exact method that is likely to finish quickly gets this much.
    quickest_method: float = 0.8
    # On one thread, or under a work limit, these three steps run in turn.
    first_search: float = 0.1
    proof: float = 0.4
    last_search: float = 0.5
    # Where no cuts hold, the proof is an enumeration. It gets this much, and the search the rest.
    enumeration: float = 0.2
    # The last search gives this much of its own share to large neighbourhoods.
    large_neighbourhoods: float = 0.15


PARAMS = PortfolioParams()


def auto(job: Job, proving: float = 1.0) -> None:
    """The proof gets the fraction `proving` of its share. Under a work limit the rest is saved."""
    require_variants(job.instance, _VARIANTS, option("method", "auto"))
    pursue(partial(_presolve_and, partial(_solve, proving=proving)), job)


def briefly_proving(job: Job) -> None:
    """Run the very searches of `auto`, and a quarter of its proof. The frontier takes the rest."""
    auto(job, proving=0.25)


def search_only(job: Job) -> None:
    """Run `auto`, but use the cutting planes only on the small components."""
    require_variants(job.instance, _VARIANTS, option("method", "auto"))
    pursue(partial(_presolve_and, _search), job, proves=False)


def exact_only(job: Job) -> None:
    pursue(exact, job)


def _presolve_and(method: Method, job: Job) -> None:
    if job.best.extra is None:
        construct(job)
    if not job.has_time_for(passes=4):
        return
    presolved = Presolved(job)
    if not job.finished and job.uses(Step.COMPONENTS):
        _small_components(replace(job.share(PARAMS.small_components), workers=None), presolved)
    presolved.solve_rest(method)


def _small_components(job: Job, presolved: Presolved) -> None:
    agents = presolved.open_agents
    unspent = 1.0
    groups = list(alike_components(presolved.instance, presolved.labels))
    if groups and len(groups[-1]) == 1:
        groups.pop()
    for copies in groups:
        if job.finished or unspent <= 0:
            return
        share = max(copies.size / agents, 0.01)
        if copies.shape[1] <= TINY:
            presolved.solve_component(copies, exact, job)
        elif not presolved.solve_component(copies, _solve, job.share(share)):
            unspent -= share


def _solve(job: Job, proving: float = 1.0) -> None:
    if job.instance.size > TINY:
        enumerate_briefly(job)
    if job.finished:
        return
    method = exact if job.instance.size <= TINY else quickest_method(job.instance)
    if method is exact or (method is not None and job.uses(Step.PAPER)):
        method(job.share(PARAMS.quickest_method))
    if job.finished:
        return
    if not has_cuts(job.instance):
        last_search = 1 - PARAMS.first_search - PARAMS.enumeration
        _take_turns(job, proving * PARAMS.enumeration, last_search)
    elif job.work_limit is not None or job.threads == 1:
        _take_turns(job, proving * PARAMS.proof, PARAMS.last_search)
    else:
        _side_by_side(job, proving)


def _take_turns(job: Job, proof: float, last_search: float) -> None:
    """Search, prove and search again. The order is fixed, so that a work limit repeats exactly."""
    _search(job.share(PARAMS.first_search, at_most=0.001 * job.instance.size))
    if not job.finished:
        prove(job.share(proof))
    if not job.finished:
        _last_search(job.last_share(last_search))


def _side_by_side(job: Job, proving: float) -> None:
    def prove_then_search() -> None:
        prove(replace(job.share(proving), threads=1))
        if not job.finished:
            _last_search(replace(job, threads=1, random_seed=job.random_seed + 1, workers=None))

    searching = replace(job, threads=job.threads - 1)
    run_together(job.clock, lambda: _search(searching), prove_then_search)


def _search(job: Job) -> None:
    (search_covers if job.uses(Step.SET_COVER) else search)(job)


def _last_search(job: Job) -> None:
    if not job.uses(Step.NEIGHBOURHOODS):
        _search(job)
        return
    share = PARAMS.large_neighbourhoods
    search(job.share(1 - share))
    large_neighbourhood.improve(job.last_share(share))

"""Running a method on a campaign: first on a relaxation, which gives the bound, then on itself."""

from dataclasses import replace

import numpy as np

from otss_graphdb.model.process import is_solution
from otss_graphdb.solvers.certificates.goals import above_the_floor, has_cuts, relaxed_campaign
from otss_graphdb.solvers.construction import construct
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Incumbent, Job, Method
from otss_graphdb.solvers.exposure import on_shadows
from otss_graphdb.solvers.local_search.method import search
from otss_graphdb.solvers.presolve.reductions import Reduction
from otss_graphdb.solvers.presolve.subproblems import subproblem

# A trial on the relaxation gets this share of the limit. If its seeds also solve the campaign, the
# two are likely to be the same problem, and the relaxation gets nearly all the rest.
_FOR_THE_TRIAL, _IF_THEY_AGREE, _FOR_THE_BOUND = 0.05, 0.85, 0.25
# Under exposure, a network of at least so many agents is first searched without it, for this share.
_FEW_AGENTS, _WITHOUT_EXPOSURE = 200, 0.35


def pursue(method: Method, job: Job, *, proves: bool = True) -> None:
    """Run a method that takes any goal, but whose cuts hold only for some."""
    if job.instance.goal.exposure:
        job = on_shadows(job.last_share(1 - _search_without_exposure(job)))
    instance = job.instance
    if has_cuts(instance):
        method(job)
        return
    if job.best.floor > instance.imbalance:
        job.best.prove(IMPOSSIBLE, method="floor")
        return
    agents = np.arange(instance.size, dtype=np.int32)
    rest = above_the_floor(instance, job.best.out_of_reach)
    own = subproblem(job, Reduction(rest, agents, instance.no_seeds()))
    if job.best.extra is None:
        construct(own)
    else:
        own.best.offer(job.best.extra, job.best.method, job.best.constructed)
    own.best.prove(job.best.lower_bound, method=job.best.bound_method)
    spent = _bound(method, own, proves) if not own.finished and own.has_time_for(20) else 0
    job.best.prove(0, own.best.certificate)
    if not own.finished:
        method(own.last_share(1 - spent))


def _search_without_exposure(job: Job) -> float:
    """Offer seeds for what agents hold, if such seeds will do, and return the share that this got.

    That search is several times as fast, as it has no shadows and can fold leaves.
    """
    instance, weights = job.instance, job.instance.listeners.weights
    if instance.size < _FEW_AGENTS or (weights is not None and not weights.all()):
        return 0
    best = Incumbent(instance.with_goal(exposure=False))
    held = replace(job, instance=best.instance, best=best)
    construct(held)
    if best.extra is None or not is_solution(instance, best.extra):
        return 0
    search(held.share(_WITHOUT_EXPOSURE, at_most=0.001 * instance.size))
    job.best.consider(best.extra, best.method, best.constructed)
    return _WITHOUT_EXPOSURE


def _bound(method: Method, job: Job, proves: bool) -> float:
    """Run the method on the relaxation, and return the share of the limit that this got."""
    best = Incumbent(relaxed_campaign(job.instance))
    relaxed, for_sale = replace(job, instance=best.instance, best=best), job.instance.buyable()
    if job.best.extra is not None:
        best.consider(job.best.extra, job.best.method, job.best.constructed)

    def pass_on() -> None:
        if best.extra is not None:
            job.best.consider(best.extra & for_sale, best.method, best.constructed)
        job.best.prove(best.lower_bound, best.certificate, best.bound_method)

    best.on_change = pass_on
    method(relaxed.share(_FOR_THE_TRIAL))
    agree = best.extra is not None and is_solution(job.instance, best.extra & for_sale)
    if relaxed.finished or job.finished or not (agree or proves):
        return _FOR_THE_TRIAL
    share = _IF_THEY_AGREE if agree else _FOR_THE_BOUND
    method(relaxed.share(share))
    return _FOR_THE_TRIAL + share

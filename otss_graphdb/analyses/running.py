"""Running a method on a problem within limits, and making a run of what it found."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import TypeVar

from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.process import spread
from otss_graphdb.model.shadows import ids_with_shadows
from otss_graphdb.model.variants import is_campaign
from otss_graphdb.options.analyses import Progress
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run, Status
from otss_graphdb.results.sections import CERTIFICATE, FOUND_BY, PROVEN_BY
from otss_graphdb.runtime.clock import Clock, run_together
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.machine import available_cores
from otss_graphdb.runtime.words import counted
from otss_graphdb.solvers.budgeted.frontier import best_within
from otss_graphdb.solvers.construction import construct
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Job, Method
from otss_graphdb.solvers.portfolio.closest import closest, within_reach

Value = TypeVar("Value")

# With a budget, this share of the effort goes into the best plan that falls short of the goal.
_FOR_THE_BEST_WITHIN = 0.2
_FOR_A_FIRST_SOLUTION = 0.3
# The last offer is replayed, and the result runs the process with and without its seeds.
_PASSES_FOR_THE_RESULT = 3


@contextmanager
def running(problem: Problem, limits: Limits, budget: float | None = None) -> Iterator[Job]:
    """A job, whose clock starts once any cluster is connected."""
    in_units = None if budget is None else problem.solver_budget(budget)
    threads, scheduler = limits.threads or available_cores(), limits.scheduler
    target = problem.target if limits.write else None
    with (
        open_workers(threads, scheduler) if scheduler else nullcontext() as workers,
        target.warming_up() if target else nullcontext(),
    ):
        job = Job.of(
            problem.instance,
            limits.time_limit,
            work_limit=limits.work_limit,
            threads=threads,
            random_seed=limits.random_seed or 0,
            budget=in_units,
            workers=workers,
            outside_cost=problem.kept_cost,
        )
        if (listener := limits.on_progress) is not None:
            job.best.on_change = lambda: listener(_progress(problem, job))
        yield job


def job_for(problem: Problem) -> AbstractContextManager[Job]:
    """The job within the limits and the budget of the problem's own question."""
    return running(problem, problem.question.limits, problem.question.aim.budget)


def until_interrupted(clock: Clock, work: Callable[[], Value]) -> Value:
    """What `work` returns. Ctrl-C stops the clock, so that it returns what it has."""
    values = []
    if run_together(clock, lambda: values.append(work())):
        log.warning("Interrupted: this is the best found so far.")
    return values[0]


def run_with(problem: Problem, job: Job, extra: Flags) -> Run:
    """The run for a seed set, replayed, with what the job has proven."""
    best, cost = job.best, problem.instance.cost(extra & ~problem.instance.given)
    bound = None if best.lower_bound == IMPOSSIBLE else problem.total(best.lower_bound)
    run = Run.of(problem, extra, status="unknown", lower_bound=bound, seconds=0.0)
    budget = IMPOSSIBLE - 1 if job.budget is None else min(job.budget, IMPOSSIBLE - 1)
    status: Status
    if run.outcome.after.solves(problem.instance) and cost <= budget:
        status = "optimal" if cost == best.lower_bound else "feasible"
    else:
        status = "infeasible" if best.lower_bound > budget else "unknown"
    if best.extra is not None and cost == best.cost:
        run = run.with_section(FOUND_BY, best.method)
    run = run.with_section(PROVEN_BY, best.bound_method or None)
    if best.certificate is not None:
        ids = ids_with_shadows(problem.instance, problem.network.ids.tolist())
        run = run.with_section(CERTIFICATE, best.certificate.to_json(ids))
    return replace(run, status=status, seconds=round(job.clock.elapsed, 3))


def best_seeds(job: Job, method: Method, seconds_to_spare: float = 0.0) -> Flags:
    """A solution within the budget, or else the seeds that come closest to one.

    Without a budget, only a campaign gets such seeds. Plain balance then gets none.
    """
    job = within_reach(_with_time_for_the_result(job, seconds_to_spare))

    def work() -> Flags:
        if job.budget is None and is_campaign(job.instance):
            return _solution_or_closest(job, method)
        method(job if job.budget is None else job.share(1 - _FOR_THE_BEST_WITHIN))
        if job.budget is not None and job.best.cost > job.budget:
            nearest = best_within(_for_the_best_within(job))
            if job.best.cost > job.budget:
                return nearest
        return job.instance.no_seeds() if job.best.extra is None else job.best.extra

    with progress("Solving; Ctrl-C keeps the best so far", clock=job.clock):
        return until_interrupted(job.clock, work)


def warn_of_a_goal_not_met(problem: Problem, job: Job, extra: Flags) -> None:
    """Name the imbalance that allows for those out of reach, or for all whom the seeds miss.

    The verdict says that the goal is not met. With a budget, nobody asked that it be.
    """
    instance, aim, sentences = problem.instance, problem.question.aim, []
    if not is_campaign(instance) or aim.budget is not None:
        return

    def allowing(missed: int) -> str:
        return f"{option('imbalance', problem.in_importance(missed))} would allow for"

    lost = job.best.out_of_reach & (instance.importance > 0)
    if (floor := instance.importance_of(lost)) > instance.imbalance:
        whose = "the total importance of " * (aim.importance is not None)
        who = f"the {counted(int(lost.sum()), 'agent')} whom no seeds can help"
        sentences.append(f"{allowing(floor)} {whose}{who}.")
    missed = spread(instance, extra).missed(instance)
    if missed > max(floor, instance.imbalance):
        fewest = Wording.of(problem).agents(problem.in_importance(missed))
        sentences.append(f"The best seeds found miss {fewest}; {allowing(missed)} that.")
    if sentences:
        log.warning(" ".join(sentences))


def _solution_or_closest(job: Job, method: Method) -> Flags:
    """Where no solution is at hand, the method gets only a part of the limit to find one."""
    construct(job)
    if job.best.extra is None:
        method(job.share(_FOR_A_FIRST_SOLUTION))
        job = job.last_share(1 - _FOR_A_FIRST_SOLUTION)
    if job.best.extra is None:
        return closest(job)
    method(job)
    return job.best.extra


def _with_time_for_the_result(job: Job, seconds_to_spare: float) -> Job:
    kept_back = min(_PASSES_FOR_THE_RESULT * job.seconds_a_pass, job.clock.remaining / 4)
    kept_back += seconds_to_spare
    return replace(job, clock=job.clock.share(at_most=job.clock.remaining - kept_back))


def _for_the_best_within(job: Job) -> Job:
    """The share that was kept back, and no more where the question was settled early."""
    if job.work_limit is not None:
        return job.share(_FOR_THE_BEST_WITHIN)
    whole = job.clock.elapsed + job.clock.remaining
    return replace(job, clock=job.clock.share(at_most=whole * _FOR_THE_BEST_WITHIN))


def _progress(problem: Problem, job: Job) -> Progress:
    cost = None if job.best.extra is None else problem.total(job.best.cost)
    return Progress(job.clock.elapsed, cost, problem.total(job.best.lower_bound))

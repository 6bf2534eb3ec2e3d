"""`verify`: checking a run against a network, without trusting the solver."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Unpack, cast

import numpy as np

from otss_graphdb.analyses.claims import Findings, check_sections
from otss_graphdb.analyses.simulation import plain_bound
from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.floor import fewest_missed
from otss_graphdb.model.process import is_solution
from otss_graphdb.model.shadows import ids_with_shadows
from otss_graphdb.options.analyses import ResultLike
from otss_graphdb.options.commands import OtherSource, Solved, VerifyOptions
from otss_graphdb.options.model import SourceLike, SourceOptions
from otss_graphdb.options.public import public
from otss_graphdb.problem.problem import Outcome, Problem, open_problem, problem_on
from otss_graphdb.problem.question import Limits, Question
from otss_graphdb.problem.sources import Loaded
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.digest import instance_digest, is_same_instance, network_digest
from otss_graphdb.results.figures import goal_figures
from otss_graphdb.results.loading import (
    names_a_network,
    network_keeping,
    refuse_a_run_of_one_result,
    run_of,
)
from otss_graphdb.results.run import Record, Run
from otss_graphdb.results.saving import is_figure, read_saved, record_in, saved_form
from otss_graphdb.results.sections import CERTIFICATE, OPTIMA, OUTLOOK, with_missed
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.options import options_of
from otss_graphdb.runtime.words import figure
from otss_graphdb.solvers.certificates.certificate import Certificate, combine
from otss_graphdb.solvers.certificates.counting import counting_bound
from otss_graphdb.solvers.checker.certificate_checker import check
from otss_graphdb.solvers.context.job import IMPOSSIBLE, Incumbent, Job
from otss_graphdb.solvers.portfolio.methods import method_named

_SOLVED = ("optimal", "feasible")
_SEED_KEYS = ("extra_a", "extra_b")
# The share of the time that is kept for refuting a bound, and the most work that this gets.
_REFUTING_SHARE, _REFUTING_WORK = 0.1, 0.5
# The most of the time that replaying samples, curves and grids may take.
_SECTIONS_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Verification:
    """Whether a result holds up.

    Attributes:
        verdict: `checked` where every claim was proven again; `unchecked` where none is false,
            but some could not be checked; else `false`.
        valid: Whether there is no fault. An unchecked claim is one only with `strict`.
        faults: What is wrong, a sentence each.
        status: The status that the result claims.
        cost: The cost of its seeds.
        balanced: Whether the replayed seeds are a solution: they meet the run's goal.
        lower_bound: The bound that it claims; None for "no solution at any cost".
        checked_bound: The part of that bound which was proven again, or None likewise.
        unchecked: The claims that were neither proven nor refuted, a phrase each.
        replayed: For a run under uncertainty, what a replay confirmed, a phrase each.
    """

    verdict: Literal["checked", "unchecked", "false"]
    valid: bool
    faults: list[str]
    status: str
    cost: int | float
    balanced: bool
    lower_bound: int | float | None
    checked_bound: int | float | None
    unchecked: list[str]
    replayed: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return asdict(self)


@public
def verify(
    result: Solved, source: OtherSource = None, **options: Unpack[VerifyOptions]
) -> Verification:
    """Replay a run's seeds and samples, and prove its bound again from its certificate.

    The source and the options are the result's own, unless others are given here. A stored run is
    checked on the network as it was when the run was made. A claim that cannot be checked within
    the time limit is named. A short search tries to refute such a bound.

    Returns:
        Whether the run is checked in full, has claims that are not checked, or is false.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> result = otss.solve(nx.path_graph(2), f1=1, f2=2, seeds_a=[0], seeds_b=[1])
        >>> otss.verify(result).verdict
        'checked'
    """
    saved, own = _saved_with_network(result, options.get("run"))
    given = {n: v for n, v in options.items() if n not in ("strict", "run") and v is not None}
    record = record_in(saved | {"parameters": saved["parameters"] | given})
    if source is None and not options_of(SourceOptions, given) and (own := own or _state(record)):
        problem = problem_on(Loaded(own.network, None, own.nodes), record.question)
    else:
        problem = _read_anew(result, source, record.question)

    extra, faults = _seeds(problem, saved)
    findings = Findings(faults, [])
    is_own_question = source is None and given.keys() <= {"time_limit"}
    is_as_drawn = _check_network(saved, record, problem, is_own_question, findings)
    outcome = Outcome(problem, extra)
    balanced = outcome.after.solves(problem.instance)
    faults += _false_claims(saved, outcome.facts() | {"people": problem.people(extra)}, balanced)

    clock = Clock(Limits.of(options).timed().time_limit)
    of_sections, replayed = Findings([], []), []
    if not faults:
        run = Run(**vars(record), outcome=outcome)
        confirmed = check_sections(run, clock.share(_SECTIONS_SHARE), is_as_drawn, of_sections)
        if run.sections.keys() & {OUTLOOK.key, OPTIMA.key}:
            replayed = [f"the seeds, at a cost of {figure(run.cost)}", *confirmed]
        _check_copies(saved, run, is_own_question, of_sections)
    checked = _checked_bound(outcome, record, clock, findings)

    faults += of_sections.faults
    unchecked = findings.unchecked + of_sections.unchecked
    verdict: Any = "false" if faults else "unchecked" if unchecked else "checked"
    if verdict == "unchecked" and options["strict"]:
        faults += [f"Not checked, as {option('strict')} demands: {each}." for each in unchecked]
    return Verification(
        verdict=verdict,
        valid=not faults,
        faults=faults,
        status=record.status,
        cost=outcome.facts()["cost"],
        balanced=balanced,
        lower_bound=record.lower_bound,
        checked_bound=checked,
        unchecked=unchecked,
        replayed=replayed,
    )


def _saved_with_network(
    result: ResultLike, run: str | int | None
) -> tuple[dict[str, Any], Problem | None]:
    if names_a_network(result) or isinstance(result, Answer):
        replayed = run_of(result, run)
        return saved_form(replayed), replayed.problem
    refuse_a_run_of_one_result(run)
    return read_saved(result), None


def _state(record: Record) -> Problem | None:
    """That of a saved run which is stored too."""
    name = network_keeping(record)
    return run_of(name, record.id).problem if name else None


def _read_anew(result: ResultLike, source: SourceLike, question: Question) -> Problem:
    if source is None and question.source is None and not question.problem_options():
        raise InputError(f"{result} does not name its network; give the source and model options.")
    return open_problem(question if source is None else replace(question, source=source))


def _check_network(
    saved: dict[str, Any],
    record: Record,
    problem: Problem,
    is_own_question: bool,
    findings: Findings,
) -> bool:
    """Whether samples of this problem are those that the run drew."""
    if "digest" not in saved:
        findings.unchecked.append("which network the result is for, since it has no digest")
    elif saved["digest"] != network_digest(problem.network):
        findings.faults.insert(
            0, "The result is for another network: the agents or the ties differ."
        )
    if record.digest is None:
        return is_own_question
    digest = instance_digest(problem)
    if is_own_question and not findings.faults and not is_same_instance(digest, str(record.digest)):
        findings.faults.append(
            "The result is for another network: thresholds, given seeds, weights or prices differ."
        )
    return digest == record.digest


def _check_copies(
    saved: dict[str, Any], run: Run, is_own_question: bool, findings: Findings
) -> None:
    """A saved run has its stress test twice. What `--json` printed has figures but no details."""
    for key in (key for key in ("stress", "frontier") if saved.get(key)):
        if key not in run.sections:
            findings.unchecked.append(f"the figures under {key!r}, which need a run saved whole")
        elif with_missed(saved[key]) != run.sections[key]:
            findings.faults.append(f"The result's {key!r} differs from the one in its details.")
    for key, true in goal_figures(run).items() if is_own_question else ():
        if _in_any_order(saved.get(key, true)) != _in_any_order(true):
            findings.faults.append(f"The result's {key!r} differs from the replay.")


def _in_any_order(value: object) -> object:
    """The order of a list of ids is that of the source, which plays no part."""
    is_ids = isinstance(value, list) and all(isinstance(each, str) for each in value)
    return Counter(cast(list[str], value)) if is_ids else value


def _checked_bound(
    outcome: Outcome, record: Record, clock: Clock, findings: Findings
) -> float | None:
    problem, claim = outcome.problem, record.lower_bound
    claimed = IMPOSSIBLE if claim is None else min(problem.solver_bound(claim), IMPOSSIBLE)
    if record.get(CERTIFICATE) is None and claimed <= plain_bound(outcome):
        return claim
    extra = outcome.extra & ~problem.instance.given
    solution = extra if is_solution(problem.instance, extra) else None
    try:
        checked = _proven_bound(
            problem, record, claimed, solution, clock.share(1 - _REFUTING_SHARE)
        )
    except InputError as error:
        checked = 0
        findings.faults.append(str(error))
    if checked >= claimed:
        return claim
    if not findings.faults:
        findings.faults.extend(_refutations(problem, claimed, checked, solution, clock))
    findings.unchecked.insert(0, f"the lower bound beyond {figure(problem.total(checked))}")
    return problem.total(checked)


def _seeds(problem: Problem, saved: dict[str, Any]) -> tuple[Flags, list[str]]:
    """The result's seed set, and what is wrong with its ids."""
    extra, faults = problem.instance.no_seeds(), []
    for opinion, key in enumerate(_SEED_KEYS):
        agents = problem.network.ids.get_indexer(saved[key])
        if (agents < 0).any():
            faults.append(f"The seed {saved[key][np.argmin(agents)]!r} is not in the network.")
        if len(set(saved[key])) < len(agents):
            faults.append(f"The seed {Counter(saved[key]).most_common(1)[0][0]!r} is listed twice.")
        extra[opinion, agents[agents >= 0]] = True
    if barred := problem.barred(extra):
        faults.append(f"Agent {barred[0]!r} may not be seeded.")
    if dropped := problem.ids_of(np.any(problem.kept & ~extra, axis=0)):
        faults.append(f"The kept seed {dropped[0]!r} is not among the result's seeds.")
    return extra, faults


def _false_claims(saved: dict[str, Any], facts: dict[str, Any], balanced: bool) -> Iterator[str]:
    for key, replayed in facts.items():
        if saved.get(key, replayed) != replayed:
            stated = figure(saved[key]) if is_figure(saved[key]) else repr(saved[key])
            yield f"The result has {key} {stated}, but the replay gives {figure(replayed)}."
    status, cost, bound = saved["status"], facts["cost"], saved["lower_bound"]
    budget = saved["parameters"].get("budget")
    is_affordable = budget is None or cost <= budget
    if status in _SOLVED and not balanced:
        yield "The seeds do not meet the goal, or not in time."
    if status in _SOLVED and not is_affordable:
        yield "The seeds exceed the budget."
    if status not in _SOLVED and balanced and is_affordable:
        yield f"The result is called {status}, but its own seeds are a solution."
    if balanced and (math.inf if bound is None else bound) > cost:
        yield "The lower bound exceeds the cost of a solution."
    if status == "optimal" and bound is not None and bound < cost:
        yield "The result is called optimal, but its lower bound is below its cost."
    if status == "infeasible" and bound is not None and (budget is None or bound <= budget):
        allowed = "a solution" if budget is None else "one within the budget"
        yield f"The result is called infeasible, but its lower bound allows {allowed}."


def _proven_bound(
    problem: Problem, record: Record, claimed: int, solution: Flags | None, clock: Clock
) -> int:
    instance = problem.instance
    if fewest_missed(instance) > instance.imbalance:
        return IMPOSSIBLE
    if (evidence := record.get(CERTIFICATE)) is None:
        certificate = combine([], instance.no_seeds(), 0)
    else:
        ids = ids_with_shadows(instance, problem.network.ids.tolist())
        certificate = Certificate.from_json(evidence, ids)
    counted = counting_bound(instance)
    wanted = claimed if counted < claimed else 0
    return max(counted, check(instance, certificate, clock, wanted=wanted, solution=solution))


def _refutations(
    problem: Problem, claimed: int, checked: int, solution: Flags | None, clock: Clock
) -> Iterator[str]:
    """Search briefly for a solution below the bound. The incumbent replays what is found."""
    best = Incumbent(problem.instance)
    if solution is not None:
        best.offer(solution, "verify", constructed=True)
    job = Job(problem.instance, best, clock, budget=claimed - 1, work_limit=_REFUTING_WORK)
    best.prove(checked)
    method_named("search")(job)
    if best.cost < claimed:
        cost = figure(problem.total(best.cost))
        yield f"The lower bound is false: there is a solution of cost {cost}."

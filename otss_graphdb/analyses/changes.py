"""`changes`: whether a plan still stands on today's network, alone or beside a later one."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Unpack

import pandas as pd

from otss_graphdb.analyses.scoring import note_fewer_samples, uncertain_of
from otss_graphdb.analyses.standing import Advice, Standing, Trial, advice_on, trial_of
from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.model.difference import difference
from otss_graphdb.options.commands import ChangesOptions, EarlierRun, LaterRun, Name
from otss_graphdb.options.public import public
from otss_graphdb.problem.problem import Problem, problem_on
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.sources import Loaded
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.loading import run_of
from otss_graphdb.results.reproduction import call_for
from otss_graphdb.results.staleness import with_staleness
from otss_graphdb.results.storing import model_of
from otss_graphdb.runtime.feedback import log, muted, warnings_so_far
from otss_graphdb.store.extract import extract
from otss_graphdb.store.layout.schema import CAMP_PROPERTIES
from otss_graphdb.store.runs import list_runs, read_run
from otss_graphdb.store.write.recovery import open_database


@dataclass(frozen=True, kw_only=True)
class Changes:
    """How a network and its plan have changed, and what to do.

    Attributes:
        network: How today's network differs from the first run's: `agents_added`, `agents_removed`,
            `agents_changed`, the same for `ties`, and `attributes_changed`.
        between: The same from the first run's network to the second's; None without a second.
        plans: A row for each run: its `run`, `number`, `command`, and whether it is `stale`; its
            `goal`; what was drawn (`assumed`); the seeds who have left the network (`departed`) or
            may no longer be seeded (`barred`); and its figures `as_made` and `today`. These are
            `cost`, `missed`, `missed_before`, `expected_missed`, its `interval`,
            `expected_missed_before` and `samples`.
        entered: The ids of the seeds that only the second plan has, under `a` and `b`.
        left: Those that only the first has.
        stayed: Those that both have.
        advice: `keep` the first plan, `switch` to the second, or `replan`.
        reason: The advice and its grounds, in sentences.
        command: For `replan`, what to run.
        warnings: What was probably not meant, or had to be assumed.
    """

    network: dict[str, Any]
    between: dict[str, Any] | None
    plans: list[dict[str, Any]] = field(repr=False)
    entered: dict[str, list[str]] = field(repr=False)
    left: dict[str, list[str]] = field(repr=False)
    stayed: dict[str, list[str]] = field(repr=False)
    advice: Advice
    reason: str
    command: str | None
    warnings: list[str] = field(default_factory=list, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return asdict(self)


@public
def changes(
    name: Name, first: EarlierRun = None, second: LaterRun = None, **options: Unpack[ChangesOptions]
) -> Changes:
    """Set two runs side by side on today's network, and say whether the first plan still stands.

    Each plan is scored under the uncertainty of its own run, on samples that no search saw.
    Nothing is stored. Without a later run, the one plan is set beside its own past.

    Returns:
        How the network and the plan differ, how each plan does today, and the advice.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.Graph([(1, 2)]), name="growing", replace=True)
        >>> _ = otss.solve("growing", classic=True, threshold=1)
        >>> _ = otss.ingest(nx.Graph([(3, 4)]), name="growing", append=True)
        >>> found = otss.changes("growing")
        >>> found.network["agents_added"], found.advice
        (2, 'replan')
    """
    chosen = _chosen_runs(name, first, second)
    limits = Limits.of(options).timed().share(1 / (2 * len(chosen) + 1))
    plans = [_plan(name, run, limits) for run in chosen]
    fewest = min(trial.after.samples for plan in plans for trial in (plan.as_made, plan.today))
    if fewest < (asked := limits.scoring[0]):
        note_fewer_samples("Some figures under doubt", fewest, asked)
    earlier, later = plans[0], plans[-1]
    advice, reason, basis = advice_on(earlier, later, limits)
    seeds = [dict(zip("ab", each.run.plan, strict=True)) for each in (earlier, later)]

    def seeds_of(plan: int, *, shared: bool) -> dict[str, list[str]]:
        other = {opinion: {*ids} for opinion, ids in seeds[1 - plan].items()}
        return {o: [i for i in ids if (i in other[o]) == shared] for o, ids in seeds[plan].items()}

    def up_to(problem: Problem) -> dict[str, Any]:
        return difference(earlier.run.problem.network, problem.network, CAMP_PROPERTIES)._asdict()

    return Changes(
        network=up_to(earlier.today.outcome.problem),
        between=up_to(later.run.problem) if plans[1:] else None,
        plans=[*map(_row, plans)],
        entered=seeds_of(1, shared=False),
        left=seeds_of(0, shared=False),
        stayed=seeds_of(0, shared=True),
        advice=advice,
        reason=reason,
        command=_replanning(name, basis) if advice == "replan" else None,
        warnings=warnings_so_far(),
    )


def _chosen_runs(name: str, first: str | int | None, second: str | int | None) -> list[int]:
    """The numbers of one run or of two."""
    last = read_run(name, second).number if second is not None else None
    nodes = list_runs(open_database(), name)
    if last is None:
        last = nodes[-1]["number"] if nodes else read_run(name).number
    if first is not None:
        return list(dict.fromkeys([read_run(name, first).number, last]))
    nodes = [node for node in nodes if node["number"] <= last]
    likeliest_first = sorted(nodes, key=lambda node: (node["shown"], node["number"]), reverse=True)
    if stale := next((node for node in with_staleness(likeliest_first) if node["stale"]), None):
        if stale["number"] == last and second is None:  # The network may be as it once was.
            alike = with_staleness([n for n in nodes[::-1] if model_of(n) == model_of(stale)])
            last = next((node["number"] for node in alike if node["stale"] is False), last)
        return list(dict.fromkeys([stale["number"], last]))
    return [node["number"] for node in nodes[-2:]]


def _plan(name: str, number: int, limits: Limits) -> Standing:
    with muted():
        run = run_of(name, number)

    def trial_on(problem: Problem) -> Trial:
        with muted():  # One note on too few samples stands for all trials.
            return trial_of(run, problem, run.plan, limits)

    if not run.is_stale:
        trial = trial_on(run.problem)
        return Standing(run, number, trial, trial)
    try:
        today = Loaded(*extract(name, read_run(name, number).selection))
        question = replace(run.question, extra_a=None, extra_b=None, earlier_seeds=run.plan)
        problem = problem_on(today, question, log.debug)
    except (InputError, NotFoundError) as error:
        raise type(error)(
            f"The model of run {number} does not fit today's network. {error}"
        ) from error
    return Standing(run, number, trial_on(run.problem), trial_on(problem))


def _row(plan: Standing) -> dict[str, Any]:
    run, problem = plan.run, plan.today.outcome.problem
    named = list(dict.fromkeys([*run.plan[0], *run.plan[1]]))
    places = problem.network.ids.get_indexer(pd.Index(named))
    return {
        "run": run.id,
        "number": plan.number,
        "command": run.question.command,
        "stale": run.is_stale,
        "goal": run.question.goal,
        "missed_means": Wording.of(problem).quantity,
        "assumed": uncertain_of(run).assumptions.sentence(),
        "departed": [agent for agent, place in zip(named, places, strict=True) if place < 0],
        "barred": problem.barred(problem.present(run.plan)),
        "as_made": plan.as_made.figures,
        "today": plan.today.figures,
    }


def _replanning(name: str, plan: Standing) -> str:
    aim, command = plan.run.question.aim, plan.run.question.command
    was_cheapest = command in ("solve", "frontier") and plan.run.solved and aim.budget is None
    if was_cheapest and not (plan.today.does_harm and plan.today.solves):
        return call_for("solve", name, start=plan.number)
    steering = {n: v for n, v in aim.stated().items() if n not in aim.of_the_problem()}
    budget = {"budget": max(aim.budget or 0, plan.as_made.figures["cost"])}
    return call_for("robust", name, start=plan.number, **steering | budget)

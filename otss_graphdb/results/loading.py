"""Getting a run back from an answer, a file or Neo4j, replayed on the network that it was made on.

Files need no database driver, so the store is imported where it is used.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeGuard

from otss_graphdb.errors import InputError, NotFoundError, option
from otss_graphdb.model.difference import difference
from otss_graphdb.options.analyses import ResultLike
from otss_graphdb.problem.problem import Outcome, Problem, problem_on
from otss_graphdb.problem.sources import Loaded, load, names_a_file
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.digest import instance_digest, is_same_instance, network_digest
from otss_graphdb.results.replays import cache_replay, from_arrays
from otss_graphdb.results.reproduction import call_for
from otss_graphdb.results.run import Record, Run
from otss_graphdb.results.saving import read_saved, record_in
from otss_graphdb.results.sections import CERTIFICATE, PROVEN_BY
from otss_graphdb.runtime.feedback import log, muted

_CHANGED = "The network has changed since this run was made."


def names_a_network(source: object) -> TypeGuard[str]:
    return isinstance(source, str) and not names_a_file(source)


def stored_record(name: str, run: str | int | None = None) -> Record:
    from otss_graphdb.store.runs import read_run

    found = read_run(name, run)
    return Record.read(found.summary, found.parameters, found.details)


def run_of(source: ResultLike, run: str | int | None = None) -> Run:
    """`source` is an answer, the file of one, or a stored network of which `run` picks a run."""
    if names_a_network(source):
        return _stored(source, run)
    refuse_a_run_of_one_result(run)
    if isinstance(source, Answer):
        return source._run
    saved = read_saved(source)
    record = record_in(saved)
    if name := network_keeping(record):
        return _stored(name, record.id, record)
    loaded = _network_of(saved, record)
    is_older = record.digest is None and "digest" in saved
    return _replayed(record, loaded, is_older and saved["digest"] != network_digest(loaded.network))


def refuse_a_run_of_one_result(run: str | int | None) -> None:
    if run is not None:
        raise InputError(
            f"{option('run')} picks among a stored network's runs; leave it out for one result."
        )


def outcome_of(source: ResultLike, run: str | int | None = None) -> Outcome:
    """That of `run_of`, but quicker on a large network, of which it may have only the ids."""
    if not names_a_network(source):
        return run_of(source, run).outcome
    from otss_graphdb.store.runs import cached_replay

    if arrays := cached_replay(source, run):
        return from_arrays(arrays)
    replayed = run_of(source, run)
    cache_replay(replayed)
    return replayed.outcome


def network_keeping(record: Record) -> str | None:
    """The network in Neo4j that has this saved run, and the state on which it was made."""
    question = record.question
    if record.id is None or not (names_a_network(question.source) or question.is_in_place):
        return None
    from otss_graphdb.store.runs import network_with

    return network_with(record.id)


def _network_of(saved: Mapping[str, Any], record: Record) -> Loaded:
    if "home" in saved:
        from otss_graphdb.store.extract import reopen

        return Loaded(*reopen(saved["home"]))
    if record.question.source is None:
        raise InputError(
            "That result names no network; solve a file or a stored one, and save that."
        )
    return load(record.question.source, record.question.reading)


def _stored(name: str, run: str | int | None, record: Record | None = None) -> Run:
    """Today's network serves for as long as it gives the same instance, so that new attributes,
    such as names, are at hand. After that the run is replayed on its own state."""
    from otss_graphdb.store.extract import extract
    from otss_graphdb.store.layout.schema import CAMP_PROPERTIES
    from otss_graphdb.store.runs import read_run
    from otss_graphdb.store.states import read_state

    found = read_run(name, run)
    record = record or Record.read(found.summary, found.parameters, found.details)
    if found.state is None:
        loaded = Loaded(*extract(name, found.selection))
        size = loaded.network.size, loaded.network.tie_count
        return _replayed(record, loaded, found.size not in (None, size))

    today, problem, digest = None, None, ""
    try:
        today = Loaded(*extract(name, found.selection))
        problem = _problem(today, record)
        if (digest := instance_digest(problem)) == record.digest:
            return _replayed_on(problem, record)
    except (InputError, NotFoundError):  # An agent, a column or a subgraph that it names is gone.
        pass
    then = _replayed(record, Loaded(read_state(name, found.state), None), False)
    own = record.digest or instance_digest(then.problem)
    if problem is not None and digest == own:
        return _replayed_on(problem, record)
    if then.is_stale or is_same_instance(digest, own):
        return then
    clause = "the agents that it selected are gone"
    if today is not None:
        both = then.problem.network, today.network
        changes = difference(*both, CAMP_PROPERTIES)
        clause = (changes if any(changes) else difference(*both)).clause()  # It rests on camps.
    warning = (
        f"The network has changed since run {found.number}: {clause}. The run's figures are for "
        "the network as it was. To see whether its plan still stands, run: "
        + call_for("changes", name, found.number)
    )
    log.warning(warning)
    warnings = list(dict.fromkeys([warning, *then.warnings]))
    return replace(then, is_stale=True, changed=f"Since this run, {clause}.", warnings=warnings)


def _problem(loaded: Loaded, record: Record) -> Problem:
    with muted():
        return problem_on(loaded, record.question)


def _replayed_on(problem: Problem, record: Record, is_stale: bool = False) -> Run:
    outcome = Outcome(problem, problem.seed_set(record.extra_a, record.extra_b))
    if any(getattr(record, key) != value for key, value in outcome.facts().items()):
        cause = f"{_CHANGED} " * is_stale
        raise InputError(f"{cause}The seeds no longer give this result on it; solve it again.")
    return Run(**vars(record), outcome=outcome, is_stale=is_stale)


def _replayed(record: Record, loaded: Loaded, is_stale: bool) -> Run:
    """On another network than its own a run loses its proof, or is refused if it ends otherwise.

    `is_stale` is what the caller can tell of an older run, which has no digest of its instance.
    """
    try:
        problem = _problem(loaded, record)
        problem.seed_set(record.extra_a, record.extra_b)
        if record.digest is not None:
            is_stale = not is_same_instance(record.digest, instance_digest(problem))
    except (InputError, NotFoundError) as error:
        raise type(error)(f"{_CHANGED} {error}") from error
    run = _replayed_on(problem, record, is_stale)
    if not is_stale:
        return run
    warning = (
        f"{_CHANGED} Its seeds still end as they did, but any proof, curve or figure under "
        "uncertainty is for the network as it was; solve it again."
    )
    log.warning(warning)
    return replace(
        run.with_section(CERTIFICATE, None).with_section(PROVEN_BY, None),
        status="feasible" if run.solved else "unknown",
        lower_bound=0,
        warnings=list(dict.fromkeys([warning, *run.warnings])),
    )

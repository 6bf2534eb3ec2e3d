"""Getting a run back from an answer, a file or Neo4j, replayed on its network as that is now.

Files need no database driver, so the store is imported where it is used.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeGuard

from otss_graphdb.errors import InputError, NotFoundError, option
from otss_graphdb.options.analyses import ResultLike
from otss_graphdb.problem.problem import Outcome, problem_on
from otss_graphdb.problem.sources import Loaded, load, names_a_file
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.digest import instance_digest, is_same_instance, network_digest
from otss_graphdb.results.replays import cache_replay, from_arrays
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
        from otss_graphdb.store.extract import extract
        from otss_graphdb.store.runs import read_run

        found = read_run(source, run)
        record = Record.read(found.summary, found.parameters, found.details)
        loaded = Loaded(*extract(source, found.selection))
        size = loaded.network.size, loaded.network.tie_count
        return _replayed(record, loaded, found.size not in (None, size))
    if run is not None:
        raise InputError(
            f"{option('run')} picks among a stored network's runs; leave it out for one result."
        )
    if isinstance(source, Answer):
        return source._run
    saved = read_saved(source)
    record = record_in(saved)
    loaded = _network_of(saved, record)
    is_older = record.digest is None and "digest" in saved
    return _replayed(record, loaded, is_older and saved["digest"] != network_digest(loaded.network))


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


def _network_of(saved: Mapping[str, Any], record: Record) -> Loaded:
    if "home" in saved:
        from otss_graphdb.store.extract import reopen

        return Loaded(*reopen(saved["home"]))
    if record.question.source is None:
        raise InputError(
            "That result names no network; solve a file or a stored one, and save that."
        )
    return load(record.question.source, record.question.reading)


def _replayed(record: Record, loaded: Loaded, is_stale: bool) -> Run:
    """On a changed network a run loses its proof, and is refused if its seeds end otherwise.

    `is_stale` is what the caller can tell of an older run, which has no digest of its instance.
    """
    try:
        with muted():
            problem = problem_on(loaded, record.question)
        outcome = Outcome(problem, problem.seed_set(record.extra_a, record.extra_b))
        if record.digest is not None:
            is_stale = not is_same_instance(record.digest, instance_digest(problem))
    except (InputError, NotFoundError) as error:
        raise type(error)(f"{_CHANGED} {error}") from error
    if any(getattr(record, key) != value for key, value in outcome.facts().items()):
        cause = f"{_CHANGED} " * is_stale
        raise InputError(f"{cause}The seeds no longer give this result on it; solve it again.")
    run = Run(**vars(record), outcome=outcome, is_stale=is_stale)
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

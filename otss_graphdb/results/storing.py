"""Putting a run into Neo4j, and reading the properties of a `Run` node."""

import json
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from otss_graphdb.errors import DatabaseError
from otss_graphdb.options.analyses import ANALYSES
from otss_graphdb.options.model import ModelOptions
from otss_graphdb.problem.instances import opinion_names
from otss_graphdb.problem.ties import weights_of
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.figures import groups_in, worst_of
from otss_graphdb.results.loading import stored_record
from otss_graphdb.results.replays import cache_replay
from otss_graphdb.results.run import MISSED_KEYS, SUMMARY_KEYS, Record, Run
from otss_graphdb.results.saving import save
from otss_graphdb.results.sections import OPTIMA, OUTLOOK, STRESS
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.folders import home_folder
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import figure
from otss_graphdb.store.connection.failures import ChangedError
from otss_graphdb.store.layout.records import RunRecord, Shares
from otss_graphdb.store.selection import Selection


def stored(run: Run) -> Run:
    """The run with its id. One that cannot be stored is saved to a file, and so is not lost."""
    record = _for_the_store(run)
    try:
        return _written(run, record)
    except (DatabaseError, KeyboardInterrupt) as error:
        path = home_folder() / "unstored" / f"{record.id}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        save(replace(run, id=record.id), path)
        if isinstance(error, ChangedError):
            raise ChangedError(f"{error} The result is saved in {path}.") from error
        cause = str(error) or "Storing was interrupted."
        cure = advice(f"otss.store_result({str(path)!r})", f"otss store {path}")
        raise DatabaseError(f"{cause} The result is saved; store it with: {cure}") from error


def stored_again(run: Run) -> Run:
    """The same for a run that the user holds already, and so cannot lose."""
    return _written(run, _for_the_store(run))


def with_own_figures(nodes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """`Run` nodes. Those of older releases have these figures only in their stored document."""
    return [
        node | _own_figures(stored_record(node["network"], node["id"]))
        if "samples" in node and "digest" not in node
        else node
        for node in nodes
    ]


def _own_figures(record: Record) -> dict[str, Any]:
    """What a run found under uncertainty, or in its stress test, as properties of its node."""
    sampled: Any = record.get(OUTLOOK) or record.get(STRESS) or record.get(OPTIMA)
    if not sampled:
        return {}
    keys = [f"expected_{who}{end}" for who in ("missed", "unbalanced") for end in ("", "_before")]
    found = {key: sampled[key] for key in (*keys, "mean_cost") if key in sampled}
    names = opinion_names(record.question.model.names or "a,b")
    return found | {"uncertainty": record.uncertainty.named(names).clause()}


def model_of(node: Mapping[str, Any]) -> dict[str, Any]:
    """The model options and the subgraph, from the properties of a `Run` node."""
    found = {
        name: node.get(f"requested_{name}" if name in SUMMARY_KEYS else name)
        for name in (*ModelOptions.__annotations__, *Selection.__annotations__)
    }
    model = {name: value for name, value in found.items() if value is not None}
    for name, value in model.items():
        if isinstance(value, str) and value.startswith("{"):  # A property cannot hold a dict.
            with suppress(ValueError):
                model[name] = json.loads(value)
    return model


def warn_of_a_cheaper_run(run: Run) -> None:
    """If it would replace a cheaper solution. A plan under uncertainty is meant to cost more."""
    target = run.problem.target
    if target is None or ANALYSES[run.question.command].is_uncertain:
        return
    try:
        shown = target.shown_run()
    except DatabaseError:  # The write will say so, once the result is safe.
        return
    if (
        not shown
        or shown.get("status") not in ("optimal", "feasible")
        or float(shown["cost"]) >= run.cost
    ):
        return
    # A solution of the network as it once was says nothing about this one.
    is_same_network = shown.get("digest", run.digest) == run.digest
    if is_same_network and model_of(shown) == model_of(_for_the_store(run).properties()):
        words = target.name, shown["id"]
        cure = advice(f"otss.restore{words!r}", shlex.join(["otss", "restore", *words]))
        log.warning(
            f"This run costs {figure(run.cost)}, and replaces on the nodes a solution of the "
            f"same model that costs {figure(shown['cost'])}. Get that back with: {cure}"
        )


def _for_the_store(run: Run) -> RunRecord:
    keys = (*SUMMARY_KEYS, *MISSED_KEYS, "people", "warnings", "digest")
    summary = {key: getattr(run, key) for key in keys}
    wording, outlook = Wording.of(run.problem), run.get(OUTLOOK)
    groups = (outlook.get("groups") if outlook else groups_in(run.outcome)) or []
    summary |= {"missed_outcomes": wording.missed_outcomes, "missed_means": wording.quantity}
    summary |= {"worst_group": worst} if (worst := worst_of(groups)) else {}
    weight = run.question.model.weight
    record = RunRecord(
        summary=summary | _own_figures(run),
        parameters=run.question.parameters(),
        extra=run.outcome.extra,
        gained=run.outcome.after.gained,
        gained_before=run.outcome.before.gained,
        exposed=run.outcome.exposed,
        details=run.details(),
        shares=_shares(run),
        groups=groups,
        weights=partial(weights_of, run.problem.network, weight, directed=True) if weight else None,
    )
    return record if run.id is None else replace(record, id=run.id)


def _shares(run: Run) -> Shares | None:
    if run.shares is None:
        return None
    group, figures = ("chance", run.get(OUTLOOK)) if run.get(OUTLOOK) else ("chosen", run[OPTIMA])
    summary = {key: v for key, v in dict(figures or {}).items() if f"otss_{key}" not in run.shares}
    return Shares(group, run.shares, summary | {"seconds": run.seconds, "warnings": run.warnings})


def _written(run: Run, record: RunRecord) -> Run:
    assert run.problem.target is not None
    run = replace(run, id=run.problem.target.write_run(record))
    cache_replay(run)
    return run

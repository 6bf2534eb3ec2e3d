"""Which stored runs were made on a network that has changed since."""

import functools
import json
from collections.abc import Iterator
from typing import Any

from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.problem.problem import problem_on
from otss_graphdb.problem.sources import Loaded
from otss_graphdb.results.digest import instance_digest, is_same_instance
from otss_graphdb.results.loading import run_of, stored_record
from otss_graphdb.results.reproduction import call_for
from otss_graphdb.results.storing import model_of
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.runtime.words import shortened
from otss_graphdb.store.extract import extract
from otss_graphdb.store.runs import cached_replay, list_runs, read_run
from otss_graphdb.store.write.recovery import open_database

Node = dict[str, Any]


def with_staleness(nodes: list[Node]) -> Iterator[Node]:
    """`Run` nodes with `stale`, which is None for an older run of which that cannot be told."""

    @functools.lru_cache(maxsize=1)
    def loaded(network: str, selection: str) -> Loaded:
        return Loaded(*extract(network, json.loads(selection)))

    def is_stale(node: Node) -> bool | None:
        name = node["network"]
        if cached_replay(name, node["id"]):
            return False
        if "digest" not in node:
            has_state = read_run(name, node["id"]).state is not None
            return ((has_state or node["shown"]) and run_of(name, node["id"]).is_stale) or None
        question = stored_record(name, node["id"]).question
        problem = problem_on(loaded(name, node.get("selection", "{}")), question)
        return not is_same_instance(instance_digest(problem), node["digest"])

    known: dict[str, bool | None] = {}  # Runs of one model on one state of a network are alike.
    for node in nodes:
        key = repr([node["network"], node.get("digest", node["id"]), model_of(node)])
        if key not in known:
            try:
                with muted():
                    known[key] = is_stale(node)
            except (InputError, NotFoundError):  # A column or an agent of its model is gone.
                known[key] = True
        yield node | {"stale": known[key]}


def warn_of_stale_runs(nodes: list[Node]) -> None:
    for name in dict.fromkeys(node["network"] for node in nodes if node["stale"]):
        numbers = [n["number"] for n in nodes if n["stale"] and n["network"] == name]
        log.warning(
            f"The network {name!r} has changed since run {shortened(map(str, numbers))}. The "
            "figures and proofs of such a run are for the network as it was. To see whether its "
            f"plan still stands, run: {call_for('changes', name, numbers[-1])}"
        )


def warn_if_changed(name: str, *, of_every_run: bool = False) -> bool:
    """For a command that gives the figures of the shown run, or of all, as they were written.

    Returns whether it warned.
    """
    nodes = [node for node in list_runs(open_database(), name) if of_every_run or node["shown"]]
    warn_of_stale_runs(nodes := [*with_staleness(nodes)])
    return any(node["stale"] for node in nodes)

"""Deleting networks that were dropped, replaced or half loaded, drafts, and states without runs."""

from typing import Any

from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches, until_exhausted
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.nodes import Nodes, stored_agents
from otss_graphdb.store.layout.schema import CAMP_PROPERTIES, LABELS
from otss_graphdb.store.write.writer import Writer


def purge(writer: Writer) -> None:
    """`OtssHidden` nodes are deleted last, so that an interrupted purge can resume from them."""
    kept = {*writer.read(statement("drop.states"))[0]["digests"]}
    if unused := kept and kept - {*writer.read(statement("drop.used_states"))[0]["digests"]}:
        writer.write(statement("drop.hide_states"), digests=sorted(unused))
    hidden = writer.read(statement("drop.hidden"))
    if not hidden:
        return
    _exhaust(writer, "drop.links", tuning.DELETE_TIES)
    for network in (row["network"] for row in hidden if row["is_network"]):
        if network["in_place"]:
            ours = {"labels": list(LABELS), "camps": CAMP_PROPERTIES}
            _exhaust(writer, "drop.release", tuning.DELETE_AGENTS, **ours)
        else:
            cache.forget(network["key"])
            _exhaust(writer, "drop.seeds", tuning.DELETE_TIES, key=network["key"])
            nodes = stored_agents(writer, writer.name, network["key"], network["agents"]).nodes
            _delete_load(writer, network["key"], nodes)
    writer.write(statement("drop.hidden_nodes"))
    writer.write(statement("drop.hidden_remnants"))


def _exhaust(writer: Writer, name: str, limit: int, **parameters: Any) -> None:
    text = statement(name)
    limit = writer.database.fitted(limit)
    until_exhausted(limit, lambda most: writer.write(text, limit=most, **parameters)[0]["deleted"])


def _delete_load(writer: Writer, key: str, nodes: Nodes) -> None:
    """Delete ties first, in batches: DETACH DELETE would put all of a hub's in one transaction."""
    with progress("Deleting", 2 * len(nodes)) as advance:

        def delete_ties(batch: slice) -> None:
            _exhaust(writer, "drop.ties", tuning.DELETE_TIES, key=key, nodes=nodes[batch].tolist())
            advance(batch.stop - batch.start)

        def delete_agents(batch: slice) -> int:
            (row,) = writer.write(statement("drop.agents"), key=key, nodes=nodes[batch].tolist())
            if needed := row["needed"]:
                writer.write(
                    statement("drop.agent_remnants"), key=key, nodes=needed, labels=[*LABELS]
                )
            advance(batch.stop - batch.start)
            return len(needed)

        in_batches(len(nodes), tuning.DELETE_AGENTS, delete_ties)
        remnants = sum(
            in_batches(len(nodes), tuning.DELETE_AGENTS, delete_agents, writer.connections)
        )
    if remnants:
        log.warning(
            f"Relationships of your own lead to {remnants:,} of the deleted agents of "
            f"{writer.name!r}; these stay, with only their ids, as :OtssRemnant nodes."
        )

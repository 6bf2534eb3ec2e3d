"""Adding agents, ties and attributes to a stored network, in one transaction.

Only the agents and ties that the source names are read, so the cost follows what is added.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.model.difference import cells, differs
from otss_graphdb.model.network import COUNT, Network
from otss_graphdb.runtime.feedback import Advance, progress
from otss_graphdb.server.local import LocalServer
from otss_graphdb.store import tuning
from otss_graphdb.store.addition import Addition, addition_to, described, in_the_stored_case
from otss_graphdb.store.connection.batches import slices
from otss_graphdb.store.connection.failures import HeapError
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.fast.bulk import disk_bytes
from otss_graphdb.store.layout.catalog import Entry, require_entry
from otss_graphdb.store.layout.conversion import (
    BACKWARD_PREFIX,
    channels_of,
    property_of,
    tie_property_of,
    values_of,
    words_of,
)
from otss_graphdb.store.layout.nodes import Nodes
from otss_graphdb.store.layout.schema import await_indexes
from otss_graphdb.store.networks import check_storable, create_agents, create_ties
from otss_graphdb.store.read.named import read_part
from otss_graphdb.store.read.ties import tie_properties
from otss_graphdb.store.states import migrate
from otss_graphdb.store.write.recovery import open_database, writing
from otss_graphdb.store.write.writer import Writer


def append_network(name: str, source: Network, *, dry_run: bool = False) -> dict[str, Any]:
    """Add a network to the stored one, and return what was new, repeated and changed."""
    check_storable(source)
    database = open_database()
    former = require_entry(database, name)
    if former.key is None:
        raise InputError(f"{name!r} is a graph of your own, in place; add to it with Cypher.")
    await_indexes(database)
    source = in_the_stored_case(source, former)
    if dry_run:
        return described(
            former, source, addition_to(former, read_part(database, former, source), source)
        )
    if database.settings.is_local:
        size = replace(former, agents=source.size, ties=source.tie_count)
        LocalServer().require_space_to_load(disk_bytes(size))
    with writing(database, name) as writer, progress("Appending") as advance:
        migrate(writer)
        former = require_entry(writer, name)
        addition = addition_to(former, read_part(writer, former, source), source)
        writer.outdate_copies()
        try:
            writer.atomically(lambda: _write(writer, former, addition, advance))
        except HeapError as error:
            raise HeapError(
                f"Nothing was added, as an append is one transaction. {error} Or append the "
                f"source in parts, or ingest both with {option('replace', True)}."
            ) from error
    cache.forget(str(former.key))
    return described(former, source, addition)


def _write(writer: Writer, former: Entry, addition: Addition, advance: Advance) -> None:
    part, after, entry = addition
    before, ties = part.network, tie_properties(entry, after)
    _fill_old_ties(writer, former, entry)
    added = create_agents(writer, entry, after.agents[before.size :], former.agents, advance)
    nodes = np.concatenate([part.nodes, added])
    old_agents = before.agents.rename(columns=property_of)
    new_agents = after.agents[: before.size].rename(columns=property_of)
    _update(writer, entry, "agents", part.nodes, old_agents, new_agents)

    old_ties = _with_ways(former, before, tie_properties(former, before))
    new_ties = _with_ways(entry, after, ties)[: before.tie_count]
    _update(writer, entry, "ties", part.relationships, old_ties, new_ties)
    create_ties(writer, entry, after, ties, nodes, before.tie_count, advance)
    writer.write(statement("append.record"), properties=entry.properties())


def _fill_old_ties(writer: Writer, former: Entry, entry: Entry) -> None:
    """Give the ties the properties that they did not need until now."""
    if former.backward != "none" or former.mixed_ties:
        for name in {*entry.two_way} & {*former.tie_attributes} - {*former.two_way}:
            keys = {"along": tie_property_of(name), "against": BACKWARD_PREFIX + name}
            writer.write(statement("append.both_ways"), **keys)
    # On a large network this would take as long as a load, so there the 1 stays implied.
    if entry.implied_count > former.implied_count and former.ties <= tuning.SMALL_NETWORK:
        against = BACKWARD_PREFIX + COUNT if COUNT in entry.two_way else None
        writer.write(statement("append.count_once"), against=against)


def _with_ways(entry: Entry, network: Network, properties: pd.DataFrame) -> pd.DataFrame:
    """With `forward` and `backward`, which a tie has only if it differs from the usual one."""
    usual = channels_of(entry.forward, entry.backward)
    words = [(None, None) if each == usual else words_of(each) for each in range(16)]
    ways = pd.DataFrame(words, columns=["forward", "backward"], dtype="str")
    return properties.join(ways.take(network.channels).reset_index(drop=True))


def _update(
    writer: Writer, entry: Entry, what: str, ids: Nodes, old: pd.DataFrame, new: pd.DataFrame
) -> None:
    """Set the values that differ, on the nodes or relationships with these ids."""
    for name in new.columns:
        before, after = (cells(frame, name, np.arange(len(ids))) for frame in (old, new))
        rows = np.flatnonzero(
            differs(before, after) | (after.notna() & (before.dtype != after.dtype))
        )
        for batch in slices(len(rows), tuning.UPDATE_AGENTS):
            values = {"ids": ids[rows[batch]].tolist(), "values": values_of(after[rows[batch]])}
            writer.write(statement(f"append.set_{what}"), key=entry.key, property=name, **values)

"""Reading just those agents and ties of a stored network that another network names."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.model.network import Network
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches
from otss_graphdb.store.connection.database import Reader, Rows
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.conversion import channels_of, column_of, property_of
from otss_graphdb.store.layout.nodes import Nodes, joined, rows_of
from otss_graphdb.store.read.ties import declared_properties, network_of


class Part(NamedTuple):
    network: Network
    nodes: Nodes  # of its agents
    relationships: Nodes  # of its ties


def read_part(reader: Reader, entry: Entry, other: Network) -> Part:
    """Of the agents, only the attributes that `other` has are read. The rest seem empty."""
    wanted = [name for name in other.agents.columns if name in entry.attributes]
    where = {"name": entry.name, "key": entry.key}

    def find_agents(batch: slice) -> Rows:
        ids, keys = other.ids[batch].tolist(), [*map(property_of, wanted)]
        return reader.read(statement("append.agents"), ids=ids, keys=keys, **where)

    found = _in_batches(reader, other.size, find_agents)
    nodes, ids = joined(found), pd.Index(_joined(found, "ids"), dtype="str", name="id")
    values = {name: _joined(found, "columns", place) for place, name in enumerate(wanted)}
    agents = pd.DataFrame(
        {
            name: column_of(values.get(name, [None] * len(ids)), kind)
            for name, kind in entry.attributes.items()
        },
        index=ids,
    )
    ends = ids.get_indexer(other.ids)[np.stack([other.sources, other.targets])]
    ends, declared = nodes[ends[:, (ends >= 0).all(axis=0)]], declared_properties(entry)

    def find_ties(batch: slice) -> Rows:
        sources, targets = ends[:, batch].tolist()
        keys = ["forward", "backward", *declared]
        return reader.read(statement("append.ties"), sources=sources, targets=targets, keys=keys)

    found = _in_batches(reader, ends.shape[1], find_ties)
    sources, targets = (rows_of(joined(found, side), nodes) for side in ("sources", "targets"))
    ways = zip(_joined(found, "columns", 0), _joined(found, "columns", 1), strict=True)
    channels = [channels_of(along or entry.forward, back or entry.backward) for along, back in ways]
    properties = {
        key: column_of(_joined(found, "columns", place), kind)
        for place, (key, kind) in enumerate(declared.items(), 2)
    }
    listed = sources, targets, np.array(channels, np.uint8), pd.DataFrame(properties)
    in_order = joined(found, "ties")[np.lexsort((targets, sources))]
    dropped = {name: getattr(entry, name) for name in ("dropped_loops", "dropped_duplicates")}
    return Part(replace(network_of(entry, agents, listed), **dropped), nodes, in_order)


def _in_batches(reader: Reader, total: int, read: Callable[[slice], Rows]) -> Rows:
    return list(chain(*in_batches(total, tuning.READ_AGENTS, read, reader.connections)))


def _joined(batches: Rows, column: str, place: int | None = None) -> list[Any]:
    return [
        v for batch in batches for v in (batch[column] if place is None else batch[column][place])
    ]

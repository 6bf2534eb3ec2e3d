"""The ties of a network as relationships with properties, and back."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.model.network import BACKWARD, COUNT, FORWARD, Network, simple_network
from otss_graphdb.store.connection.database import Database, Rows
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.conversion import (
    BACKWARD_PREFIX,
    channels_of,
    column_of,
    tie_property_of,
)
from otss_graphdb.store.layout.nodes import Nodes, joined, keys_in, read_each, rows_of
from otss_graphdb.store.layout.schema import PREFIX
from otss_graphdb.store.read.scope import Scope

# Sources, targets, channels and properties, with one row for each relationship.
Listed = tuple[np.ndarray, np.ndarray, np.ndarray, pd.DataFrame]


def two_way_attributes(network: Network) -> tuple[str, ...]:
    """The attributes that need a second property, because a tie's two directions differ in them."""
    return tuple(
        name
        for name, column in network.forward.items()
        if isinstance(name, str)
        and not column.where(network.channels & BACKWARD > 0).equals(network.backward[name])
    )


def tie_properties(entry: Entry, network: Network) -> pd.DataFrame:
    """The attributes under the names of their properties."""
    forward = {tie_property_of(name): network.forward[name] for name in entry.tie_attributes}
    backward = {BACKWARD_PREFIX + name: network.backward[name] for name in entry.two_way}
    return pd.DataFrame(forward | backward, index=pd.RangeIndex(network.tie_count), copy=False)


def read_ties(database: Database, scope: Scope) -> Listed:
    entry = scope.entry
    if scope.pairs is not None and entry.in_place is not None:
        ends, rows = scope.pairs, scope.pair_attributes
        channels = np.full(ends.shape[1], channels_of(entry.forward, entry.backward), np.uint8)
        keys = _attribute_keys(entry, set(chain.from_iterable(rows)))
        values: Mapping[str, list[Any]] = {key: [row.get(key) for row in rows] for key in keys}
    else:
        ends, channels, values = _relationships(database, scope)
    sources, targets = rows_of(ends[0], scope.nodes), rows_of(ends[1], scope.nodes)
    inside = (sources >= 0) & (targets >= 0)
    if scope.pairs is not None and entry.in_place is None:
        inside &= _listed(scope, sources, targets)
    declared = declared_properties(entry)
    columns = {
        key: column_of(column, declared.get(key))[inside]
        for key, column in values.items()
        if key in declared or any(value is not None for value in column)
    }
    return sources[inside], targets[inside], channels[inside], pd.DataFrame(columns)


def network_of(entry: Entry, agents: pd.DataFrame, listed: Listed) -> Network:
    """The network with its ties sorted, because the server's order can change."""
    sources, targets, channels, properties = listed
    ties = (sources.astype(np.int64) << 34 | targets.astype(np.int64) << 4 | channels).view("u8")
    if properties.shape[1]:
        order = np.argsort(ties)
        ties, properties = ties[order], properties.take(order).reset_index(drop=True)
    else:
        ties.sort()
    ends, channels = (ties >> 34, ties >> 4 & 2**30 - 1), (ties & 15).astype(np.uint8)
    if entry.in_place is not None:
        columns = {str(key): column for key, column in properties.items()}
        return simple_network(agents, *ends, channels, columns)

    network = simple_network(agents, *ends, channels)
    forward, backward = _both_ways(entry, properties, channels)
    if not forward:
        return network
    if network.tie_count == len(ties):
        along, against = pd.DataFrame(forward), pd.DataFrame(backward)
        return replace(network, forward=along, backward=against, summed=entry.summed)
    # An edit added loops or parallel ties. List each direction on its own, so that they are merged.
    ways = np.concatenate([channels & FORWARD, channels & BACKWARD])
    columns = {name: pd.concat([forward[name], backward[name]]) for name in forward}
    network = simple_network(agents, np.tile(ends[0], 2), np.tile(ends[1], 2), ways, columns)
    return replace(network, summed={**entry.summed, **network.summed})


def _both_ways(
    entry: Entry, properties: pd.DataFrame, channels: np.ndarray
) -> tuple[dict[str, pd.Series], dict[str, pd.Series]]:
    names = {tie_property_of(name): name for name in entry.tie_attributes}
    forward, backward = {}, {}
    for key in properties:
        if isinstance(key, str) and not key.startswith(BACKWARD_PREFIX):
            name = names.get(key, key)
            along, against = properties[key], properties.get(BACKWARD_PREFIX + name, None)
            if against is None:
                against = along
            elif against.dtype != along.dtype:  # an edit changed the type of one
                kind: Any = (
                    "Float64" if {along.dtype.kind, against.dtype.kind} == {*"if"} else "str"
                )
                along, against = along.astype(kind), against.astype(kind)
            if name == COUNT and entry.implied_count:
                along, against = along.fillna(1), against.fillna(1)
            forward[name] = along.where(channels & FORWARD > 0)
            backward[name] = against.where(channels & BACKWARD > 0)
    return forward, backward


def declared_properties(entry: Entry) -> dict[str, str]:
    """The type of each property that ingest wrote."""
    types = entry.tie_attributes
    return {tie_property_of(name): kind for name, kind in types.items()} | {
        BACKWARD_PREFIX + name: types[name] for name in entry.two_way
    }


def _attribute_keys(entry: Entry, found: set[str]) -> list[str]:
    """The properties that ingest wrote, and then those of the user's."""
    declared = declared_properties(entry)
    if entry.in_place is not None:
        return sorted(key for key in found if not key.startswith(PREFIX))
    others = found - {*declared, "forward", "backward"}
    own = (key for key in others if key.startswith(BACKWARD_PREFIX) or not key.startswith(PREFIX))
    return [*declared, *sorted(own)]


def _relationships(
    database: Database, scope: Scope
) -> tuple[Nodes, np.ndarray, Mapping[str, list[Any]]]:
    entry = scope.entry

    def read(keys: list[str]) -> Rows:
        text = statement(
            "extract.ties_with_values" if keys else "extract.ties",
            type=scope.tie_type,
            ways="tie.forward AS forward, tie.backward AS backward," if entry.mixed_ties else "",
            names="forward, backward," if entry.mixed_ties else "",
        )
        return read_each(database, text, scope.nodes, keys=keys)

    groups = read(keys := list(declared_properties(entry)))
    if (found := _attribute_keys(entry, keys_in(groups))) != keys:
        groups = read(keys := found)
    channels = [
        channels_of(group.get("forward") or entry.forward, group.get("backward") or entry.backward)
        for group in groups
    ]
    return (
        np.stack([joined(groups, "sources"), joined(groups, "targets")]),
        np.repeat(np.array(channels, np.uint8), [len(group["sources"]) for group in groups]),
        {
            key: list(chain.from_iterable(group["columns"][place] for group in groups))
            for place, key in enumerate(keys)
        },
    )


def _listed(scope: Scope, sources: Nodes, targets: Nodes) -> np.ndarray:
    """Which of the stored ties the user's Cypher lists, in either direction."""
    assert scope.pairs is not None
    pairs = np.stack([rows_of(ends, scope.nodes) for ends in scope.pairs])
    pairs = pairs[:, (pairs >= 0).all(axis=0) & (pairs[0] != pairs[1])]
    wanted = pairs.min(axis=0) << 32 | pairs.max(axis=0)
    stored = np.minimum(sources, targets) << 32 | np.maximum(sources, targets)
    if strangers := np.count_nonzero(~np.isin(wanted, stored)):
        raise InputError(
            f"{strangers:,} rows of the query pair agents who have no tie. Return the two ends "
            "of ties, or one column of agents for all the ties among them."
        )
    return np.isin(stored, wanted)

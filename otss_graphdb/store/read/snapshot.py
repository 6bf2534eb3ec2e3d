"""Reading the chosen nodes and their ties into a `Network`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.model.network import Network
from otss_graphdb.store.connection.commits import Commit, last_commit
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.failures import ChangedError
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.catalog import Entry, find_entry
from otss_graphdb.store.layout.conversion import column_of, property_of
from otss_graphdb.store.layout.nodes import ids_of, keys_in, read_each, require_all
from otss_graphdb.store.layout.packing import rows_by_id, structure_digest, tie_digest, unpacked
from otss_graphdb.store.layout.schema import ATTRIBUTE_GROUPS, PREFIX
from otss_graphdb.store.read.in_place import camps_on, own_scope
from otss_graphdb.store.read.scope import Scope, narrowed, stored_scope
from otss_graphdb.store.read.ties import network_of, read_ties
from otss_graphdb.store.selection import Selection


@dataclass(frozen=True)
class Snapshot:
    network: Network
    scope: Scope
    last_commit: Commit | None  # of the database, before the reading began

    def digests(self) -> tuple[str, str]:
        return structure_digest(self.network), tie_digest(self.network)


def read_snapshot(
    database: Database, entry: Entry, selection: Selection, as_of: Commit | None = None
) -> Snapshot:
    """Read a graph, from its copy on disk if that matches `as_of` (default: the last commit)."""
    commit = last_commit(database)
    if entry.key is None or selection or not cache.is_worthwhile(entry):
        return _read(database, entry, selection, commit)
    if copy := cache.find(entry.key, as_of or commit):
        return Snapshot(copy.network, Scope(entry, copy.nodes, copy.places), as_of or commit)
    snapshot = _read(database, entry, selection, commit)
    # The entry was read before the commit, so check both.
    if (find_entry(database, entry.name), last_commit(database)) == (entry, commit):
        copy = cache.Copy(snapshot.network, snapshot.scope.nodes, snapshot.scope.places)
        cache.save(entry.key, copy, commit, untouched=False)
    return snapshot


def with_groups(database: Database, snapshot: Snapshot) -> Network:
    """The network, with stored results such as the camps added as attributes."""
    network, name = snapshot.network, snapshot.scope.entry.name
    text = statement("extract.shown_attributes")
    own = database.read(text, name=name, groups=ATTRIBUTE_GROUPS)
    if not own and snapshot.scope.entry.in_place is not None:
        camps = camps_on(database, snapshot.scope.nodes)
        return replace(network, agents=network.agents.assign(**camps))
    for result in own:
        table = rows_by_id(unpacked(result["table"]), network.ids).drop_columns("id")
        columns = {key: column_of(table[key].to_pylist(), None) for key in table.column_names}
        network = replace(network, agents=network.agents.assign(**columns))
    return network


def _read(
    database: Database, entry: Entry, selection: Selection, commit: Commit | None
) -> Snapshot:
    """A network is hidden before it is deleted. If it is visible afterwards, we read all of it."""
    try:
        whole = (stored_scope if entry.in_place is None else own_scope)(database, entry)
        scope = narrowed(database, whole, selection)
        with ThreadPoolExecutor(1) as pool:
            ties = pool.submit(read_ties, database, scope)
            network = network_of(entry, _agents(database, scope), ties.result())
    finally:
        if entry.key and find_entry(database, entry.name) != entry:
            raise ChangedError(
                f"{entry.name!r} was added to, replaced or dropped meanwhile. Try again."
            )
    return Snapshot(network, scope, commit)


def _agents(database: Database, scope: Scope) -> pd.DataFrame:
    entry, nodes = scope.entry, scope.nodes
    ids = scope.stored.ids if scope.stored else ids_of(database, nodes, entry.id_property)
    if ids.hasnans or not ids.is_unique:
        raise InputError(
            f"After an edit, some agents of {entry.name!r} have no id, or share one. Undo the edit."
        )
    properties = {name: property_of(name) for name in entry.attributes}
    properties |= {name: name for name in _other_properties(database, scope)}
    if not properties:
        return pd.DataFrame(index=ids)
    keys = list(properties.values())
    batches = read_each(database, statement("extract.columns"), nodes, keys=keys)
    require_all(sum(batch["found"] for batch in batches), nodes)
    columns = {}
    for place, name in enumerate(properties):
        values = list(chain.from_iterable(batch["columns"][place] for batch in batches))
        if name in entry.attributes or any(value is not None for value in values):
            columns[name] = column_of(values, entry.attributes.get(name))
    return pd.DataFrame(columns, index=ids)


def _other_properties(database: Database, scope: Scope) -> list[str]:
    """The properties that the user has added to the nodes since they were ingested."""
    entry = scope.entry
    if scope.stored:
        keys = scope.stored.keys
    else:
        keys = keys_in(read_each(database, statement("extract.keys"), scope.nodes))
    known = {"id", "network", *entry.attributes} if entry.in_place is None else set()
    return sorted(key for key in keys - known if not key.startswith(PREFIX))

"""Taking a network out of Neo4j."""

from collections.abc import Mapping
from typing import Any

from otss_graphdb.errors import InputError, option
from otss_graphdb.model.network import Network
from otss_graphdb.runtime.feedback import progress
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.failures import ChangedError, changed
from otss_graphdb.store.connection.settings import Settings
from otss_graphdb.store.layout.catalog import Entry, require_entry
from otss_graphdb.store.read.in_place import GRAPH_OPTIONS, split_selection
from otss_graphdb.store.read.snapshot import Snapshot, read_snapshot, with_groups
from otss_graphdb.store.selection import Selection, checked
from otss_graphdb.store.states import State
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.store.write_target import WriteTarget


def extract(
    name: str | None, selection: Selection, settings: Settings | None = None
) -> tuple[Network, WriteTarget]:
    """Read a stored network or a part of it. Without a name, read the user's own graph in place."""
    selection = checked(selection)
    if name is None:
        entry, selection = split_selection(selection)
    elif misplaced := [keyword for keyword in GRAPH_OPTIONS if keyword in selection]:
        raise InputError(
            f"{option(misplaced[0])} chooses a graph of your own. Leave out either it or {name!r}."
        )
    database = open_database(settings)
    with progress("Reading the network"):
        if name is None:
            snapshot = read_snapshot(database, entry, selection)
        else:
            snapshot = _read_stored(database, name, selection)
    return _with_target(database, snapshot, selection, settings)


def reopen(
    fingerprint: Mapping[str, Any], settings: Settings | None = None
) -> tuple[Network, WriteTarget]:
    """Read again the network that a fingerprint describes. Raise `ChangedError` if it differs."""
    name, selection = fingerprint["name"], fingerprint["selection"]
    database = open_database(settings)
    if fingerprint["in_place"] is None:
        snapshot = _read_stored(database, name, selection)
    else:
        snapshot = read_snapshot(database, Entry(name, in_place=fingerprint["in_place"]), selection)
    ties = fingerprint.get("tie_digest")  # an optional key of a saved result
    structure, of_ties = snapshot.digests()
    if structure != fingerprint["digest"] or ties not in (None, of_ties):
        raise changed(name)
    return _with_target(database, snapshot, selection, settings)


def _with_target(
    database: Database, snapshot: Snapshot, selection: Selection, settings: Settings | None
) -> tuple[Network, WriteTarget]:
    network = with_groups(database, snapshot)
    return network, WriteTarget(snapshot, State(network), selection, settings)


def _read_stored(database: Database, name: str, selection: Selection) -> Snapshot:
    try:
        return read_snapshot(database, require_entry(database, name), selection)
    except ChangedError:  # It changed while we read it. The new network is complete by now.
        return read_snapshot(database, require_entry(database, name), selection)

"""Storing, replacing and dropping a network."""

import secrets
from collections.abc import Iterable

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.model.network import Network
from otss_graphdb.runtime.feedback import Advance, log, progress
from otss_graphdb.server.local import LocalServer
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches
from otss_graphdb.store.connection.commits import Commit
from otss_graphdb.store.connection.database import Database, Reader, connect
from otss_graphdb.store.connection.failures import ChangedError
from otss_graphdb.store.connection.settings import Settings
from otss_graphdb.store.connection.statements import quoted, statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.fast.bulk import (
    disk_bytes,
    drop_whole,
    import_whole,
    index_imported,
    is_large,
)
from otss_graphdb.store.layout.catalog import Entry, find_entry, list_networks, require_entry
from otss_graphdb.store.layout.conversion import (
    as_stored,
    channels_of,
    property_of,
    tie_property_of,
    types_of,
    values_of,
    words_of,
)
from otss_graphdb.store.layout.nodes import Nodes, joined
from otss_graphdb.store.layout.packing import source_digest
from otss_graphdb.store.layout.schema import declare_vocabulary
from otss_graphdb.store.read.in_place import NAME_PREFIX
from otss_graphdb.store.read.ties import network_of, tie_properties, two_way_attributes
from otss_graphdb.store.states import migrate
from otss_graphdb.store.write.purge import purge
from otss_graphdb.store.write.recovery import open_database, writing
from otss_graphdb.store.write.writer import Writer

LONGEST_NAME = 200


def store_network(
    name: str, network: Network, *, replace: bool = False, settings: Settings | None = None
) -> None:
    """Store a network under a name. With `replace`, it takes the old one's place and runs."""
    check_name(name)
    check_storable(network)
    entry = _entry(name, network)
    ties = tie_properties(entry, network)
    try:
        if _imported(entry, network, ties, replace, settings):
            commit = index_imported(connect(), entry)
            _save_copy(entry, network, ties, np.arange(network.size), commit)
        else:
            _load(open_database(settings), entry, network, ties, replace)
    except KeyboardInterrupt:
        log.warning(
            f"Interrupted. Nothing is half stored: {name!r} is as it was before, unless the load "
            "had just ended. `otss networks` shows which, and removes what is left over."
        )
        raise


def _imported(
    entry: Entry, network: Network, ties: pd.DataFrame, replace: bool, settings: Settings | None
) -> bool:
    """Whether it was loaded in bulk. A new server is started only afterwards, to save a restart."""
    if not is_large(entry, tuning.BULK_LOAD):
        return False
    if settings is None and import_whole(None, entry, None, network, ties):
        return True
    database = open_database(settings)
    return import_whole(database, entry, _former(database, entry.name, replace), network, ties)


def _load(
    database: Database, entry: Entry, network: Network, ties: pd.DataFrame, replace: bool
) -> None:
    name = entry.name
    _former(database, name, replace)
    if database.settings.is_local:
        LocalServer().require_space_to_load(disk_bytes(entry))
    if cache.is_worthwhile(entry):
        declare_vocabulary(database)
    with writing(database, name) as writer:
        former = _former(writer, name, replace)
        migrate(writer)
        writer.declare(["changed", "outdated_lists", "extra_a", "extra_b"] if former else [])
        writer.declare([*entry.properties(), *map(property_of, entry.attributes), *ties])

        def publish() -> None:
            if former:
                writer.write(statement("ingest.hand_over"), key=entry.key)
                writer.write(statement("drop.hide"))
            writer.write(statement("ingest.publish"), key=entry.key)

        def load() -> Nodes:
            nodes = _stage(writer, entry, network, ties)
            writer.atomically(publish)
            purge(writer)
            return nodes

        small = _is_small(entry) and (former is None or _is_small(former))
        nodes = writer.carry_out(load, small=small)
    _save_copy(entry, network, ties, nodes, writer.commit_after)
    if former and any(row["runs"] for row in list_networks(database) if row["name"] == name):
        log.info(
            "The runs are kept, but none is on the new agents. `otss changes` says whether a plan "
            "still stands, and `otss restore` puts one back."
        )


def drop_network(database: Database, name: str) -> None:
    """Remove a network, or what was written onto a graph in place."""
    if drop_whole(database, require_entry(database, name)):
        return
    with writing(_reconnected(database), name) as writer:

        def drop() -> None:
            writer.write(statement("drop.hide"))
            purge(writer)

        writer.carry_out(drop, small=_is_small(require_entry(writer, name)))


def _reconnected(database: Database) -> Database:
    """Connect again, because even an abandoned bulk load may have restarted the local server."""
    return connect() if database.settings.is_local else database


def check_name(name: str) -> None:
    if not 0 < len(name) <= LONGEST_NAME or name != name.strip() or not name.isprintable():
        raise InputError(
            f"{name[:40]!r} cannot name a network. Use 1 to {LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    if name.startswith(NAME_PREFIX):
        raise InputError(f"Names that begin with {NAME_PREFIX!r} are reserved; choose another.")


def check_storable(network: Network) -> None:
    if not network.size:
        raise InputError("The network has no agents, so there is nothing to store.")
    for frame, stored_as in ((network.agents, property_of), (network.forward, tie_property_of)):
        for attribute in frame.columns:
            quoted(attribute)
            if stored_as(attribute) != attribute:
                log.info(f"In Cypher, the attribute {attribute!r} is {stored_as(attribute)!r}.")


def _former(reader: Reader, name: str, replace: bool) -> Entry | None:
    former = find_entry(reader, name)
    if former and not replace:
        raise InputError(
            f"A network named {name!r} exists. Add to it with {option('append', True)}, put this "
            f"one in its place with {option('replace', True)}, or choose another {option('name')}."
        )
    return former


def _entry(name: str, network: Network) -> Entry:
    usual = int(np.bincount(network.channels).argmax()) if network.tie_count else 15
    return Entry(
        name,
        secrets.token_hex(6),
        network.size,
        network.tie_count,
        types_of(network.agents),
        *words_of(usual),
        mixed_ties=bool((network.channels != usual).any()),
        tie_attributes=types_of(network.forward),
        two_way=two_way_attributes(network),
        summed=dict(network.summed),
        dropped_loops=int(network.dropped_loops),
        dropped_duplicates=int(network.dropped_duplicates),
        sources=(source_digest(network),),
    )


def _save_copy(
    entry: Entry, network: Network, ties: pd.DataFrame, nodes: Nodes, commit: Commit | None
) -> None:
    """Save a copy on disk, exactly as it would be read back, so that no command has to read it."""
    if entry.key and commit and cache.is_worthwhile(entry):
        listed = network.sources, network.targets, network.channels, as_stored(ties)
        stored = network_of(entry, as_stored(network.agents), listed)
        copy = cache.Copy(stored, nodes, np.arange(network.size))
        cache.save(entry.key, copy, commit, untouched=True)


def _stage(writer: Writer, entry: Entry, network: Network, ties: pd.DataFrame) -> Nodes:
    writer.write(statement("ingest.stage"), properties=entry.properties())
    with progress("Storing", network.size + network.tie_count) as advance:
        nodes = create_agents(writer, entry, network.agents, 0, advance)
        create_ties(writer, entry, network, ties, nodes, 0, advance)
    return nodes


def _assignments(properties: Iterable[str]) -> str:
    return "".join(
        f", {quoted(name)}: $columns[{place}][row]" for place, name in enumerate(properties)
    )


def create_agents(
    writer: Writer, entry: Entry, agents: pd.DataFrame, place: int, advance: Advance
) -> Nodes:
    """The first of them gets that `place` in the network."""
    text = statement("ingest.agents", attributes=_assignments(map(property_of, agents.columns)))

    def create(batch: slice) -> dict[str, list[int]]:
        columns = [values_of(column) for _, column in agents.iloc[batch].items()]
        ids, start = agents.index[batch].tolist(), place + batch.start
        (row,) = writer.write(text, key=entry.key, start=start, ids=ids, columns=columns)
        advance(len(ids))
        return row

    size = min(tuning.CREATE_AGENTS, 1 + tuning.CREATE_CELLS // (1 + agents.shape[1]))
    return joined(in_batches(len(agents), writer.database.fitted(size), create, writer.connections))


def create_ties(
    writer: Writer,
    entry: Entry,
    network: Network,
    properties: pd.DataFrame,
    nodes: Nodes,
    start: int,
    advance: Advance,
) -> None:
    """Those of the network from the tie `start` on. `nodes` has the node of each agent."""
    for channels in np.flatnonzero(np.bincount(network.channels[start:])).tolist():
        alike = network.channels == channels
        alike[:start] = False
        ends = nodes[network.sources[alike]], nodes[network.targets[alike]]
        _create_ties(writer, entry, ends, channels, properties[alike], advance)


def _create_ties(
    writer: Writer,
    entry: Entry,
    ends: tuple[Nodes, Nodes],
    channels: int,
    properties: pd.DataFrame,
    advance: Advance,
) -> None:
    """Create the ties in sorted order, so that each batch touches few nodes."""
    usual = channels == channels_of(entry.forward, entry.backward)
    forward, backward = (None, None) if usual else words_of(channels)
    sources, targets = ends
    order = np.lexsort((targets, sources))
    text = statement("ingest.ties", attributes=_assignments(properties.columns))

    def create(batch: slice) -> None:
        ties = order[batch]
        (row,) = writer.write_in_turn(
            text,
            key=entry.key,
            sources=sources[ties].tolist(),
            targets=targets[ties].tolist(),
            forward=forward,
            backward=backward,
            columns=[values_of(column.iloc[ties]) for _, column in properties.items()],
        )
        if row["created"] != len(ties):
            raise ChangedError(f"Agents of {entry.name!r} were deleted during the load. Try again.")
        advance(len(ties))

    size = min(tuning.CREATE_TIES, 1 + tuning.CREATE_CELLS // (1 + properties.shape[1]))
    in_batches(len(order), writer.database.fitted(size), create, writer.connections)


def _is_small(entry: Entry) -> bool:
    """Whether a whole network is stored or deleted in one transaction."""
    return entry.agents + entry.ties <= tuning.SMALL_NETWORK

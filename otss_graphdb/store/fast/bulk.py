"""Loading or dropping a large network by replacing the local server's whole database.

That is done only while the database holds nothing else, not even runs that a replace has to keep,
and nobody else is connected.
"""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from otss_graphdb.model.network import Network
from otss_graphdb.model.outcomes import OUTCOMES
from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.server.local import LocalServer
from otss_graphdb.server.replacement import draft_folder, is_replaceable
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import Commit, last_commit
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.settings import own_settings
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.catalog import Entry, list_networks
from otss_graphdb.store.layout.conversion import channels_of, property_of
from otss_graphdb.store.layout.schema import declare_vocabulary, ensure_indexes, index_names

# On the pinned Neo4j: the commit number after an import, and how many commits our indexes add.
_IMPORTED_COMMIT, _INDEX_COMMITS = 2, 8
_SPOT_CHECKS = 100  # agents, to see that the importer gave them the node ids that we asked for
_PLAIN_NAME = re.compile(r"\w([\w .%/-]*\w)?")  # the importer's headers have no escapes
_CONTROL_CHARACTER = r"[\x00-\x08\x0a-\x1f]"
_TYPES = {"i": "long", "u": "long", "f": "double", "b": "boolean"}


def drop_whole(database: Database, entry: Entry) -> bool:
    """Drop a network by emptying the database, if that is safe and faster. True if it was done."""
    return is_large(entry, tuning.BULK_DROP) and _replace(database, entry, lambda *_: True)


def import_whole(
    database: Database | None,
    entry: Entry,
    former: Entry | None,
    network: Network,
    ties: pd.DataFrame,
) -> bool:
    """Load a network with the offline importer, if that is safe. True if it was done.

    Agent `v` becomes node `v`. `ties` has the properties of the ties. Without a `database`, the
    local server must never have run, and is then started for the first time.
    """

    def build(server: LocalServer, draft: Path) -> bool:
        if not server.has_room(disk_bytes(entry)) or not _is_plain(network, ties):
            return False
        with progress("Importing"):
            _write_files(draft, entry, network, ties)
            # The importer of Neo4j 2026 does not find a bare file name.
            files = ["--nodes=Agent=./agents.csv", "--nodes=Network:OtssNetwork=./network.csv"]
            return server.import_files(draft, [*files, "--relationships=KNOWS=./ties.csv"])

    return _replace(database, former, build, keeps_runs=True)


def index_imported(database: Database, entry: Entry) -> Commit | None:
    """Create the indexes, and return the last commit.

    It is None if anyone else committed meanwhile, or if this Neo4j did not do as the pinned one.
    """
    commit = last_commit(database)
    # Asked first, because Neo4j is busy once it fills the indexes.
    is_as_asked = commit and commit.number == _IMPORTED_COMMIT and _is_in_order(database, entry)
    names = _names(database) if is_as_asked else 0
    with progress("Indexing"):
        declare_vocabulary(database)
        ensure_indexes(database)
    if commit is None or not is_as_asked:
        return None
    expected = commit.plus(_names(database) - names + _INDEX_COMMITS)
    return expected if last_commit(database) == expected else None


def _is_in_order(database: Database, entry: Entry) -> bool:
    places = [*range(0, entry.agents, entry.agents // _SPOT_CHECKS + 1), entry.agents - 1]
    return database.read(statement("bulk.places"), nodes=places) == [{"places": places}]


def disk_bytes(entry: Entry) -> int:
    """Roughly the size of a stored network. The log of an ordinary load is up to 4 times that."""
    per_agent, per_tie = 100 + 10 * len(entry.attributes), 65 + 10 * len(entry.tie_attributes)
    return entry.agents * per_agent + entry.ties * per_tie


def _names(database: Database) -> int:
    return database.read(statement("bulk.names"))[0]["names"]


def is_large(entry: Entry, least: int) -> bool:
    return entry.key is not None and entry.agents + entry.ties >= least


def _replace(
    database: Database | None,
    former: Entry | None,
    build: Callable[[LocalServer, Path], bool],
    *,
    keeps_runs: bool = False,
) -> bool:
    server = LocalServer()

    def is_expendable() -> bool:
        if database is None:
            return own_settings() is None and server.has_never_run()
        return (
            database.settings.is_local
            and database.is_tried
            and server.status().pid == database.settings.server_pid
            and is_replaceable(server.folder)
            and not server.has_other_clients()
            and _holds_only(database, former)
            and not (keeps_runs and former and list_networks(database)[0]["runs"])
        )

    try:
        if not is_expendable():
            return False
        with draft_folder(server.folder) as draft:
            if not draft or not build(server, draft):
                return False
            if former and former.key:
                cache.forget(former.key)
            return server.replace(draft, is_expendable)
    except OSError as error:  # such as a disk without room for the files
        log.debug(f"The database is not replaced as a whole: {error}")
        return False


def _holds_only(database: Database, entry: Entry | None) -> bool:
    """Whether the database holds only this network (or nothing, for None) and our indexes."""
    if len(database.read(statement("bulk.transactions"))) > 1:
        return False
    schema = database.read(statement("bulk.indexes")) + database.read(statement("bulk.constraints"))
    if {row["name"] for row in schema} - index_names():
        return False
    (totals,) = database.read(statement("bulk.totals"))
    if entry is None:
        return not totals["nodes"]
    return totals["networks"] == 1 and database.read(
        statement("bulk.own"), name=entry.name, key=entry.key
    ) == [{"nodes": totals["nodes"], "relationships": totals["relationships"]}]


def _is_plain(network: Network, ties: pd.DataFrame) -> bool:
    """Whether the importer reads every name and value as it is."""
    columns = [column for frame in (network.agents, ties) for _, column in frame.items()]
    for column in (network.ids.to_series(), *columns):
        values = pa.array(column, from_pandas=True)
        if pa.types.is_floating(values.type):
            unfit = pc.is_inf(values)
        elif column.dtype.kind in _TYPES:
            continue
        else:
            unfit = pc.match_substring_regex(values, _CONTROL_CHARACTER)
        if pc.any(unfit).as_py():
            return False
    return all(_PLAIN_NAME.fullmatch(str(column.name)) for column in columns)


def _write_files(folder: Path, entry: Entry, network: Network, ties: pd.DataFrame) -> None:
    def agents(rows: slice) -> dict[str, Any]:
        places = np.arange(rows.start, rows.stop)
        return {
            ":ID": places,
            "network": pa.repeat(entry.name, len(places)),
            "id": pa.array(network.ids[rows]),
            "otss_key": pa.repeat(entry.key, len(places)),
            "otss_index:long": places,
        } | _typed(network.agents.iloc[rows].rename(columns=property_of))

    def relationships(rows: slice) -> dict[str, Any]:
        columns = {":START_ID": network.sources[rows], ":END_ID": network.targets[rows]}
        if entry.mixed_ties:
            channels = network.channels[rows]
            usual = channels == channels_of(entry.forward, entry.backward)
            for way, bits in (("forward", channels & 3), ("backward", channels >> 2)):
                columns[way] = pa.array(OUTCOMES).take(pa.array(bits, mask=usual))
        return columns | _typed(ties.iloc[rows])

    node: dict[str, Any] = {":ID": [network.size], "name": [entry.name]}
    node["created:datetime"] = [datetime.now(UTC).isoformat()]
    for name, value in entry.properties().items():
        if isinstance(value, list):
            node[f"{name}:string[]"] = [";".join(value)]
        else:
            node |= _typed(pd.DataFrame({name: [value]}))
    _write_table(folder / "agents.csv", network.size, agents)
    _write_table(folder / "ties.csv", network.tie_count, relationships)
    _write_table(folder / "network.csv", 1, lambda _: node)


def _typed(frame: pd.DataFrame) -> dict[str, pa.Array]:
    return {
        f"{name}:{_TYPES.get(column.dtype.kind, 'string')}": pa.array(column, from_pandas=True)
        for name, column in frame.items()
    }


def _write_table(path: Path, total: int, columns: Callable[[slice], dict[str, Any]]) -> None:
    """Write a CSV file in parts, so that memory never holds a second copy of the network."""
    with path.open("wb") as file:
        file.write(",".join(columns(slice(0, 0))).encode() + b"\n")
        for start in range(0, total, tuning.BULK_ROWS):
            table = pa.table(columns(slice(start, min(start + tuning.BULK_ROWS, total))))
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))

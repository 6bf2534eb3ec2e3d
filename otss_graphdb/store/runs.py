"""The runs of a network: listing, reading and deleting them, and putting one back on the agents."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from otss_graphdb.errors import NotFoundError
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import last_commit
from otss_graphdb.store.connection.database import Database, Rows
from otss_graphdb.store.connection.settings import Settings
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.extract import extract
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.catalog import list_networks, moment, require_entry
from otss_graphdb.store.layout.nodes import stored_agents
from otss_graphdb.store.layout.packing import rows_by_id, unpacked
from otss_graphdb.store.layout.records import lists_of
from otss_graphdb.store.layout.schema import FORMAT_VERSION
from otss_graphdb.store.selection import Selection
from otss_graphdb.store.write.purge import purge
from otss_graphdb.store.write.recovery import open_database, writing
from otss_graphdb.store.write.results import seeds_in, show_no_run, show_run, write_back
from otss_graphdb.store.write.writer import Writer


@dataclass(frozen=True)
class StoredRun:
    summary: dict[str, Any]  # with the seeds, and the id as `run`
    parameters: dict[str, Any]
    details: dict[str, Any]
    selection: Selection  # with the network's name, `extract` gives the agents of this run
    # The numbers of agents and ties that a graph in place had, if they are known for this run.
    size: tuple[int, int] | None
    number: int
    state: str | None  # the digest of the network as it was, unless an earlier release made the run


def list_runs(database: Database, name: str | None = None) -> Rows:
    """The runs of one network or of all, oldest first, with all their properties."""
    if name is None:
        networks = list_networks(database)
        names = [row["name"] for row in networks if row["format_version"] <= FORMAT_VERSION]
    else:
        names = [require_entry(database, name).name]
    return [
        {"id": row["run"]["id"], "network": row["network"], "shown": row["shown"]}
        | dict(sorted(row["run"].items()))
        | {"created": moment(row["run"]["created"])}
        for row in database.read(statement("catalog.runs"), names=names)
    ]


def read_run(
    name: str, run: str | int | None = None, settings: Settings | None = None
) -> StoredRun:
    """A run by its id or number; by default the one that is shown, or else the latest."""
    database = open_database(settings)
    entry = require_entry(database, name)
    row = _find_run(database, name, run, whole=True)
    document = json.loads(row["result"]["document"])
    table = unpacked(row["result"]["table"], ["id", "otss_extra_a", "otss_extra_b"])
    seeds = {f"extra_{letter}": seeds_in(table, letter) for letter in "ab"}
    # A graph in place has the counts of its latest write.
    is_latest = entry.in_place is not None and run is None and entry.agents == len(table)
    return StoredRun(
        document["summary"] | seeds | {"run": row["id"]},
        document["parameters"],
        document["details"],
        document["selection"],
        (entry.agents, entry.ties) if is_latest else None,
        row["number"],
        row["result"]["state"],
    )


def network_with(run: str) -> str | None:
    """The name of the network that has a run with this id, and its state."""
    found = open_database().read(statement("catalog.home_of_run"), run=run)
    return found[0]["name"] if found else None


def cached_replay(name: str, run: str | int | None) -> dict[str, Any] | None:
    """The cached replay of a run, unless the database has changed since it was cached."""
    database = open_database()
    entry = require_entry(database, name)
    if not entry.key or not cache.is_worthwhile(entry):
        return None
    run_id = _find_run(database, name, run, whole=False)["id"]
    return cache.find_replay(entry.key, last_commit(database), run_id)


def _find_run(
    database: Database, name: str, run: str | int | None, *, whole: bool
) -> dict[str, Any]:
    run = None if run is None else str(run)
    for row in database.read(statement("catalog.run"), name=name, run=run, whole=whole):
        return row
    if run is None:
        raise NotFoundError(f"The network {name!r} has no run yet; `otss solve` makes one.")
    raise NotFoundError(f"The network {name!r} has no run {run!r}; `otss runs` lists them.")


def restore_run(name: str, run: str | int, settings: Settings | None = None) -> None:
    """Show an earlier run on the agents again."""
    database = open_database(settings)
    entry = require_entry(database, name)
    run_id = _find_run(database, name, run, whole=False)["id"]
    if entry.in_place is not None:  # its nodes may show another graph's results by now
        extract(name, {}, settings)[1].restore(run_id)
        return
    with writing(database, name) as writer:

        def restore() -> None:
            if (row := _find_run(database, name, run_id, whole=True))["outdated_lists"]:
                writer.atomically(lambda: _adopt(writer, run_id, unpacked(row["result"]["table"])))
            show_run(writer, run_id)
            write_back(writer)

        writer.carry_out(restore, small=entry.agents <= tuning.SMALL_NETWORK)


def _adopt(writer: Writer, run: str, table: pa.Table) -> None:
    """Fit a run from before a replace to the places and nodes that its agents have now."""
    entry = require_entry(writer, writer.name)
    nodes, places, ids, _ = stored_agents(writer, entry.name, str(entry.key), entry.agents)
    table = rows_by_id(table, ids)
    seeds = {
        opinion: nodes[table[f"otss_extra_{opinion}"].fill_null(False).to_numpy()].tolist()
        for opinion in "ab"
    }
    lists = lists_of(table, places, entry.agents)
    writer.write(statement("results.adopt"), run=run, lists=lists, seeds=seeds)


def drop_runs(name: str, runs: Iterable[str | int]) -> list[int]:
    """Delete runs, and the states that only they needed. Returns their numbers."""
    database = open_database()
    entry = require_entry(database, name)
    with writing(database, name) as writer:
        found = [_find_run(database, name, run, whole=False) for run in runs]
        numbers = {row["id"]: row["number"] for row in found}
        shown = [row["run"]["id"] for row in writer.read(statement("catalog.shown_run"))]

        def hide() -> None:
            writer.write(statement("drop.hide_runs"), runs=[*numbers])
            if numbers.keys() & shown:
                show_no_run(writer)

        def drop() -> None:
            writer.atomically(hide)
            write_back(writer)
            purge(writer)

        writer.carry_out(drop, small=entry.agents <= tuning.SMALL_NETWORK)
    return sorted(numbers.values())

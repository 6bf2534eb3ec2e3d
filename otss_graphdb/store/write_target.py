"""Where a network came from, and writing results back there."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import Any

import pandas as pd
import pyarrow as pa

from otss_graphdb.errors import DatabaseError, InputError, NotFoundError
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import Commit
from otss_graphdb.store.connection.database import Database, connect
from otss_graphdb.store.connection.failures import changed
from otss_graphdb.store.connection.settings import Settings
from otss_graphdb.store.connection.statements import DIALECT, statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.catalog import find_entry
from otss_graphdb.store.layout.records import RunRecord, as_json, as_properties, lists_of
from otss_graphdb.store.layout.schema import ATTRIBUTE_GROUPS, GROUPS_OF_A_RUN, PREFIX, RUN_GROUP
from otss_graphdb.store.read.snapshot import Snapshot, read_snapshot
from otss_graphdb.store.selection import Selection
from otss_graphdb.store.states import State, migrate
from otss_graphdb.store.write.in_place import claim, types_named_in, with_ties
from otss_graphdb.store.write.purge import purge
from otss_graphdb.store.write.recovery import open_database, writing
from otss_graphdb.store.write.results import (
    link_seeds,
    publish,
    result_properties,
    run_on_agents,
    seeds_in,
    show_run,
    stage,
    write_back,
)
from otss_graphdb.store.write.writer import Writer

_RESERVED = ("otss_key", "otss_index", "otss_network", "otss_run")
_SLOW_TO_PLAN = (
    *("results.publish", "results.show", "results.clear_groups", "drop.used_states"),
    *("writer.lock", "writer.begin", "writer.mark_done", "results.seeds", "results.write_changes"),
)
# Neo4j keeps a plan for the types of its parameters, and for their lengths up to a power of ten.
_TYPICAL: dict[str, Any] = {
    **dict.fromkeys(("draft", "key", "mark", "result", "token"), "0" * 16),
    **dict.fromkeys(("connection", "connections", "format_version", "step"), 0),
    **{"run": "0" * 8, "opinion": "a", "groups": GROUPS_OF_A_RUN, "table": b""},
}


class WriteTarget:
    """Rows of every result are the agents of the network as it was extracted, in their order."""

    def __init__(
        self, snapshot: Snapshot, state: State, selection: Selection, settings: Settings | None
    ) -> None:
        self._snapshot = snapshot
        self._state = state
        self._settings = settings
        self._true_at = snapshot.last_commit  # the latest commit at which the snapshot was true
        self.selection = selection  # of a subgraph; empty for the whole network

    @property
    def name(self) -> str:
        return self._snapshot.scope.entry.name

    @property
    def fingerprint(self) -> dict[str, Any]:
        """JSON from which `reopen` finds this write target again, if the network is the same."""
        entry, (digest, tie_digest) = self._snapshot.scope.entry, self._snapshot.digests()
        return {
            "name": entry.name,
            "in_place": entry.in_place,
            "selection": self.selection,
            "digest": digest,
            "tie_digest": tie_digest,
        }

    @contextmanager
    def warming_up(self) -> Iterator[None]:
        """While a large network's first run is sought, do what its write would else wait for.

        A server that has just started takes seconds to plan its first statements.
        """
        is_over = threading.Event()

        def warm_up() -> None:
            with suppress(DatabaseError):  # The write will say so.
                database = connect(self._settings)
                if self._state.is_kept(database, self.name) or not self._state.content:
                    return
                for name in takewhile(lambda _: not is_over.is_set(), _SLOW_TO_PLAN):
                    text = statement(name, mark="otss_key").replace(DIALECT, f"{DIALECT}EXPLAIN ")
                    database.write(text, name=self.name, **_TYPICAL)

        if cache.is_worthwhile(self._snapshot.scope.entry):
            threading.Thread(target=warm_up, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()

    def shown_run(self) -> dict[str, Any] | None:
        """The properties of the run that the network shows."""
        found = open_database(self._settings).read(statement("catalog.shown_run"), name=self.name)
        return found[0]["run"] if found else None

    def write_run(self, record: RunRecord) -> str:
        """Store a run, show it on the agents, and return its id."""
        network, scope = self._snapshot.network, self._snapshot.scope
        table = record.table(network.ids)
        document = {
            "summary": record.summary,
            "parameters": record.parameters,
            "details": record.details,
            "selection": self.selection,
        }
        # By id, because a seed may be deleted, and the user's own nodes get no relationships.
        lists: dict[str, Any] = {f"extra_{letter}": seeds_in(table, letter) for letter in "ab"}
        if scope.entry.key:
            lists |= lists_of(table, scope.places, scope.entry.agents)
        else:
            if record.exposed is not None:  # In place of a list, queries get a property's name.
                lists |= {name: PREFIX + name for name in ("held", "held_before")}
            lists["lists_ties"] = scope.pairs is not None
            if scope.pairs is not None:  # They need not be relationships, so the nodes list them.
                table = with_ties(table, network, record.weights and record.weights())
                cypher = ((scope.entry.in_place or {}) | self.selection)["cypher"]
                lists["tie_types"] = types_named_in(cypher)
        result = lists | record.group_lists() | result_properties(RUN_GROUP, table, document)
        result["state"] = self._state.digest
        run = record.properties()
        if self.selection:
            run["selection"] = as_json(self.selection)

        groups = {RUN_GROUP: [*result, *run, *table.column_names, "digest", "part", "content"]}
        if shares := record.shares and self._group_result(*record.shares):
            groups[shares["group"]] = [*shares, *shares["columns"]]

        def store(writer: Writer) -> None:
            is_stored = bool(writer.read(statement("results.of_run"), run=record.id))
            draft = None if is_stored else self._stage_run(writer, record, result, run)
            shares_draft = stage(writer, shares) if shares else None

            def show() -> None:  # in one transaction, so that no run shows another's shares
                publish(writer, draft, record.id) if draft else show_run(writer, record.id)
                if shares_draft:
                    publish(writer, shares_draft)

            writer.atomically(show)

        self._write(groups, store)
        return record.id

    def _stage_run(
        self, writer: Writer, record: RunRecord, result: dict[str, Any], run: dict[str, Any]
    ) -> str:
        self._state.keep(writer)
        draft, scope = stage(writer, result), self._snapshot.scope
        writer.write(statement("results.stage_run"), draft=draft, properties=run)
        if scope.entry.key and record.extra is not None:
            for opinion, chosen in zip("ab", record.extra, strict=True):
                link_seeds(writer, draft, scope.entry.key, opinion, scope.nodes[chosen])
        return draft

    def cache_replay(self, run: str, arrays: Callable[[], dict[str, Any]]) -> None:
        """Beside the network's copy on disk, if it has one."""
        entry = self._snapshot.scope.entry
        if entry.key and not self.selection and cache.is_worthwhile(entry):
            cache.cache_replay(entry.key, self._true_at, run, arrays())

    def write_properties(
        self, group: str, columns: pd.DataFrame | Mapping[str, Any], summary: dict[str, Any]
    ) -> None:
        """Replace a group of `otss_` properties. Values are scalars, lists of them, or missing."""
        result = self._group_result(group, columns, summary)
        groups = {group: [*result, *result["columns"]]}
        self._write(groups, lambda writer: publish(writer, stage(writer, result)))

    def _group_result(
        self, group: str, columns: pd.DataFrame | Mapping[str, Any], summary: dict[str, Any]
    ) -> dict[str, Any]:
        names = [str(name) for name in columns]
        if group == RUN_GROUP or any(n in _RESERVED or not n.startswith(PREFIX) for n in names):
            raise ValueError(f"the group {group!r} may not write {names}")
        table = pa.table(
            {"id": pa.array(self._snapshot.network.ids)}
            | {name: pa.array(columns[name], from_pandas=True) for name in names}
        )
        document = {"summary": summary, "selection": self.selection}
        return as_properties(summary) | result_properties(group, table, document)

    def restore(self, run: str) -> None:
        """Show a run that is stored already."""
        self._write({RUN_GROUP: []}, lambda writer: show_run(writer, run))

    def _write(self, groups: dict[str, list[str]], store: Callable[[Writer], None]) -> None:
        """`groups` has the names of the properties that each sets. A run comes first."""
        group = next(iter(groups))
        database = open_database(self._settings)
        with writing(database, self.name) as writer:
            if not writer.found_untouched_since(self._snapshot.last_commit):
                self._snapshot = self._read_again(database, writer.commit_before)
            scope = self._snapshot.scope
            key = None if self.selection else scope.entry.key
            former = None
            if key and group == RUN_GROUP and cache.is_untouched(key, writer.commit_before):
                former = run_on_agents(writer)
            if scope.entry.key and group in ATTRIBUTE_GROUPS:  # A run may have drawn on them.
                cache.forget(scope.entry.key, cache.REPLAY)
            migrate(writer)
            writer.declare(name for names in groups.values() for name in names)

            def write() -> None:
                if scope.entry.in_place is not None:
                    claim(writer, scope.entry, self._snapshot.network, scope.nodes)
                store(writer)
                write_back(writer, dict.fromkeys(groups, scope.nodes) if key else {}, former)
                purge(writer)

            most = (
                tuning.SMALL_NETWORK if group == RUN_GROUP else database.fitted(tuning.SMALL_GROUP)
            )
            writer.carry_out(write, small=scope.entry.agents <= most)
        self._true_at = writer.commit_after
        if key and group == RUN_GROUP:
            cache.note_untouched(key, writer.commit_after)

    def _read_again(self, database: Database, commit: Commit | None) -> Snapshot:
        """The network as it is now, which must be what it was."""
        entry = self._snapshot.scope.entry
        now = entry if entry.in_place is not None else find_entry(database, self.name)
        try:
            if now and now.key == entry.key:
                snapshot = read_snapshot(database, now, self.selection, as_of=commit)
                if snapshot.digests() == self._snapshot.digests():
                    return snapshot
        except (InputError, NotFoundError) as error:
            raise changed(self.name) from error
        raise changed(self.name)

"""A result is staged out of sight, shown, and then written back to its agents."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otss_graphdb.runtime.feedback import progress
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches
from otss_graphdb.store.connection.database import Rows
from otss_graphdb.store.connection.failures import changed
from otss_graphdb.store.connection.statements import quoted, statement
from otss_graphdb.store.layout.catalog import Entry, require_entry
from otss_graphdb.store.layout.nodes import Nodes, ids_of, joined, stored_agents
from otss_graphdb.store.layout.packing import packed, rows_by_id, unpacked
from otss_graphdb.store.layout.records import as_json
from otss_graphdb.store.layout.schema import GROUPS_OF_A_RUN, LABELS, RUN_GROUP
from otss_graphdb.store.write.in_place import TIE_COLUMNS, ties_by_node
from otss_graphdb.store.write.writer import Writer


def seeds_in(table: pa.Table, opinion: str) -> list[str]:
    return table["id"].filter(table[f"otss_extra_{opinion}"]).to_pylist()


def result_properties(group: str, table: pa.Table, document: dict[str, Any]) -> dict[str, Any]:
    return {
        "group": group,
        "columns": [name for name in table.column_names if name != "id"],
        "table": packed(table),
        "document": as_json(document),
    }


def stage(writer: Writer, properties: dict[str, Any]) -> str:
    """Store a hidden result, and return the name of this draft."""
    draft = secrets.token_hex(8)
    writer.write(statement("results.stage"), draft=draft, properties=properties)
    return draft


def link_seeds(writer: Writer, draft: str, key: str, opinion: str, seeds: Nodes) -> None:
    def link(batch: slice) -> None:
        nodes = seeds[batch].tolist()
        writer.write(statement("results.seeds"), draft=draft, key=key, opinion=opinion, nodes=nodes)

    in_batches(len(seeds), tuning.UPDATE_AGENTS, link)


def publish(writer: Writer, draft: str, run: str | None = None) -> None:
    writer.atomically(
        lambda: _show(writer, writer.write(statement("results.publish"), draft=draft), run)
    )


def show_run(writer: Writer, run: str) -> None:
    writer.atomically(lambda: _show(writer, writer.read(statement("results.of_run"), run=run), run))


def _show(writer: Writer, found: Rows, run: str | None) -> None:
    if not found:
        raise changed(writer.name)
    if run is not None:
        _clear(writer, GROUPS_OF_A_RUN, run)
    writer.write(statement("results.show"), result=found[0]["result"], run=run)


def show_no_run(writer: Writer) -> None:
    _clear(writer, (RUN_GROUP, *GROUPS_OF_A_RUN), None)
    writer.write(statement("drop.show_no_run"))


def _clear(writer: Writer, groups: tuple[str, ...], unless_of_run: str | None) -> None:
    nobody = packed(pa.table({"id": pa.array([], pa.string())}))
    writer.write(statement("results.clear_groups"), groups=groups, run=unless_of_run, table=nobody)


def run_on_agents(writer: Writer) -> pa.Table | None:
    """The table of the shown run, without rows if there is none; None if it is half written."""
    for result in writer.read(statement("results.on_agents")):
        return unpacked(result["table"]) if result["painted"] else None
    return pa.table({})


def write_back(
    writer: Writer, known: Mapping[str, Nodes] | None = None, former: pa.Table | None = None
) -> None:
    """Write back every result that the agents have not caught up with. Twice does no harm.

    `known` has, for the groups whose tables have a row for every agent, the nodes of those rows.
    `former` is the run that the agents are known to have: only what differs from it is written.
    """
    for result in writer.read(statement("results.pending")):
        entry = require_entry(writer, writer.name)
        group, table = result["group"], unpacked(result["table"])
        if known and group in known:
            nodes = known[group]
        else:
            (nodes, table), former = _with_every_agent(writer, entry, table), None
        columns = result["columns"]
        if TIE_COLUMNS[0] in table.column_names:
            _set_columns(writer, entry, nodes, ties_by_node(table, nodes))
            columns = [name for name in columns if name not in TIE_COLUMNS]
        for name in set(columns) - set(table.column_names):
            table = table.append_column(name, pa.nulls(len(table)))
        if columns:
            values = table.select(columns)
            if group == RUN_GROUP:
                _set_run(writer, entry, nodes, values, _aligned(former, table))
            else:
                _set_columns(writer, entry, nodes, values)
        writer.write(statement("results.mark_written"), group=group)


def _aligned(former: pa.Table | None, table: pa.Table) -> pa.Table | None:
    """The former run with the rows and columns of the table, if it has them."""
    if former is None or not former.num_columns:
        return former
    alike = former.column_names == table.column_names and former["id"].equals(table["id"])
    return former.drop_columns("id") if alike else None


def _with_every_agent(writer: Writer, entry: Entry, table: pa.Table) -> tuple[Nodes, pa.Table]:
    """Agents who are not in the table get a row of nulls, which clears what they had."""
    if entry.key is None:
        nodes = joined(writer.read(statement("results.claimed")))
        ids = ids_of(writer, nodes, entry.id_property)
    else:
        nodes, _, ids, _ = stored_agents(writer, entry.name, entry.key, entry.agents)
    return nodes, rows_by_id(table, ids)


def _set_columns(writer: Writer, entry: Entry, nodes: Nodes, table: pa.Table) -> None:
    assignments = ", ".join(
        f"agent.{quoted(name)} = $columns[{place}][row]"
        for place, name in enumerate(table.column_names)
    )

    def values(batch: slice) -> dict[str, Any]:
        columns = [column.to_pylist() for column in table[batch].columns]
        return {"nodes": nodes[batch].tolist(), "columns": columns}

    _update(writer, entry, "write_back", len(nodes), values, assignments=assignments)


def _set_run(
    writer: Writer, entry: Entry, nodes: Nodes, table: pa.Table, former: pa.Table | None
) -> None:
    """The rows are much alike, so each change is sent once, with the nodes that it is for."""
    kinds = np.zeros(len(nodes), np.int64)
    for column in [*table.columns, *([] if former is None else former.columns)]:
        codes, distinct = pd.factorize(column.to_pandas(), use_na_sentinel=False)
        kinds = pd.factorize(kinds * len(distinct) + codes)[0]

    def values(batch: slice) -> dict[str, Any]:
        order = batch.start + np.argsort(kinds[batch], kind="stable")
        starts = np.flatnonzero(np.diff(kinds[order], prepend=-1))
        rows = order[starts] - batch.start
        new = table[batch].take(rows).to_pylist()
        old: list[Any] = [None if former is None else {}] * len(new)
        if former is not None and former.num_columns:
            old = former[batch].take(rows).to_pylist()
        parts = zip(old, new, np.split(nodes[order], starts[1:]), strict=True)
        changes, unchanged = [], []
        for before, after, alike in parts:
            change = _change(before, after)
            if [*change["properties"]] == ["otss_run"]:
                unchanged += alike.tolist()
            else:
                changes.append(change | {"nodes": alike.tolist()})
        return {"changes": changes, "unchanged": unchanged, "run": new[0]["otss_run"]}

    _update(writer, entry, "write_changes", len(nodes), values)


def _change(old: dict[str, Any] | None, new: dict[str, Any]) -> dict[str, Any]:
    """What turns an agent with the `old` row, or with any if that is None, into the `new`."""
    labels = _labels(new)
    if old is None:
        return {"properties": new, "lost": [*LABELS.keys() - labels], "gained": [*labels]}
    return {
        "properties": {name: value for name, value in new.items() if value != old.get(name)},
        "lost": [*_labels(old) - labels],
        "gained": [*labels - _labels(old)],
    }


def _labels(row: dict[str, Any]) -> set[str]:
    return {label for label, (name, value) in LABELS.items() if row.get(name) == value}


def _update(
    writer: Writer,
    entry: Entry,
    name: str,
    agents: int,
    values: Callable[[slice], dict[str, Any]],
    **slots: str,
) -> None:
    mark, value = ("otss_network", entry.name) if entry.key is None else ("otss_key", entry.key)
    text = statement(f"results.{name}", mark=mark, **slots)
    with progress("Writing results", agents) as advance:

        def write(batch: slice) -> None:
            writer.write(text, mark=value, **values(batch))
            advance(batch.stop - batch.start)

        in_batches(agents, tuning.UPDATE_AGENTS, write, writer.connections)

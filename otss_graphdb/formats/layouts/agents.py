"""Join a table with one agent in each row to a network."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.columns.scopes import likely_scope, scope_of, scoped, scoping
from otss_graphdb.formats.columns.tables import Table, find_column
from otss_graphdb.formats.columns.typed_ids import check_typed_ids, restyled, without_total_row
from otss_graphdb.formats.networks.numbering import Reading, check_id_lengths
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import (
    agent_frame,
    column_from_values,
    positions,
    text_array,
    value_text,
)
from otss_graphdb.model.network import Network
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import excerpt, shortlist


def join_agents(
    reading: Reading, table: Table, options: ReadOptions, *, reorder: bool, is_partial: bool = False
) -> Reading:
    """The network with the table's agents and attributes; with `reorder`, in the table's order.

    A table that `is_partial` need not have the agents of the ties, which may be stored already.
    """
    network = reading.network
    known = text_array(network.ids)
    if (scope := options.get("scope")) is not None:
        scope = reading.description["columns"].get("scope", scope)
        # A table without that column may have ids like `north:7` already.
        is_there = find_column(table.names, scope) is not None
        options = options | {"scope": scope if is_there else None}
        known = pc.replace_substring_regex(known, ".*:", "") if is_there else known
    key = _id_column(table, options, known)
    if len(table.frame) and options.get("id_style") != "exact":
        table = _without_totals(table, key, network.ids)
    listed = _listed_agents(table, key, options, known)
    rows = positions(network.ids, listed.index)
    unlisted, added = network.ids[rows < 0], listed.index.delete(rows[rows >= 0])
    if len(unlisted) == network.size > 0 and not is_partial:
        raise _no_match(table, key, listed.index, network)
    if len(unlisted) and (not is_partial or _better_column(table, key, known)):
        log.warning(
            f"{table.origin} lacks {len(unlisted):,} of the agents in the ties "
            f"({shortlist(unlisted, 3)}); they are kept, without its attributes"
            + (f"; {better}" if (better := _better_column(table, key, known)) else "")
        )
    ids = listed.index.append(unlisted) if reorder else network.ids.append(added)
    facts = {
        "source": table.origin,
        **table.facts,
        "id_column": key,
        "rows": len(table.frame),
        "not_in_ties": len(added),
        "not_in_table": len(unlisted),
    }
    joined = replace(network, agents=_merged(network.agents, listed, ids, table.origin))
    if reorder:
        rows[rows < 0] = np.arange(len(listed), len(ids))
        joined = replace(joined, sources=rows[network.sources], targets=rows[network.targets])
    return Reading(joined, {**reading.description, "agent_table": facts})


def listed_in(table: Table, ids: pa.ChunkedArray, options: ReadOptions) -> np.ndarray:
    """Which of the ids have a row in the table."""
    key = _id_column(table, options | {"scope": None}, ids)
    return (positions(ids, restyled(table, key, options)) >= 0) & pc.not_equal(ids, "").to_numpy()


def _without_totals(table: Table, key: str, known: pd.Index) -> Table:
    agent = table.rows(-1).texts(key)[0].as_py()
    word = agent or str(table.frame.iloc[-1, 0])
    is_total = vocabulary.is_total(word) and agent not in known
    return without_total_row(table, word) if is_total else table


def _better_column(table: Table, key: str, known: pa.ChunkedArray) -> str | None:
    """Suggest another column of ids if it is unique and matches most agents. Else None."""
    names = [name for name in table.names if table.frame[name].astype("str").is_unique]
    best = max([key, *names], key=lambda name: _overlap(table, name, known))
    if best == key or 2 * _overlap(table, best, known) < min(len(known), len(table.frame)):
        return None
    return "try " + advice(f"`id_column={best!r}`", f"--id-column {best!r}")


def _id_column(table: Table, options: ReadOptions, known: pa.ChunkedArray) -> str:
    """The column named `id`, or else the plausible column that matches the most ids in the ties."""
    if (wanted := options.get("id_column")) is not None:
        return table.column(wanted, "id_column")
    names = [name for name in table.names if not table.is_margin(name)]
    names = [name for name in names if name != scope_of(table, options)] or names
    if not names:
        raise InputError(f"{table.origin} has no columns; it needs one with the ids")
    candidates = vocabulary.possible_id_columns(names)
    if vocabulary.plain(candidates[0]) == "id":
        return candidates[0]
    return max(candidates, key=lambda name: _overlap(table, name, known))


def _overlap(table: Table, name: str, known: pa.ChunkedArray) -> int:
    ids = table.texts_or_none(name)
    return 0 if ids is None else int(np.count_nonzero(positions(known, ids) >= 0))


def _listed_agents(
    table: Table, key: str, options: ReadOptions, known: pa.ChunkedArray
) -> pd.DataFrame:
    ids = restyled(table, key, options)
    if (row := pc.index(pc.binary_length(ids), 0).as_py()) >= 0:
        raise InputError(
            f"{table.place(row)}: the agent has no id in {key!r}; "
            f"fill it in, remove the row, or give {option('id_column')}"
        )
    check_id_lengths(ids, table.place)
    if table.is_text:
        together = pa.chunked_array(ids.chunks + known.chunks, pa.large_string())
        check_typed_ids(
            together,
            [ids, known],
            lambda row: table.place(row) if row < len(ids) else f"the ties of {table.origin}",
            options,
        )
    if (scope := scope_of(table, options)) and scope != key:
        ids = scoped(table, scope, ids)
    names = [name for name in table.names if name != key and not table.is_margin(name)]
    agents = agent_frame(ids, table.attributes(names, options))
    firsts = positions(ids, ids)
    repeats = np.flatnonzero(firsts != np.arange(len(ids)))
    for name in agents.columns if len(repeats) else ():
        codes = pd.factorize(agents[name])[0]
        if len(conflicts := repeats[codes[repeats] != codes[firsts[repeats]]]):
            row = int(conflicts[0])
            likely = None if scope else likely_scope(table, [firsts], used=[key], numbered=True)
            raise InputError(
                f"{table.place(row)}: the id {excerpt(agents.index[row])} is also in {table.unit} "
                f"{table.frame.index[firsts[row]]}, with another {name!r}; keep one of the two"
                + (f", or {scoping(likely)}" if likely else "")
            )
    return agents[firsts == np.arange(len(ids))] if len(repeats) else agents


def _no_match(table: Table, key: str, listed: pd.Index, network: Network) -> InputError:
    known = network.ids
    cure = f"check the files, or give {option('id_column')}"
    if known.str.contains(":").all():
        cure = f"add the column that {option('scope')} names, or " + cure
    if better := _better_column(table, key, text_array(known)):
        cure = better
    elif len(network.agents.columns):
        cure += f" or {option('id_attribute')}"
    return InputError(
        f"{table.origin}: no id in {key!r} ({shortlist(listed, 3) or 'it has no rows'}) "
        f"matches an id in the ties ({shortlist(known, 3)}); {cure}"
    )


def _merged(own: pd.DataFrame, listed: pd.DataFrame, ids: pd.Index, origin: str) -> pd.DataFrame:
    """Merge the attributes of the graph file and of the table. A contradiction is an error."""
    columns: dict[str, pd.Series] = {}
    for agents in own, listed:
        rows: np.ndarray = np.arange(len(ids))
        if len(agents.columns) and not agents.index.equals(ids):
            rows = positions(ids, agents.index)
        for name in agents.columns:
            column = pd.Series(agents[name].array.take(rows, allow_fill=True))
            if name in columns:
                column = _agreed(columns[name], column, f"{origin}: the attribute {name!r}", ids)
            columns[name] = column
    return agent_frame(ids, columns)


def _agreed(first: pd.Series, second: pd.Series, subject: str, ids: pd.Index) -> pd.Series:
    one, other = first.astype(object), second.astype(object)
    for row in np.flatnonzero(first.notna() & second.notna()).tolist():
        if value_text(one[row]) != value_text(other[row]):
            raise InputError(
                f"{subject} of {excerpt(ids[row])} differs from the one that the graph has; "
                "rename the column"
            )
    return column_from_values(one.where(first.notna(), other).tolist())

"""A table with one tie in each row."""

import ast
import re
from collections.abc import Callable, Container

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.columns.ends import find_ends
from otss_graphdb.formats.columns.filters import kept_rows
from otss_graphdb.formats.columns.scopes import (
    counts_alters,
    likely_scope,
    scope_of,
    scoped,
    scoping,
)
from otss_graphdb.formats.columns.tables import Table, find_column
from otss_graphdb.formats.columns.typed_ids import check_typed_ids, restyled, without_total_row
from otss_graphdb.formats.layouts.matrices import sides_apart
from otss_graphdb.formats.layouts.named_agents import (
    refuse_lone_cells,
    without_lists,
    without_nobody,
    without_other_posts,
)
from otss_graphdb.formats.meaning.missing import MARKER
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import (
    UNDIRECTED,
    Numbering,
    Reading,
    carried_channels,
    check_id_lengths,
    number_agents,
)
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import (
    agent_frame,
    column_from_values,
    matches,
    positions,
    text_array,
)
from otss_graphdb.model.network import FORWARD
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import excerpt

_TIES_TO_TELL_A_HEADER = 6  # with fewer, an odd first row is no evidence
_MOST_MISCOUNT = 0.25  # A line of counts may state a number of ties that is off by this share.


def read_ties(
    table: Table,
    options: ReadOptions,
    *,
    undirected: bool = False,
    tied: np.ndarray | None = None,
    may_have_lists: bool = True,
) -> Reading:
    """Read a list of ties. A row that is not flagged in `tied` adds its two agents but no tie.

    With `may_have_lists`, a cell may name several agents.
    """
    source, target, _ = find_ends(table, options)
    if (kept := kept_rows(table, options)) is not None:
        table, options = table.filtered(kept, options), options | {"keep_rows": None}
    is_exact = options.get("id_style") == "exact"
    if tied is None and not is_exact:
        table = without_other_posts(_without_totals(table, source, target), target)
    ends = [restyled(table, name, options) for name in (source, target)]
    for name, column in zip((source, target), ends, strict=True):
        refuse_lone_cells(table, name, column)
    numbering = number_agents(*ends)
    if may_have_lists and (single := without_lists(table, [source, target], numbering, options)):
        table, tied = single[0], None if tied is None else tied[single[1]]
        ends = [restyled(table, name, options) for name in (source, target)]
        numbering = number_agents(*ends)
    place = _first_mention(table, numbering)
    check_id_lengths(numbering.ids, place)
    check_typed_ids(numbering.ids, ends, place, options)
    if (
        table.is_text
        and not (table.has_header or table.is_filtered)
        and options.get("header") is None
    ):
        _check_first_row(table, numbering)
        _check_size_line(table, numbering)
    numbering, is_whole = without_nobody(table, [source, target], numbering, place, is_exact)
    if is_whole is not None:
        tied = is_whole if tied is None else tied & is_whole
    used, described = {"source": source, "target": target}, dict[str, pd.Series]()
    undirected |= options.get("layout") == "two-mode"
    if (scope := scope_of(table, options)) or options.get("layout") == "two-mode":
        numbering, described = _told_apart(table, [source, target], ends, numbering, scope, options)
        used |= {"scope": scope} if scope else {}
    elif options.get("layout") is None:
        if vocabulary.are_two_kinds(source, target):
            _check_sides(table, numbering, source, target)
        _check_scope(table, numbering, [source, target])

    channels = _channels(table, options, used, UNDIRECTED if undirected else FORWARD)
    attributes, ignored = _attributes(table, used.values(), options)
    if (value := options.get("value_column")) is not None:
        used["value"] = str(value)
    ids, tails, heads = numbering
    if tied is not None:
        tails, heads, channels = tails[tied], heads[tied], channels[tied]
        attributes = {name: column[tied] for name, column in attributes.items()}
    agents = agent_frame(ids, described)
    network, _ = listed_network(agents, tails, heads, channels, attributes, table.origin, options)
    return Reading(network, {**table.facts, "columns": used, "ignored": ignored})


def _told_apart(
    table: Table,
    names: list[str],
    ends: list[pa.ChunkedArray],
    numbering: Numbering,
    scope: str | None,
    options: ReadOptions,
) -> tuple[Numbering, dict[str, pd.Series]]:
    """Number the agents again, with their kind or group in front. The group is an attribute."""
    is_agent = [positions(column, numbering.ids) >= 0 for column in ends]
    if options.get("layout") == "two-mode":
        left, right = (pc.if_else(is_agent[n], ends[n], "LR"[n] + " nobody") for n in (0, 1))
        ends = sides_apart(left, right, table.origin)
    if scope:  # An ego that is at one end of its ties keeps its id.
        ends = [
            ids if name == scope else scoped(table, scope, ids)
            for name, ids in zip(names, ends, strict=True)
        ]
    # Where one end is nobody, the other stands in, and the row is no tie.
    tails, heads = (pc.if_else(is_agent[n], ends[n], ends[1 - n]) for n in (0, 1))
    rows = np.flatnonzero(is_agent[0] | is_agent[1])
    ids, *numbers = number_agents(tails.take(rows), heads.take(rows))
    placed, firsts = np.zeros((2, len(table.frame)), np.int32), np.zeros(len(ids), np.int64)
    placed[:, rows] = numbers
    firsts[numbers[0]] = firsts[numbers[1]] = rows
    groups = table.attributes([scope] if scope else [], options)
    return Numbering(ids, *placed), {name: each.take(firsts) for name, each in groups.items()}


def _check_scope(table: Table, numbering: Numbering, used: list[str]) -> None:
    is_numbered = pc.all(pc.ascii_is_decimal(numbering.ids)).as_py()
    name = likely_scope(table, list(numbering[1:]), used=used, numbered=is_numbered)
    if (
        is_numbered
        and vocabulary.scope_kind(used[0]) == "person"
        and counts_alters(numbering.ids, *numbering[1:])
    ):
        name = name or used[0]
    if name:
        log.warning(
            f"{table.origin}: the same ids come under several values of {name!r}, and are read as "
            f"the same agents; {scoping(name)}, or else {option('layout', 'ties')}"
        )


def _attributes(
    table: Table, used: Container[str], options: ReadOptions
) -> tuple[dict[str, pd.Series], list[str]]:
    """The other columns, and the names of those that are empty or only number the rows."""
    others = [name for name in table.names if name not in used and not table.is_margin(name)]
    wanted = [name for name in others if not (table.has_header and vocabulary.is_row_number(name))]
    columns = {name: table.typed(name, options, of_ties=True) for name in wanted}
    kept = {name: column for name, column in columns.items() if column.notna().any()}
    ignored = [name for name in others if name not in kept]
    if list(kept) == ["column3"] and kept["column3"].dtype == "str":
        kept = _unpacked(kept["column3"]) or kept
    return kept, ignored


def _unpacked(column: pd.Series) -> dict[str, pd.Series] | None:
    """Turn cells like networkx's `{'weight': 2}` into columns, or return None if they are not."""
    codes, distinct = pd.factorize(column.fillna("{}"))
    if not matches(text_array(distinct), r"\{.{0,1000}\}").all():
        return None
    try:
        rows = [
            dict(ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell))) for cell in distinct
        ]
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    names = dict.fromkeys(name for row in rows for name in row)
    return {
        str(name): column_from_values([row.get(name) for row in rows]).take(codes) for name in names
    }


def _without_totals(table: Table, source: str, target: str) -> Table:
    if len(table.frame) < 2 or not vocabulary.is_total(word := str(table.frame[source].iloc[-1])):
        return table
    is_agent = (table.frame[[source, target]] == word).sum().sum() > 1
    return table if is_agent else without_total_row(table, word)


def _check_sides(table: Table, numbering: Numbering, source: str, target: str) -> None:
    if len(shared := np.intersect1d(numbering.sources, numbering.targets)):
        log.warning(
            f"{table.origin}: {excerpt(numbering.ids[shared[0]].as_py())} in {source!r} and in "
            f"{target!r} is read as one agent; give {option('layout', 'two-mode')} if the columns "
            f"are two kinds of agent, or {option('layout', 'ties')}"
        )


def _first_mention(table: Table, numbering: Numbering) -> Callable[[int], str]:
    return lambda agent: table.place(
        int(np.argmax((numbering.sources == agent) | (numbering.targets == agent)))
    )


def _check_first_row(table: Table, numbering: Numbering) -> None:
    """A first row of two words that no other tie mentions may be a header that we do not know."""
    ids, sources, targets = numbering
    words = ids[:2].to_pylist()
    if len(sources) < 2 or sources[0] == targets[0] or matches(ids[:2], MARKER).any():
        return
    if (
        min(sources[1:].min(), targets[1:].min()) < 2
        or not matches(ids[:2], r"\pL[\pL _-]+[12]?|[uv]").all()
    ):
        return
    degrees = np.bincount(sources, minlength=len(ids)) + np.bincount(targets, minlength=len(ids))
    lone_pairs = np.count_nonzero((degrees[sources] == 1) & (degrees[targets] == 1))
    doubt = f"{table.place(0)}: {excerpt(words[0])} and {excerpt(words[1])} are in no other tie"
    cure = f"give {option('header', True)} if they name the columns"
    if lone_pairs == 1 and len(sources) >= _TIES_TO_TELL_A_HEADER:
        raise InputError(f"{doubt}; {cure}, or {option('header', False)}")
    log.warning(f"{doubt} and were read as agents; {cure}")


def _check_size_line(table: Table, numbering: Numbering) -> None:
    """Some lists open with their numbers of agents and of ties, which look like a tie."""
    ids, sources, targets = numbering
    count = len(sources) - 1
    if count < _TIES_TO_TELL_A_HEADER or len(ids) < 3 or not matches(ids[:2], r"\d{1,9}").all():
        return
    agents, ties = (int(each) for each in ids[:2].to_pylist())
    is_near = any(abs(ties - listed) <= _MOST_MISCOUNT * listed for listed in (count, count / 2))
    if not is_near or not matches(ids, r"\d{1,9}").all():
        return
    largest = ids.cast(pa.int32()).to_numpy()[np.append(sources[1:], targets[1:])].max()
    is_exact = ties == count and count > agents >= ids[2:].cast(pa.int32()).to_numpy().max()
    is_next_agent = agents == largest and ties == largest + 1
    if is_exact or (agents - largest in (0, 1) and ties > largest and not is_next_agent):
        raise InputError(
            f"{table.place(0)} seems to count the agents and ties; "
            f"give {option('header', True)} to skip it, "
            f"or {option('header', False)} if it is a tie"
        )


def _channels(
    table: Table, options: ReadOptions, used: dict[str, str], usual: int
) -> NDArray[np.uint8]:
    """The channels of each row; the columns that decide them are added to `used`."""
    channels = np.full(len(table.frame), usual, np.uint8)
    for word in "type", "direction":  # as Gephi and Kumu write it
        if (position := find_column(table.names, word)) is None:
            continue
        kinds = pc.utf8_lower(text_array(table.frame.iloc[:, position].astype("str")))
        if matches(pc.unique(kinds).drop_null(), "(un)?directed|mutual|").all():
            channels[matches(kinds, "undirected|mutual")] = UNDIRECTED
            used["direction"] = table.names[position]
    wanted = options.get("carries_column")
    if wanted is not None or find_column(table.names, "carries") is not None:
        used["carries"] = table.column(wanted or "carries", "carries_column")
        channels &= carried_channels(table.texts(used["carries"]), table.place)
    return channels

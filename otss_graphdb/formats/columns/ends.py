"""Find the two columns of a table that hold the ends of its ties."""

from itertools import combinations
from typing import NamedTuple

import pandas as pd
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.rows import HEAD_ROWS
from otss_graphdb.formats.columns.tables import Fit, Table
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import likeness, matches, text_array
from otss_graphdb.runtime.words import shortlist

_DATE = r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[./]\d\d?[./](\d\d)?\d\d|\d\d?:\d\d(:\d\d)?)([ T].*)?"
_MOST_COMPARED = 12  # At most this many columns are compared pairwise.
_ALIKE = 0.25  # Two columns with at least this `likeness` seem to hold the same agents.
_ROWS_TO_TELL = 50  # With this many rows, a column that shares no id is unlikely to hold agents.


class Ends(NamedTuple):
    source: str
    target: str
    why: str


def find_ends(table: Table, options: ReadOptions) -> Ends:
    source, target = options.get("source_column"), options.get("target_column")
    if len(table.names) < 2:
        place = table.place(0) if len(table.frame) else table.origin
        raise InputError(
            f"{place}: a tie needs two agents, and there is one column; "
            f"fill in the other, or name the separator with {option('delimiter')}"
        )
    why = "the columns were given"
    if source is None or target is None:
        first, second, why = _by_names(table) if table.has_header else _by_cells(table)
        source = first + 1 if source is None else source
        target = second + 1 if target is None else target
    ends = Ends(table.column(source, "source_column"), table.column(target, "target_column"), why)
    if ends.source == ends.target:
        raise InputError(
            f"{table.origin}: {ends.source!r} is both ends of each tie; "
            f"give {option('source_column')} and {option('target_column')} two different columns"
        )
    return ends


def _by_names(table: Table) -> tuple[int, int, str]:
    names = table.names
    if ends := vocabulary.named_ends(names) or vocabulary.lettered_ends(names):
        return *ends, "the header names the ends of a tie"
    if vocabulary.is_about_agents(names):
        raise InputError(
            f"{table.origin} looks like a table of agents ({shortlist(names, 4)}); give it as "
            f"{option('agents')} beside a file of ties, "
            f"or name {option('source_column')} and {option('target_column')}"
        )
    possible = [position for position, name in enumerate(names) if vocabulary.may_be_end(name)]
    numbered = [n for n in vocabulary.role_columns(names) if names[n][-1] in "12"]
    if any(
        len(group) > 2
        for group in vocabulary.numbered_groups(
            [n for n in names if vocabulary.is_nomination(n)]
        ).values()
    ):
        numbered = []  # friend1 is not tied to friend2 if there is a friend3
    unscoped = [position for position in possible if not vocabulary.scope_kind(names[position])]
    for found in range(len(names)), numbered, vocabulary.role_columns(names), possible, unscoped:
        if len(found) == 2:
            return found[0], found[1], "by the header, only two columns can be agents"
    worded = [n for n in possible if _are_words(table.frame.iloc[:HEAD_ROWS, n])][:_MOST_COMPARED]
    texts = {position: table.texts(names[position]) for position in worded}
    alike = [(a, b) for a, b in combinations(worded, 2) if likeness(texts[a], texts[b]) >= _ALIKE]
    if len(alike) == 1 and min(len(texts[position].unique()) for position in alike[0]) > 2:
        return *alike[0], "only two columns have the same names in them"
    raise InputError(
        f"{table.origin}: which of {shortlist(names)} are the ends of a tie? Name them with "
        f"{option('source_column')} and {option('target_column')}, "
        f"or give {option('layout')} if a row is not one tie"
    )


def _are_words(column: pd.Series) -> bool:
    return column.dtype == "str" and bool(matches(text_array(column), r"\pL.*|@.+").all())


def _by_cells(table: Table) -> tuple[int, int, str]:
    """The first two columns, unless the first is a time or the number of the row."""
    filled = (n for n, name in enumerate(table.names) if not table.is_margin(name))
    first = min(next(filled, 0), len(table.names) - 2)  # Skip empty columns on the left.
    usual = first, first + 1, "each row starts with two agents"
    later = first + 1, first + 2, "a time or a number comes first, and then two agents"
    if len(table.names) < first + 3 or table.frame.iloc[:, first + 2].dtype.kind == "f":
        return usual
    start, one, other = (table.texts(name) for name in table.names[first : first + 3])
    is_date = [matches(column[:HEAD_ROWS], _DATE).all() for column in (start, one, other)]
    if is_date[0] and not is_date[1]:
        return later
    if is_date == [True, True, False] and len(table.names) > first + 3:
        return first + 2, first + 3, "a day and a time come first, and then two agents"
    if not matches(start[:HEAD_ROWS], r"\d+(\.\d+)?").all() or len(start.unique()) < 2:
        return usual
    are_names = all(matches(ends[:HEAD_ROWS], r".*\pL.*").all() for ends in (one, other))
    is_clock = matches(start[:HEAD_ROWS], r"1\d{9}(\d{3})?|\d+\.\d+").all()
    has_loops = pc.mean(pc.equal(one, other)).as_py() > 0.05
    if has_loops or not matches(other[:HEAD_ROWS], r".*\pL.*" if are_names else r"\d+").all():
        return usual
    alike, rival = likeness(one, other), max(likeness(start, one), likeness(start, other))
    numbers = [list(map(str, range(n, n + _ROWS_TO_TELL))) for n in (0, 1)]
    counts_rows = start[:_ROWS_TO_TELL].to_pylist() in numbers
    is_weak = not alike or (alike < _ALIKE and not (are_names or is_clock))
    if is_weak or (alike <= 3 * rival and not counts_rows):
        return usual
    if are_names or is_clock or (len(start) >= _ROWS_TO_TELL and alike >= 2 * _ALIKE and not rival):
        return later
    raise InputError(
        f"{table.origin}: the first column may be a time or an agent; give "
        f"{option('source_column', first + 2)} {option('target_column', first + 3)} if it is a "
        f"time, or else {option('source_column', first + 1)} {option('target_column', first + 2)}"
    )


def sif_fit(table: Table) -> Fit | None:
    """Detect rows like `Ann likes Bob`: a few relation words between two columns of agents."""
    if table.has_header or len(table.names) < 3:
        return None
    first, middle, last = (table.texts(name) for name in table.names[:3])
    words = middle.unique()
    if matches(words, r"[-+\d.,eE]*\d").any() or 2 * len(words) > len(middle) + 2:
        return None
    if not likeness(first, last) or likeness(first, middle) or likeness(middle, last):
        return None
    is_sure = len(words) <= 2 or not matches(last, r"\d*").all()
    why = "the first and third columns share agents, with a few other words between them"
    return Fit("sif", why, None if is_sure else "ties")

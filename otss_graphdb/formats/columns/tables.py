"""A table with named columns, made from a sheet or from a data frame."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.rows import (
    HEAD_ROWS,
    Grid,
    Row,
    trimmed,
)
from otss_graphdb.formats.meaning.attributes import CODE, LABEL, typed
from otss_graphdb.formats.meaning.missing import gaps
from otss_graphdb.formats.meaning.numbers import PLAIN_FILE, Hints, numbers
from otss_graphdb.formats.options import Layout, ReadOptions
from otss_graphdb.formats.values import (
    as_typed,
    column_from_series,
    id_text,
    is_missing,
    text_array,
    text_column,
    value_text,
)
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist


class Fit(NamedTuple):
    """A layout that fits a table, the reason, and a `rival` layout if that fits equally well."""

    layout: Layout
    why: str
    rival: Layout | None = None


@dataclass
class Table:
    """Named columns. The index of `frame` holds the line or row numbers for messages."""

    origin: str
    frame: pd.DataFrame
    unit: str = "row"
    has_header: bool = True
    facts: dict[str, Any] = field(default_factory=dict)  # for the report of a dry run
    hints: Hints = PLAIN_FILE
    marks: dict[str, str | None] = field(default_factory=dict)  # decimal marks, see `filtered`
    labels: dict[str, pd.Series] = field(default_factory=dict)  # of Stata and SPSS, by their codes
    is_text: bool = False  # All cells are text, and the columns' types must be inferred.
    quotes_text: bool = False  # See `Sheet`.
    is_filtered: bool = False

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def place(self, row: int) -> str:
        return f"{self.origin}, {self.unit} {self.frame.index[row]}"

    def where(self, kept: np.ndarray) -> "Table":
        return replace(self, frame=self.frame[kept])

    def take(self, rows: np.ndarray) -> "Table":
        return replace(self, frame=self.frame.iloc[rows])

    def rows(self, start: int = 0, stop: int | None = None) -> "Table":
        return replace(self, frame=self.frame.iloc[start:stop])

    def without(self, names: list[str]) -> "Table":
        return replace(self, frame=self.frame.drop(columns=names))

    def is_margin(self, name: str) -> bool:
        """Whether a column has neither a name nor a value."""
        is_unnamed = self.is_text and name.removeprefix("column").isdigit()
        return is_unnamed and not (self.frame[name] != "").any()

    def column(self, wanted: str | int, keyword: str) -> str:
        """The column that the option `keyword` asks for, by name or by number from 1."""
        position = find_column(self.names, wanted)
        if position is None:
            raise InputError(
                f"{self.origin} has no column {wanted!r}; "
                f"give {option(keyword)} one of {shortlist(self.names)}"
            )
        return self.names[position]

    def hints_for(self, name: str, options: ReadOptions) -> Hints:
        mark = self.marks.get(name) or options.get("decimal_mark")
        return self.hints._replace(decimal_mark=mark)

    def filtered(self, kept: np.ndarray, options: ReadOptions) -> "Table":
        """Like `where`, but the rows that are left out still say how the numbers are written."""
        marks = {}
        for name in self.names:
            cells = self.frame[name]
            if cells.dtype == "str" and cells[kept].str.contains(r"\d[.,]\d{3}\b").any():
                with suppress(InputError):
                    numbers(cells[:HEAD_ROWS], str, Hints("either"))  # This fails fast for words.
                    marks[name] = numbers(cells, str, self.hints_for(name, options)).mark
        return replace(self.where(kept), marks=marks, is_filtered=True)

    def typed(self, name: str, options: ReadOptions, *, of_ties: bool = False) -> pd.Series:
        """A column with its inferred type, for use as an attribute."""
        cells = column_from_series(self.frame[name]).rename(name)
        hints, order = self.hints_for(name, options), options.get("date_order")
        column = typed(cells, hints, order, of_ties=of_ties, is_declared=not self.is_text)
        if column.dtype == "str" and vocabulary.has_model_columns([name]):
            return column.mask(gaps(text_array(column)) & (column != "none"))  # It is an outcome.
        return column.mask(column == "NA") if column.dtype == "str" and self.quotes_text else column

    def labelled(self, name: str) -> pd.Series:
        """The value label of each cell, where it has one."""
        return text_column(self.frame[name].map(self.labels[name]).astype("str"))

    def attributes(self, names: list[str], options: ReadOptions) -> dict[str, pd.Series]:
        """Columns for agents. Value labels go first if all codes have one, and some repeat."""
        columns = {name: self.typed(name, options) for name in names}
        for name in filter(self.labels.__contains__, names):
            codes, labels = columns[name], self.labelled(name)
            if not codes.is_unique and labels.count() == codes.count() > 0:
                columns[name], columns[name + CODE] = labels, codes
            elif labels.count():
                columns[name + LABEL] = labels
        return columns

    def texts(self, name: str) -> pa.ChunkedArray:
        """A column as text. A missing value becomes the empty text."""
        column = self.frame[name]
        if isinstance(column.dtype, pd.StringDtype) or column.dtype.kind in "iu":
            return text_array(column).fill_null("")
        try:
            return text_array(["" if is_missing(cell) else id_text(cell) for cell in column.array])
        except InputError as error:
            raise InputError(f"{self.origin}, column {name!r}: {error}") from None

    def texts_or_none(self, name: str) -> pa.ChunkedArray | None:
        """Like `texts`, but None for a column of floats that cannot be ids."""
        with suppress(InputError):
            return self.texts(name)
        return None


def find_column(names: Sequence[str], wanted: str | int) -> int | None:
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for spell in str, str.casefold:
            if spell(text) in (spelled := [spell(name) for name in names]):
                return spelled.index(spell(text))
    return int(text) - 1 if text.isdecimal() and 1 <= int(text) <= len(names) else None


def distinct_names(names: Iterable[str], origin: str) -> list[str]:
    """A name for every column: an unnamed one gets its number, and so does a repeated one."""
    given = list(names)
    taken, result = set(given), dict[str, None]()
    for number, name in enumerate(given, 1):
        chosen = name
        if not name or name in result:
            chosen = f"{name}_{number}" if name else f"column{number}"
            while chosen in taken:
                chosen += "_"
            if name:
                log.warning(f"{origin} has two columns {name!r}; the later is kept as {chosen!r}")
        taken.add(chosen)
        result[chosen] = None
    return list(result)


def _is_keyed_by_index(frame: pd.DataFrame) -> bool:
    names = [str(name) for name in frame.columns]
    if frame.index.nlevels > 1 or "id" in map(vocabulary.plain, names):
        return False
    if frame.index.dtype.kind not in "iu":
        return True
    return not vocabulary.id_columns(names) and vocabulary.has_model_columns(names[:1])


def with_typed_floats(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for position in np.flatnonzero([dtype.kind == "f" for dtype in frame.dtypes]).tolist():
        frame.isetitem(position, as_typed(frame.iloc[:, position]).array)
    return frame


def frame_grid(frame: pd.DataFrame, origin: str) -> Grid:
    """A data frame as rows of text, with its index and header unless those are just 0, 1, 2, ..."""
    frame = with_typed_floats(frame)
    is_bare = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    is_numbered = frame.index.dtype.kind in "iu" and not frame.index.name
    has_side = frame.index.nlevels == 1 and (
        not is_numbered or (not is_bare and frame.index.equals(frame.columns))
    )
    has_top = has_side or not is_bare

    def rows() -> Iterator[Row]:
        top = [[""] * has_side + list(frame.columns)] if has_top else []
        starts = range(0, len(frame), HEAD_ROWS)
        parts = (frame.iloc[n : n + HEAD_ROWS].itertuples(has_side, None) for n in starts)
        for line, values in enumerate(chain(top, chain.from_iterable(parts))):
            if cells := trimmed(str(v) if isinstance(v, tuple) else value_text(v) for v in values):
                yield Row(line, cells)

    return Grid(origin, "row", list(islice(rows(), HEAD_ROWS)), rows, has_top, 0)


def frame_table(frame: pd.DataFrame, origin: str, *, keyed: bool = False) -> Table:
    """A data frame as a table. An index with a name counts as columns.

    So does any index of a `keyed` frame that has no column of ids.
    """
    if keyed and not any(frame.index.names) and _is_keyed_by_index(frame):
        frame = frame.rename_axis(index="id")
    if any(frame.index.names) or frame.index.nlevels > 1:
        unseen = [n for n, name in enumerate(frame.index.names) if name not in frame.columns]
        frame = frame.reset_index(level=unseen, allow_duplicates=True) if unseen else frame
    frame = with_typed_floats(frame)
    unnamed = isinstance(frame.columns, pd.RangeIndex) or frame.columns.dtype.kind == "i"
    names = ["" if unnamed else vocabulary.untyped(str(name).strip()) for name in frame.columns]
    return Table(
        origin, frame.set_axis(distinct_names(names, origin), axis=1), has_header=not unnamed
    )

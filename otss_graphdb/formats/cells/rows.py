"""Rows of text cells, before we know which is a header and what the columns mean."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from otss_graphdb.formats import limits
from otss_graphdb.formats.meaning.numbers import PLAIN_FILE, Hints

HEAD_ROWS = 200  # The header and the layout are detected from this many rows.
MOST_TITLE_ROWS = 10  # above a header
_BATCH_ROWS = 1 << 14  # the most rows that are held as Python strings at once


class Row(NamedTuple):
    """A row that is not empty. Its cells are trimmed, and end with the last that is filled."""

    line: int
    cells: list[str]


class Cells(NamedTuple):
    columns: list[pa.ChunkedArray]
    lines: NDArray[np.int32]
    widths: NDArray[np.int32]  # how many cells each row had, which may exceed the columns kept


class Sheet(Protocol):
    """Rows of text, from a delimited file or a workbook, whose meaning is not yet known."""

    origin: str
    unit: str  # what a row is called in messages
    delimiter: str | None
    quotes_text: bool  # All text is quoted, as R writes it, so a bare NA is a missing value.
    head: list[Row]

    def body(self, skipped: int, width: int) -> Cells:
        """The first `width` columns, from row `skipped` of the head to the end."""

    def rows(self) -> Iterator[Row]:
        """Every row, for the layouts that have no columns."""


class Grid(NamedTuple):
    """The rows of a data frame, or of a sheet below its title, for matrices and adjacency lists."""

    origin: str
    unit: str
    head: list[Row]
    rows: Callable[[], Iterator[Row]]
    has_header: bool = False  # True only where this is certain, as in a data frame.
    first_number: int = 1  # of agents that have no labels
    hints: Hints = PLAIN_FILE


def gather(rows: Iterable[Row], width: int, origin: str) -> Cells:
    """Turn rows into columns, a batch at a time so that few Python strings exist at once."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines, widths = array("i"), array("i")
    remaining = iter(rows)
    while batch := list(islice(remaining, max(1, min(_BATCH_ROWS, 1_000_000 // max(width, 1))))):
        lines.extend(row.line for row in batch)
        widths.extend(len(row.cells) for row in batch)
        limits.check(len(lines) * width, limits.CELLS, origin, "cells")
        for position, column in enumerate(chunks):
            texts = [cells[position] if position < len(cells) else "" for _, cells in batch]
            column.append(pa.array(texts, pa.large_string()))
    columns = [pa.chunked_array(column, pa.large_string()) for column in chunks]
    return Cells(columns, np.array(lines, np.int32), np.array(widths, np.int32))


def trimmed(cells: Iterable[str]) -> list[str]:
    result = [cell.strip() for cell in cells]
    while result and not result[-1]:
        result.pop()
    return result

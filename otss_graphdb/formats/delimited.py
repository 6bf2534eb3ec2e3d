"""Text split into cells: by Arrow where the file is regular, line by line where it is not."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from otss_graphdb.errors import InputError
from otss_graphdb.feedback import log
from otss_graphdb.formats import limits
from otss_graphdb.formats.decoding import check_line_lengths
from otss_graphdb.formats.dialects import BLANKS, Dialect
from otss_graphdb.formats.spreadsheet import unguarded
from otss_graphdb.formats.tables import HEAD_ROWS, Cells, Row, gather, trimmed

_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')


class DelimitedSheet:
    unit = "line"

    def __init__(self, text: bytes, origin: str, dialect: Dialect) -> None:
        check_line_lengths(text, origin)
        self.origin = origin
        self.delimiter: str | None = dialect.delimiter
        self._text, self._dialect = text, dialect
        sign = re.escape(dialect.delimiter)
        blanks = " *" if dialect.delimiter == "\t" else r"[ \t]*"
        self._cell = re.compile(
            rf'{blanks}"((?:[^"]++|"")*+)"{blanks}(?={sign}|\n|\Z)|([^{sign}\n]*)'.encode()
        )
        head = list(islice(self._rows(0, 1, []), HEAD_ROWS))
        self.head = [row for _, row in head]
        self._starts = [start for start, _ in head]

    def body(self, skipped: int, width: int) -> Cells:
        if skipped >= len(self.head):
            return gather([], width, self.origin)
        start, line = self._starts[skipped], self.head[skipped].line
        comments: list[int] = []
        rows = (row for _, row in self._rows(start, line, comments))
        cells = self._regular_body(start, line, width) or gather(rows, width, self.origin)
        if comments and self.delimiter != BLANKS:  # CSV has no comments of its own
            log.info(
                f"{self.origin}, line {comments[0]} is skipped as a comment ({len(comments):,} in "
                "all); if it starts with an id, put that in double quotes"
            )
        if b"'" in self._text:
            return cells._replace(columns=[unguarded(column) for column in cells.columns])
        return cells

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self._rows(0, 1, []))

    def _rows(self, start: int, line: int, comments: list[int]) -> Iterator[tuple[int, Row]]:
        """Each row that is neither empty nor a comment, with the position where it starts.

        The lines of the comments are added to `comments`.
        """
        text, (delimiter, comment) = self._text, self._dialect
        while start < len(text):
            end = text.find(b"\n", start)
            end = len(text) if end < 0 else end
            first_line = line
            if comment.match(text, start):
                comments.append(line)
            else:
                raw = text[start:end].decode()
                if len(raw) > limits.COLUMNS:
                    self._check_width(raw, line)
                if delimiter == BLANKS:
                    cells = split_words(raw)
                elif '"' in raw:
                    cells, end = self._quoted_cells(start, line)
                    line += text.count(b"\n", start, end)
                else:
                    cells = raw.split(delimiter)
                if cells := trimmed(cells):
                    yield start, Row(first_line, cells)
            start, line = end + 1, line + 1

    def _check_width(self, raw: str, line: int) -> None:
        sign = None if self.delimiter == BLANKS else self.delimiter
        width = len(re.sub('"[^"]*"', "x", raw).split(sign, limits.COLUMNS))
        limits.check(width, limits.COLUMNS, f"{self.origin}, line {line}", "columns")

    def _quoted_cells(self, position: int, line: int) -> tuple[list[str], int]:
        """The cells of a row that has quotes, and so may span lines, and where it ends."""
        cells = []
        while cell := self._cell.match(self._text, position):
            quoted, plain = cell.groups()
            if plain and plain.lstrip().startswith(b'"') and plain.count(b'"') % 2:
                raise InputError(
                    f"{self.origin}, line {line}: a quote is not closed; close it, "
                    "and write a quote inside quotes twice"
                )
            cells.append((plain if quoted is None else quoted.replace(b'""', b'"')).decode())
            position = cell.end() + 1
            if self._text[cell.end() : position] in (b"\n", b""):
                break
        return cells, position - 1

    def _regular_body(self, start: int, line: int, width: int) -> Cells | None:
        """What `_rows` would give, many times faster; None if the text needs its care."""
        if not self._is_plain(start):
            return None
        columns = _arrow_columns(memoryview(self._text)[start:], self._dialect.delimiter)
        if columns is None:
            return None
        count = len(columns[0])
        limits.check(count * max(width, len(columns)), limits.CELLS, self.origin, "cells")
        widths = np.zeros(count, np.int32)
        for position, column in enumerate(columns):
            columns[position] = column = pc.utf8_trim_whitespace(column)
            filled = pc.binary_length(column).to_numpy() > 0
            if self.delimiter == BLANKS and (filled & (widths < position)).any():
                return None  # a run of spaces
            widths[filled] = position + 1
        blank = pa.chunked_array(
            [pa.repeat(pa.scalar("", pa.large_string()), count * (width > len(columns)))]
        )
        columns = columns[:width] + [blank] * (width - len(columns))
        lines = np.arange(line, line + count, dtype=np.int32)
        if widths.all():
            return Cells(columns, lines, widths)
        kept = widths > 0
        return Cells([column.filter(kept) for column in columns], lines[kept], widths[kept])

    def _is_plain(self, start: int) -> bool:
        """No comments, and quotes only around whole cells of one line."""
        text, (delimiter, comment) = self._text, self._dialect

        def has(sign: bytes) -> bool:
            return text.find(sign, start) >= 0

        if any(map(has, (b"#", b"%", b"/", b"="))) and self._matches(
            start, comment.pattern.decode()
        ):
            return False
        if delimiter == BLANKS:
            return not has(b"\t") and not has(b'"')
        sign = rf"\x{ord(delimiter):02x}"
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{sign}]*)'
        return not has(b'"') or self._matches(start, rf"\A{cell}(?:[{sign}\n]{cell})*\z")

    def _matches(self, start: int, pattern: str) -> bool:
        """A search by Arrow's regular expressions, which take linear time and no copy."""
        bounds = pa.py_buffer(np.array([start, len(self._text)], np.int64))
        body = pa.Array.from_buffers(pa.large_binary(), 1, [None, bounds, pa.py_buffer(self._text)])
        return pc.match_substring_regex(body, pattern)[0].as_py()


def split_words(line: str) -> list[str]:
    """The words of a line; one in double quotes may hold spaces."""
    if '"' not in line:
        return [word for word in line.replace("\t", " ").split(" ") if word]
    return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]


def _arrow_columns(body: memoryview, delimiter: str) -> list[pa.ChunkedArray] | None:
    """One row for each line, or None if the lines differ in their number of cells."""
    first_line = re.match(rb"[^\n]*", body)
    most = first_line[0].count(delimiter.encode()) + 1 if first_line else 1
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types={f"f{number}": pa.large_string() for number in range(most)},
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns

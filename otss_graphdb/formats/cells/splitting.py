"""Split a whole text at once with Arrow. Each method returns None for text that it cannot split."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from otss_graphdb.formats import limits
from otss_graphdb.formats.cells.dialects import BLANKS, Dialect
from otss_graphdb.formats.cells.rows import Cells
from otss_graphdb.formats.values import text_array


class Body:
    """The lines of a text from the position `start`, which is in line `line`."""

    def __init__(self, text: bytes, start: int, line: int, dialect: Dialect, origin: str) -> None:
        self._text, self._start, self._line = text, start, line
        self._delimiter, self._comment = dialect.delimiter, dialect.comment.pattern.decode()
        self._origin = origin

    def split_regular(self, width: int) -> Cells | None:
        """The fastest way. All lines must have equally many cells, and none may be a comment."""
        columns = self._csv_columns() if self._is_plain() else None
        if columns is None:
            return None
        count = len(columns[0])
        limits.check(count * max(width, len(columns)), limits.CELLS, self._origin, "cells")
        widths = np.zeros(count, np.int32)
        for position, column in enumerate(columns):
            columns[position] = pc.utf8_trim_whitespace(column)
            filled = pc.binary_length(columns[position]).to_numpy() > 0
            if self._delimiter == BLANKS and (filled & (widths < position)).any():
                return None  # a run of spaces
            widths[filled] = position + 1
        while len(columns) < width:
            columns.append(text_array(pa.repeat("", count)))
        return self._filled_rows(columns[:width], widths)

    def split_unquoted(self, width: int, comments: list[int]) -> Cells | None:
        """For lines of any length without quotes. The comments' lines are added to `comments`."""
        if self._has(b'"', b"\v", b"\f"):
            return None
        ends = np.flatnonzero(np.frombuffer(self._text, np.uint8, offset=self._start) == ord("\n"))
        bounds = np.concatenate([[self._start], ends + self._start + 1, [len(self._text)]])
        lines = self._pieces(bounds, pa.large_string())
        limits.check(len(lines) * width, limits.CELLS, self._origin, "cells")
        if self._delimiter == BLANKS:
            rows = pc.ascii_split_whitespace(
                pc.ascii_trim_whitespace(lines), max_splits=limits.COLUMNS
            )
        else:
            rows = pc.split_pattern(lines, self._delimiter, max_splits=limits.COLUMNS)
        starts, counts = rows.offsets.to_numpy()[:-1], pc.list_value_length(rows).to_numpy()
        if counts.max() > limits.COLUMNS:
            return None
        cells = pc.utf8_trim_whitespace(rows.values)
        numbers = np.arange(1, len(cells) + 1, dtype=np.int32) - np.repeat(starts, counts)
        widths = np.maximum.reduceat(numbers * (pc.binary_length(cells).to_numpy() > 0), starts)
        skipped = pc.match_substring_regex(lines, self._comment).to_numpy(zero_copy_only=False)
        comments += (np.flatnonzero(skipped) + self._line).tolist()
        places = (pa.array(starts + column, mask=counts <= column) for column in range(width))
        columns = [text_array(cells.take(each).fill_null("")) for each in places]
        return self._filled_rows(columns, widths * ~skipped)

    def _filled_rows(self, columns: list[pa.ChunkedArray], widths: np.ndarray) -> Cells:
        lines = np.arange(self._line, self._line + len(widths), dtype=np.int32)
        if widths.all():
            return Cells(columns, lines, widths)
        kept = widths > 0
        return Cells([column.filter(kept) for column in columns], lines[kept], widths[kept])

    def _is_plain(self) -> bool:
        """Whether there are no comments, and quotes only enclose whole cells on one line."""
        if self._has(b"#", b"%", b"/", b"=", b"`") and self._contains(self._comment):
            return False
        if self._delimiter == BLANKS:
            return not self._has(b"\t", b'"')
        sign = rf"\x{ord(self._delimiter):02x}"
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{sign}]*)'
        return not self._has(b'"') or self._contains(rf"\A{cell}(?:[{sign}\n]{cell})*\z")

    def _csv_columns(self) -> list[pa.ChunkedArray] | None:
        first_line = re.compile(rb".*").match(self._text, self._start)
        most = first_line[0].count(self._delimiter.encode()) + 1 if first_line else 1
        if most > limits.COLUMNS:
            return None
        types = {f"f{number}": pa.large_string() for number in range(most)}
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(memoryview(self._text)[self._start :]),
                pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False),
            ).columns
        except pa.ArrowInvalid:
            return None

    def _has(self, *signs: bytes) -> bool:
        return any(self._text.find(sign, self._start) >= 0 for sign in signs)

    def _contains(self, pattern: str) -> bool:
        """Search with Arrow's regular expressions, which take linear time."""
        whole = self._pieces(np.array([self._start, len(self._text)]), pa.large_binary())
        return pc.match_substring_regex(whole, pattern)[0].as_py()

    def _pieces(self, bounds: np.ndarray, kind: pa.DataType) -> pa.Array:
        """The text between each bound and the next, without a copy."""
        buffers = [None, pa.py_buffer(bounds.astype(np.int64)), pa.py_buffer(self._text)]
        return pa.Array.from_buffers(kind, len(bounds) - 1, buffers)

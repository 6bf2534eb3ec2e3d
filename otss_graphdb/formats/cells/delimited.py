"""Split delimited text into cells: with Arrow where that is safe, otherwise line by line."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from otss_graphdb.errors import InputError
from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes.decoding import check_line_lengths, line_at
from otss_graphdb.formats.cells.blocks import Blocks, joined_on_disk
from otss_graphdb.formats.cells.dialects import BLANKS, Dialect
from otss_graphdb.formats.cells.rows import HEAD_ROWS, Cells, Row, gather, trimmed
from otss_graphdb.formats.cells.splitting import Body
from otss_graphdb.formats.spreadsheet import unguarded
from otss_graphdb.runtime.feedback import log

_WORD = re.compile(r'"((?>[^"]|"")*+)"(?![^ \t])|(\([-\d\'][^()]*\)(?![^ \t])|\{\'.*\}$|[^ \t]+)')
_PYTHON_WORD = re.compile(rb"(?m)^\([-\d']| \{'")  # networkx writes tuples and dictionaries


class DelimitedSheet:
    unit = "line"

    def __init__(
        self,
        text: bytes,
        origin: str,
        dialect: Dialect,
        most_cells: int = limits.COLUMNS,
        blocks: Blocks | None = None,
    ) -> None:
        """If there are `blocks`, `text` is the first block."""
        check_line_lengths(text, origin)
        self.origin = origin
        self.delimiter: str | None = dialect.delimiter
        self._text, self._dialect, self._most_cells = text, dialect, most_cells
        self._blocks = blocks
        sign = re.escape(dialect.delimiter)
        blanks = " *" if dialect.delimiter == "\t" else r"[ \t]*"
        self._cell = re.compile(
            rf'{blanks}"((?>[^"]++|"")*+)"{blanks}(?={sign}|\n|\Z)|([^{sign}\n]*)'.encode()
        )
        head = list(islice(self._rows(text, 0, 1, []), HEAD_ROWS))
        self.head = [row for _, row in head]
        self._starts = [start for start, _ in head]
        has_quoted_na = b'"NA"' in text if blocks is None else blocks.has_quoted_na
        self.quotes_text = text.startswith(b'"') and not has_quoted_na

    def promote_comment(self, is_header: Callable[[list[str]], object]) -> None:
        """Use the comment right above the first row as the header, if it looks like one."""
        above = self._text[: self._starts[0]].rstrip()
        last = above[above.rfind(b"\n") + 1 :].decode().lstrip("#%/ \t")
        width = max(len(row.cells) for row in self.head)
        for cells in trimmed(last.split(self.delimiter)), re.split(r"[\s,;]+", last):
            if len(cells) == width and is_header(cells) and not is_header(self.head[0].cells):
                self.head.insert(0, Row(above.count(b"\n") + 1, cells))
                self._starts.insert(0, self._starts[0])
                del self.head[HEAD_ROWS:]
                return

    def body(self, skipped: int, width: int) -> Cells:
        start = self._starts[skipped] if skipped < len(self.head) else len(self._text)
        comments: list[int] = []
        parts = (self._split(*piece, width, comments) for piece in self._pieces(start))
        cells = next(parts) if self._blocks is None else joined_on_disk(parts, width, self.origin)
        if comments and self.delimiter != BLANKS:  # CSV has no comments of its own
            log.info(
                f"{self.origin}, line {comments[0]} is skipped as a comment ({len(comments):,} in "
                "all); if it starts with an id, put that in double quotes"
            )
        return cells

    def rows(self) -> Iterator[Row]:
        return (row for piece in self._pieces(0) for _, row in self._rows(*piece, []))

    def _pieces(self, start: int) -> Iterator[tuple[bytes, int, int]]:
        """Yield each block with its start position and line number. `start` is in the first."""
        yield self._text, start, line_at(self._text, start)
        if self._blocks is None:
            return
        line = line_at(self._text, len(self._text))
        for block in islice(self._blocks, 1, None):
            check_line_lengths(block, self.origin, line)
            yield block, 0, line
            line += block.count(b"\n")

    def _split(self, text: bytes, start: int, line: int, width: int, comments: list[int]) -> Cells:
        whole, cells = Body(text, start, line, self._dialect, self.origin), None
        is_python = self.delimiter == BLANKS and _PYTHON_WORD.search(self._text, 0, 1 << 16)
        if start < len(text) and not is_python:
            cells = whole.split_regular(width) or whole.split_unquoted(width, comments)
        rows = (row for _, row in self._rows(text, start, line, comments))
        cells = cells or gather(rows, width, self.origin)
        if b"'" in text:
            return cells._replace(columns=[unguarded(column) for column in cells.columns])
        return cells

    def _rows(
        self, text: bytes, start: int, line: int, comments: list[int]
    ) -> Iterator[tuple[int, Row]]:
        """Each row that is neither empty nor a comment, with the position where it starts.

        The lines of the comments are added to `comments`.
        """
        delimiter, comment = self._dialect
        while start < len(text):
            end = text.find(b"\n", start)
            end = len(text) if end < 0 else end
            first_line = line
            if comment.match(text, start):
                comments.append(line)
            else:
                raw = text[start:end].decode()
                if len(raw) > self._most_cells:
                    self._check_width(raw, line)
                if delimiter == BLANKS:
                    cells = split_words(raw)
                elif '"' in raw:
                    cells, end = self._quoted_cells(text, start, line)
                    line += text.count(b"\n", start, end)
                else:
                    cells = raw.split(delimiter)
                if cells := trimmed(cells):
                    yield start, Row(first_line, cells)
            start, line = end + 1, line + 1

    def _check_width(self, raw: str, line: int) -> None:
        sign = None if self.delimiter == BLANKS else self.delimiter
        width = len(re.sub('"[^"]*"', "x", raw).split(sign, self._most_cells))
        limits.check(width, self._most_cells, f"{self.origin}, line {line}", "columns")

    def _quoted_cells(self, text: bytes, position: int, line: int) -> tuple[list[str], int]:
        """The cells of a row that has quotes, and so may span lines, and where it ends."""
        cells = []
        while cell := self._cell.match(text, position):
            quoted, plain = cell.groups()
            if plain and plain.lstrip().startswith(b'"') and plain.count(b'"') % 2:
                raise InputError(
                    f"{self.origin}, line {line}: a quote is not closed; close it, "
                    "and write a quote inside quotes twice"
                )
            cells.append((plain if quoted is None else quoted.replace(b'""', b'"')).decode())
            if len(cells) > self._most_cells:
                limits.check(len(cells), self._most_cells, f"{self.origin}, line {line}", "columns")
            position = cell.end() + 1
            if text[cell.end() : position] in (b"\n", b""):
                break
        return cells, position - 1


def split_words(line: str) -> list[str]:
    """The words of a line; one in double quotes, or in Python's brackets, may hold spaces."""
    if '"' not in line and "(" not in line and "{" not in line:
        return [word for word in line.replace("\t", " ").split(" ") if word]
    return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]

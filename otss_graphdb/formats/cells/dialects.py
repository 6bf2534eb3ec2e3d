"""Detect a text file's delimiter, and which of its lines are comments."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple

from otss_graphdb.errors import InputError

BLANKS = " "  # the delimiter that stands for any run of spaces and tabs
DELIMITER_NAMES = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": BLANKS}
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)

_SAMPLE_BYTES = 1 << 16  # The delimiter is detected from the first bytes of a file,
_SAMPLE_LINES = 200  # and from at most this many lines.
# Commas in these do not count: quotes, networkx's tuples and dicts, and weights as in `a b 0,5`.
_UNSPLIT = re.compile(r""""[^"]*"|\([-\d'][^()]*\)| \{['"].*|(?<=\S) +[^\s,]+ +-?\d+,\d+$""")
_SPACED_COMMENT = r"(?:[#%]+(?: |$)|##|%%|// |```)"
_ANY_COMMENT = "(?:[#%]|// |```)"
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\n')


class Dialect(NamedTuple):
    delimiter: str
    comment: re.Pattern[bytes]  # matches at the start of a line that is a comment


def is_number(cell: str) -> bool:
    return len(cell) < 100 and NUMBER.fullmatch(cell) is not None


def named_delimiter(given: str) -> str:
    delimiter = DELIMITER_NAMES.get(given.lower(), "\t" if given == r"\t" else given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(
            f"{given!r} is not a delimiter; give one character, or one of "
            + ", ".join(DELIMITER_NAMES)
        )
    return delimiter


def delimiter_name(delimiter: str) -> str:
    return {sign: name for name, sign in DELIMITER_NAMES.items()}.get(delimiter, delimiter)


def sniff(
    text: bytes,
    given: str | None,
    is_header: Callable[[list[str]], bool],
    known_ids: Container[str] = (),
) -> Dialect:
    """The dialect of a table, from its first lines."""
    lines = _sample(text)
    plain = [line for line in lines if line[0] not in "#%"]
    if given:
        delimiter = named_delimiter(given)
    elif hint := _EXCEL_HINT.match(text):
        delimiter = named_delimiter(hint[1].decode(errors="replace"))
    else:
        delimiter = _delimiter(plain or lines, is_header, known_ids)
    comment = _comment(lines, plain, delimiter)
    return Dialect(delimiter, re.compile(rf'(?m)^(?:[ \t]*{comment}|"?sep=."?[,;\t]*$)'.encode()))


def _sample(text: bytes) -> list[str]:
    start = 0
    preamble = re.compile(rf"(?m)[ \t]*(?:{_SPACED_COMMENT}.*)?\n".encode())
    while skipped := preamble.match(text, start):
        start = skipped.end()
    lines = text[start : start + _SAMPLE_BYTES].decode(errors="ignore").split("\n")
    lines = [line.strip(" ").rstrip() for line in lines[:_SAMPLE_LINES]]
    return [line for line in lines if line and not re.match(_SPACED_COMMENT, line)]


def _split(line: str, delimiter: str) -> list[str]:
    cells = line.split(None if delimiter == BLANKS else delimiter, 100)
    return [cell.strip().strip('"') for cell in cells]


def _delimiter(
    lines: list[str], is_header: Callable[[list[str]], bool], known_ids: Container[str]
) -> str:
    """Prefer the delimiter that yields a header, then one that yields ids, then tab ; , |."""
    unquoted = [_UNSPLIT.sub("x", line[:2000]) for line in lines]

    def gives_header(sign: str) -> bool:
        rows = [_split(line, sign) for line in lines[:11]]
        return any(
            len(row) > 1
            and is_header(row)
            and (sign != BLANKS or (len(row) == len(below) and not re.search("[,;|]", line)))
            for line, row, below in zip(lines, rows, rows[1:] + rows[-1:], strict=False)
        )

    def ids_given(sign: str) -> int:
        rows = [cells for line in lines if len(cells := _split(line, sign)) > 1]
        count = sum(row[0] in known_ids or (row[0].isdigit() and row[1].isdigit()) for row in rows)
        return count if 2 * count >= len(lines) else 0

    def merit(sign: str) -> tuple[bool, int, bool, bool]:
        in_all = all(sign in line for line in unquoted[1:] or unquoted)
        return gives_header(sign), ids_given(sign), sign != BLANKS, in_all

    def is_common(sign: str) -> bool:
        return 2 * sum(sign in line for line in unquoted[-20:]) >= len(unquoted[-20:])

    signs = [sign for sign in "\t;,|" if is_common(sign) or gives_header(sign)]
    if not signs and any(" " in line and line in known_ids for line in lines):
        return "\t"  # one column of names
    headed = [sign for sign in (*signs, BLANKS) if gives_header(sign)]
    # Looking up ids takes seconds if there are millions.
    return headed[0] if len(headed) == 1 else max([*signs, BLANKS], key=merit)


def _comment(lines: list[str], plain: list[str], delimiter: str) -> str:
    """`# note` is always a comment. `#brexit` is an id, unless the file shows that it cannot be."""
    sign = rf"\x{ord(delimiter):02x}"
    firsts = [_split(line, delimiter)[0] for line in plain]
    is_numbered = bool(firsts) and all(first.isdigit() for first in firsts[1:] or firsts)
    if delimiter == BLANKS:
        has_tags = not plain or any(re.match(r"\S+\s+[#%]\w", line) for line in lines)
        return _SPACED_COMMENT if has_tags and not is_numbered else _ANY_COMMENT
    is_marked_header = lines and re.match(rf"[#%]([^\W\d]\w*)?{sign}", lines[0])
    if is_numbered and firsts[0].isdigit() and not is_marked_header:
        return _ANY_COMMENT
    struck_out = r"|[#%]\d" if is_numbered else ""
    return rf"(?:{_SPACED_COMMENT}|[#%][^{sign}\n]*${struck_out})"

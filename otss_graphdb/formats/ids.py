"""Read a list of ids: one in each line, several in a row, or a column of a table."""

import re
from collections.abc import Container, Iterable

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits, vocabulary
from otss_graphdb.formats.bytes.decoding import decode
from otss_graphdb.formats.bytes.detection import binary_format, refuse_impostor
from otss_graphdb.formats.bytes.unpacking import Content, read_content
from otss_graphdb.formats.cells.delimited import DelimitedSheet
from otss_graphdb.formats.cells.dialects import Dialect, is_number
from otss_graphdb.formats.cells.rows import MOST_TITLE_ROWS, Row, trimmed
from otss_graphdb.formats.cells.workbooks import Workbook
from otss_graphdb.formats.columns.typed_ids import POINT_ZERO
from otss_graphdb.formats.graphs.node_link import load_json
from otss_graphdb.formats.readers import binary_table
from otss_graphdb.formats.values import id_text
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.files import PathLike
from otss_graphdb.runtime.words import excerpt

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "mac-roman", "cp850")
_SEPARATORS = ("\t", ";", ",", " ")
_NO_SEPARATOR = "\0"
_COMMENT = re.compile(rb"(?m)^(?:[ \t]*(?:#+(?: |$)|// )|sep=.$)")
_HEADER = re.compile(r"((extra|given)?seeds?|extra|opinion)?(ids?|names?|agents|nodes|users)?[ab]?")


def read_ids(path: PathLike, known: Container[str] = (), encoding: str | None = None) -> list[str]:
    """The ids in a file, each once, in their order.

    The `known` ids tell a header or a separator from an id. An id that is not known is returned
    like the others, for the caller to report.
    """
    content = read_content(path)
    rows = _rows(content, known, encoding)
    if not any(cells[0].startswith("#") and cells[0] in known for _, cells in rows):
        rows = [row for row in rows if not row.cells[0].startswith("#")] or rows
    header, rows = _split_header(rows, known, content.origin)
    column = _id_column(header, rows, known, content.origin)
    cells = (
        cell for _, row in rows for cell in (row if column is None else row[column : column + 1])
    )
    return list(dict.fromkeys(_as_known(cell, known) for cell in cells if cell))


def _rows(content: Content, known: Container[str], encoding: str | None) -> list[Row]:
    origin, binary = content.origin, binary_format(content)
    if binary == "excel":
        return list(Workbook(content).only_sheet().rows())
    if binary:
        table = binary_table(content, binary, encoding)
        columns = (table.texts(name).to_pylist() for name in table.names)
        return _numbered([table.names, *zip(*columns, strict=True)])
    text = _decoded(content, known, encoding)
    refuse_impostor(text, origin)
    if re.fullmatch(rb'\s*\[\s*([-"\d].*)?\]\s*', text, re.DOTALL):
        return _numbered([id_text(value)] for value in load_json(text, origin))
    if re.fullmatch(rb"\s*\['.*'\]\s*", text, re.DOTALL):  # a list as Python prints it
        return _numbered([found] for found in re.findall("'([^']*)'", text.decode()))
    return _best_split(text, origin, known)


def _numbered(rows: Iterable[Iterable[str]]) -> list[Row]:
    return [Row(line, cells) for line, row in enumerate(rows, 1) if (cells := trimmed(row))]


def _decoded(content: Content, known: Container[str], encoding: str | None) -> bytes:
    """Decode the file. If a code page turns all non-ASCII lines into known ids, use that one."""
    unusual = [line.strip() for line in content.data.splitlines() if not line.isascii()][:100]
    for page in CODE_PAGES:
        if unusual and all(line.decode(page, "replace") in known for line in unusual):
            encoding = encoding or page
    return decode(content.data, content.origin, encoding)[0]


def _best_split(text: bytes, origin: str, known: Container[str]) -> list[Row]:
    """Split the text into rows with the separator that yields the most known ids."""
    splits, errors = [], []
    for sign in [*(sign for sign in _SEPARATORS if sign.encode() in text), _NO_SEPARATOR]:
        try:
            sheet = DelimitedSheet(text, origin, Dialect(sign, _COMMENT), limits.IDS_IN_A_LINE)
            splits.append((sign, list(sheet.rows())))
        except InputError as error:
            errors.append(error)
    if not splits:
        raise errors[0]

    def merit(split: tuple[str, list[Row]]) -> tuple[int, int, bool]:
        sign, rows = split
        found = [[_as_known(cell, known) in known for cell in cells if cell] for _, cells in rows]
        whole_lines = sum(map(all, found)) + sum(map(any, found))
        return whole_lines, sign == _NO_SEPARATOR and whole_lines > 0, sign != " "

    best = max(splits, key=merit)
    if errors and not merit(best)[0]:
        raise errors[0]
    return best[1]


def _as_known(cell: str, known: Container[str]) -> str:
    """Read `2.0` as the agent `2` and `'-x` as `-x`, unless the cell is itself a known id."""
    if cell in known:
        return cell
    plainer = re.sub(f"^{POINT_ZERO}$", r"\1", cell).removeprefix("'")
    return plainer if plainer in known else cell


def _split_header(
    rows: list[Row], known: Container[str], origin: str
) -> tuple[list[str], list[Row]]:
    """Only a word like `id` or `seeds` makes a header. Any other may be a mistyped id."""
    for position, (_, cells) in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        if any(_as_known(cell, known) in known or is_number(cell) for cell in cells):
            break
        if _named_columns(cells):
            return cells, rows[position + 1 :]
    first = rows[0].cells if rows else []
    is_words = not any(re.search(r"\d", cell) or cell in known for cell in first)
    title = " ".join(first)
    if is_words and " " in title and rows[1:] and all(is_number(row[0]) for _, row in rows[1:]):
        log.info(f"{origin}: skipped the title {excerpt(title)}")
        return [], rows[1:]
    return [], rows


def _named_columns(cells: list[str]) -> list[int]:
    spelled = [vocabulary.plain(cell) for cell in cells]
    seeds = [n for n, name in enumerate(spelled) if len(name) > 1 and _HEADER.fullmatch(name)]
    return vocabulary.id_columns(cells) or seeds


def _id_column(
    header: list[str], rows: list[Row], known: Container[str], origin: str
) -> int | None:
    """The column of a table that holds the ids; None if every cell is an id."""

    def hits(column: int) -> int:
        return sum(
            _as_known("".join(cells[column : column + 1]), known) in known for _, cells in rows
        )

    if len(header) > 1:
        if any(vocabulary.plain(name) == "opinion" for name in header):
            _check_one_opinion(header, rows, origin)
        return max(_named_columns(header), key=hits)
    widths = {len(cells) for _, cells in rows}
    if len(rows) > 1 and len(widths) == 1 and 1 < (width := widths.pop()) < 100:
        if hits(0) and not any(map(hits, range(1, width))):
            return 0
        if all(all(cells) for _, cells in rows):
            raise InputError(
                f"{origin}, line {rows[0].line}: it is not clear which of {width} columns holds "
                "the ids; put one id in each line, or add a header that names one column id"
            )
    return None


def _check_one_opinion(header: list[str], rows: list[Row], origin: str) -> None:
    column = [vocabulary.plain(name) for name in header].index("opinion")
    if len({"".join(cells[column : column + 1]).lower() for _, cells in rows} - {"both"}) > 1:
        raise InputError(
            f"{origin} lists agents of different opinions, not one list of seeds; "
            f"give it as {option('agents')}, or keep only the rows that are meant"
        )

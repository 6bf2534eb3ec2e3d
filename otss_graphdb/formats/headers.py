"""Where a sheet's title ends, whether it has a header, and whether its rows fit that header."""

import re
from collections import Counter
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from otss_graphdb.errors import InputError
from otss_graphdb.feedback import log
from otss_graphdb.formats import limits, vocabulary
from otss_graphdb.formats.dialects import BLANKS, NUMBER, delimiter_name, is_number
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.spreadsheet import unguarded
from otss_graphdb.formats.tables import Cells, Row, Sheet, Table, distinct_names, excerpt, shortlist
from otss_graphdb.formats.values import NO_VALUE_WORDS, matches, text_array, text_column

_MOST_TITLE_ROWS = 10


class Layout(NamedTuple):
    titles: int  # the rows above the table
    has_header: bool


def tie_table(sheet: Sheet, options: ReadOptions) -> Table:
    named = _named_columns(options.get("source_column"), options.get("target_column"))
    if not options.get("source_column") and options.get("header") is not False:
        _refuse_agent_table(sheet)
    layout = _tie_layout(sheet, options.get("header"), named)
    table, cells = _table(sheet, layout, "--delimiter")
    if not layout.has_header and not options.get("source_column"):
        _check_extra_cells(sheet, cells)
    return table


def agent_table(sheet: Sheet, options: ReadOptions, known_ids: Container[str]) -> Table:
    named = _named_columns(options.get("id_column"))
    layout = _agent_layout(sheet, options.get("agents_header"), named, known_ids)
    table, cells = _table(sheet, layout, "--agents-delimiter")
    if not layout.has_header:
        uneven = cells.widths != cells.widths[0] if sheet.delimiter == BLANKS else False
        _refuse_wide(
            sheet, cells, uneven | (cells.widths > len(cells.columns)), "--agents-delimiter"
        )
    return table


def _refuse_agent_table(sheet: Sheet) -> None:
    if vocabulary.is_about_agents(names := sheet.head[0].cells) and len(names) > 1:
        raise InputError(
            f"{sheet.origin} looks like a table of agents ({shortlist(names, 4)}); give it as "
            "--agents beside a file of ties, or name --source-column and --target-column"
        )


def _named_columns(*columns: str | int | None) -> set[str]:
    return {str(c).strip().casefold() for c in columns if c and not str(c).strip().isdecimal()}


def _tie_layout(sheet: Sheet, header: bool | None, named: set[str]) -> Layout:
    head = sheet.head
    mentions = Counter(cell for _, cells in head for cell in set(cells[:2]) if cell)

    def is_header(position: int) -> bool:
        cells = head[position].cells
        if named:
            return named <= {cell.casefold() for cell in cells}
        if vocabulary.named_ends(cells):
            return True
        return vocabulary.is_tie_header(cells) and not _looks_like_the_rest(head[position:])

    def is_tie(cells: list[str]) -> bool:
        ends = cells[:2]
        return len(ends) == 2 and (all(map(is_number, ends)) or any(mentions[e] > 1 for e in ends))

    if header is not False and (found := _find_header(head, is_header, is_tie)) is not None:
        return Layout(found, True)
    titles = _count_titles(sheet)
    if header is None and not named and (header := _names_numbers(head[titles:])):
        _note_header(sheet, titles, "if it is a tie, give --no-header")
    return Layout(titles, bool(named) if header is None else header)


def _agent_layout(
    sheet: Sheet, header: bool | None, named: set[str], known_ids: Container[str]
) -> Layout:
    head = sheet.head

    def is_agent(cells: list[str]) -> bool:
        return cells[0] in known_ids or is_number(cells[0])

    def is_header(position: int) -> bool:
        cells = head[position].cells
        if named:
            return named <= {cell.casefold() for cell in cells}
        if len(cells) == 1 and _usual_width(head) > 1:
            return False
        if is_agent(cells) or (sheet.delimiter == BLANKS and len(cells) > _usual_width(head)):
            return vocabulary.has_model_columns(cells)
        return vocabulary.is_agent_header(cells)

    if header is not False and (found := _find_header(head, is_header, is_agent)) is not None:
        return Layout(found, True)
    titles = 0 if is_agent(head[0].cells) else _count_titles(sheet)
    if header is None and not named:
        rows = head[titles:]
        header = not is_agent(rows[0].cells) and (
            _names_numbers(rows) or _stands_out(rows, known_ids)
        )
        if header:
            _note_header(sheet, titles, "if it is an agent, give --no-agents-header")
    return Layout(titles, bool(named) if header is None else header)


def _stands_out(rows: list[Row], known_ids: Container[str]) -> bool:
    """Whether the first row has several cells, and none is an id, a number or a value below it."""
    first, *rest = (row.cells for row in rows)
    below = {cell for cells in rest for cell in cells}
    words = [cell for cell in first if cell]
    return len(first) > 1 and not any(w in known_ids or w in below or is_number(w) for w in words)


def _note_header(sheet: Sheet, position: int, cure: str) -> None:
    line, cells = sheet.head[position]
    log.info(
        f"{sheet.origin}, {sheet.unit} {line} is taken for a header ({shortlist(cells, 3)}); {cure}"
    )


def _find_header(
    head: list[Row], is_header: Callable[[int], bool], is_data: Callable[[list[str]], bool]
) -> int | None:
    for position, row in enumerate(head[: _MOST_TITLE_ROWS + 1]):
        if is_header(position):
            return position
        if is_data(row.cells):
            break
    return None


def _usual_width(head: list[Row]) -> int:
    return int(np.median([len(row.cells) for row in head[len(head) // 2 :]]))


def _is_title(sheet: Sheet, position: int) -> bool:
    """A phrase alone in its row or, where blanks split, prose above a table of numbers."""
    cells, below = sheet.head[position].cells, sheet.head[position + 1 :]
    if not below or is_number(cells[0]) or _usual_width(below) < 2:
        return False
    if len(cells) == 1:
        return " " in cells[0] or vocabulary.is_tie_header(below[0].cells) or _is_numeric(below)
    return sheet.delimiter == BLANKS and len(cells) > _usual_width(below) and _is_numeric(below)


def _is_numeric(rows: list[Row]) -> bool:
    return all(is_number(row.cells[0]) for row in rows[len(rows) // 2 :])


def _count_titles(sheet: Sheet) -> int:
    titles = 0
    while titles < _MOST_TITLE_ROWS and _is_title(sheet, titles):
        titles += 1
    return titles


def _looks_like_the_rest(rows: list[Row]) -> bool:
    """`user1,user2` is a tie, not a header, above `user2,user3`."""

    def shapes(row: Row) -> set[str]:
        return {
            re.sub(r"\d+|(?<=[ _])\w$|(?<=[a-z])[A-Z]$", "0", cell) for cell in row.cells[:2]
        } - {""}

    return any(shapes(rows[0]) & shapes(row) for row in rows[1:])


def _names_numbers(rows: list[Row]) -> bool:
    """Whether the first row is all words, with one of them above a column of numbers."""
    first, *rest = (row.cells for row in rows)
    if not rest or any(is_number(cell) or cell in NO_VALUE_WORDS for cell in first):
        return False
    if {cell for cell in first[:2] if cell} & {cell for row in rest for cell in row[:2]}:
        return False
    numeric = [
        all(position < len(row) and is_number(row[position]) for row in rest)
        for position in range(len(first))
    ]
    return any(numeric)


def _table(sheet: Sheet, layout: Layout, option: str) -> tuple[Table, Cells]:
    titles, rows = sheet.head[: layout.titles], sheet.head[layout.titles :]
    widest = max(len(row.cells) for row in rows)
    header = rows[0].cells if layout.has_header else []
    # In a workbook no delimiter can go astray, so cells beyond the header are only unnamed.
    width = len(header) if header and sheet.delimiter else widest
    cells = sheet.body(layout.titles + layout.has_header, width)
    if header and sheet.delimiter:
        _refuse_wide(sheet, cells, cells.widths > width, option)
    for column in cells.columns:
        lengths = pc.binary_length(column)
        if (longest := pc.max(lengths).as_py() or 0) > limits.FIELD_LENGTH:
            line = cells.lines[pc.index(lengths, longest).as_py()]
            place = f"{sheet.origin}, {sheet.unit} {line}"
            limits.check(longest, limits.FIELD_LENGTH, place, "bytes in a field")
    given = unguarded(text_array(header)).to_pylist()
    names = distinct_names(given + [""] * (width - len(given)), sheet.origin)
    frame = pd.DataFrame(dict(zip(names, map(text_column, cells.columns), strict=True)))
    frame.index = pd.Index(cells.lines)
    facts: dict[str, object] = {"header": layout.has_header}
    if sheet.delimiter:
        facts["delimiter"] = delimiter_name(sheet.delimiter)
    if titles:
        facts["title"] = [" ".join(row.cells).strip()[:200] for row in titles]
        if sheet.delimiter:
            shown = excerpt(" ".join(titles[0].cells))
            log.info(f"{sheet.origin}: skipped the title above line {rows[0].line}, {shown}")
    frame = _without_repeated_header(frame, header)
    return Table(sheet.origin, frame, sheet.unit, True, layout.has_header, facts), cells


def _without_repeated_header(frame: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """Files that were joined end to end have their header again in the middle."""
    repeated = np.full(len(frame), len(header) > 1)
    for name, cell in zip(frame.columns, header, strict=False):
        if repeated.any():
            repeated &= (frame[name] == cell).to_numpy()
    return frame[~repeated] if repeated.any() else frame


def _check_extra_cells(sheet: Sheet, cells: Cells) -> None:
    """Without a header, a third cell may be a weight, or the rest of a name that was split."""
    if sheet.delimiter in (None, "\t") or cells.widths.max() <= 2:
        return
    numbered = matches(cells.columns[0], r"\d+") & matches(cells.columns[1], r"\d+")
    uneven = cells.widths > cells.widths[cells.widths >= 2].min()
    if sheet.delimiter != BLANKS:
        weighted = _third_matches(cells, NUMBER.pattern)
        _refuse_wide(sheet, cells, uneven & ~numbered & ~weighted, "--delimiter")
        return
    annotated = _third_matches(cells, r"\{.*|#.*")  # networkx's dictionary, or a comment
    weighted = _third_matches(cells, NUMBER.pattern) & ~uneven
    _refuse_wide(
        sheet, cells, (cells.widths > 2) & ~(numbered | annotated | weighted), "--delimiter"
    )
    listed = _third_matches(cells, r"\d+") & numbered
    if len(np.unique(cells.widths[listed | (cells.widths <= 2)])) > 2:
        raise InputError(
            f"{sheet.origin}, line {cells.lines[np.argmax(uneven)]}: the lines differ in length; "
            "give --format adjlist if each lists an agent's neighbours, "
            "or --source-column 1 --target-column 2 to ignore the rest"
        )


def _third_matches(cells: Cells, pattern: str) -> np.ndarray:
    if len(cells.columns) < 3:
        return np.zeros(len(cells.lines), bool)
    return matches(cells.columns[2], pattern)


def _refuse_wide(sheet: Sheet, cells: Cells, wide: np.ndarray, option: str) -> None:
    if not wide.any():
        return
    row = int(np.argmax(wide))
    split = f" when split by {delimiter_name(sheet.delimiter)}" if sheet.delimiter else ""
    raise InputError(
        f"{sheet.origin}, {sheet.unit} {cells.lines[row]} has {cells.widths[row]} cells{split}, "
        f"and it is not clear which belong together; put names in double quotes, give {option}, "
        "or add a header that names every column"
    )

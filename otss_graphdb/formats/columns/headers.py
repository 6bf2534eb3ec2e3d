"""Find the title rows at the top of a sheet, and whether a header follows them."""

import re
from collections import Counter
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from otss_graphdb.errors import option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.dialects import BLANKS, is_number
from otss_graphdb.formats.cells.rows import MOST_TITLE_ROWS, Row, Sheet
from otss_graphdb.formats.meaning.missing import MARKER
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist


class Heading(NamedTuple):
    titles: int  # the rows above the table
    has_header: bool


def question_rows(head: list[Row]) -> int:
    """How many rows Qualtrics has put below the header: the questions, and their import ids."""
    for position, (_, cells) in enumerate(head[1:3], 1):
        if cells[0].startswith(('{"ImportId"', "{'ImportId'")):
            return position
    starts = [vocabulary.plain(cells[0]) for _, cells in head[:2]]
    return int(starts in (["startdate"] * 2, ["responseid"] * 2, ["v1", "responseid"]))


def _named_columns(*columns: str | int | None) -> set[str]:
    return {str(c).strip().casefold() for c in columns if c and not str(c).strip().isdecimal()}


def tie_heading(sheet: Sheet, options: ReadOptions) -> Heading:
    head, header = sheet.head, options.get("header")
    if header is not False and question_rows(head):
        return Heading(0, True)
    named = _named_columns(options.get("source_column"), options.get("target_column"))
    mentions = Counter(cell for _, cells in head for cell in set(cells[:2]) if cell)

    def is_header(position: int) -> bool:
        cells = head[position].cells
        if named:
            spelt = {vocabulary.untyped(cell).casefold() for cell in cells}
            return named <= {*spelt, *vocabulary.numbered_groups(cells)}
        if vocabulary.named_ends(cells):
            return True
        return vocabulary.is_tie_header(cells) and not _looks_like_the_rest(head[position:])

    def is_tie(cells: list[str]) -> bool:
        ends = cells[:2]
        return len(ends) == 2 and (all(map(is_number, ends)) or any(mentions[e] > 1 for e in ends))

    if header is not False and (found := _find_header(head, is_header, is_tie)) is not None:
        return Heading(found, True)
    titles = count_titles(sheet)
    top, *below = (row.cells for row in head[titles:])
    if header is None and not named:
        header = _names_numbers(head[titles:]) or vocabulary.names_columns(top, below)
        if header:
            _note_header(sheet, titles, f"if it is a tie, give {option('header', False)}")
    elif header and all(map(is_number, top)) and below:  # Skip a line of counts like `34 78`.
        return Heading(titles + 1, False)
    return Heading(titles, bool(named) if header is None else header)


def agent_heading(sheet: Sheet, options: ReadOptions, known_ids: Container[str]) -> Heading:
    head, header = sheet.head, options.get("agents_header")
    if header is not False and question_rows(head):
        return Heading(0, True)
    named = _named_columns(options.get("id_column"))

    def is_agent(cells: list[str]) -> bool:
        return is_number(cells[0]) or cells[0] in known_ids

    def is_header(position: int) -> bool:
        cells = head[position].cells
        if named:
            return named <= {vocabulary.untyped(cell).casefold() for cell in cells}
        if len(cells) == 1 and _usual_width(head) > 1:
            return False
        is_prose = sheet.delimiter == BLANKS and len(cells) > _usual_width(head)
        if is_prose or (cells[0].lower() != "id" and is_agent(cells)):
            return vocabulary.has_model_columns(cells)
        return vocabulary.is_agent_header(cells)

    if header is not False and (found := _find_header(head, is_header, is_agent)) is not None:
        return Heading(found, True)
    titles = 0 if is_agent(head[0].cells) else count_titles(sheet)
    if header is None and not named:
        rows = head[titles:]
        header = not is_agent(rows[0].cells) and (
            _names_numbers(rows) or _stands_out(rows, known_ids)
        )
        if header:
            _note_header(sheet, titles, f"if it is an agent, give {option('agents_header', False)}")
    return Heading(titles, bool(named) if header is None else header)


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
    for position, row in enumerate(head[: MOST_TITLE_ROWS + 1]):
        if is_header(position):
            return position
        if is_data(row.cells):
            break
    return None


def _usual_width(head: list[Row]) -> int:
    return int(np.median([len(row.cells) for row in head[len(head) // 2 :]]))


def _is_title(sheet: Sheet, position: int) -> bool:
    """Whether a row is a title: a lone phrase or count, or a sentence above a table of numbers."""
    cells, below = sheet.head[position].cells, sheet.head[position + 1 :]
    if not below or _usual_width(below) < 2:
        return False
    if is_number(cells[0]):  # a count alone, above rows that are all equally long
        widths = {len(row.cells) for row in below[1:]}
        return len(cells) == 1 and len(below) > 2 and len(widths) == 1
    if len(cells) == 1 and any(cells[0] in row.cells for row in below):
        return False
    if len(cells) == 1:
        return " " in cells[0] or vocabulary.is_tie_header(below[0].cells) or _is_numeric(below)
    return sheet.delimiter == BLANKS and len(cells) > _usual_width(below) and _is_numeric(below)


def _is_numeric(rows: list[Row]) -> bool:
    return all(is_number(row.cells[0]) for row in rows[len(rows) // 2 :])


def count_titles(sheet: Sheet) -> int:
    titles = 0
    while titles < MOST_TITLE_ROWS and _is_title(sheet, titles):
        titles += 1
    return titles


def _looks_like_the_rest(rows: list[Row]) -> bool:
    """`user1,user2` is a tie, not a header, above `user2,user3`."""
    first, *rest = (set(map(vocabulary.shape, row.cells[:2])) - {""} for row in rows)
    return any(first & shapes for shapes in rest)


def _names_numbers(rows: list[Row]) -> bool:
    """Whether the first row is all words, with one of them above a column of numbers."""
    first, *rest = (row.cells for row in rows)
    if not rest or any(is_number(cell) or re.fullmatch(MARKER, cell) for cell in first):
        return False
    if {cell for cell in first[:2] if cell} & {cell for row in rest for cell in row[:2]}:
        return False
    return any(
        all(position < len(row) and is_number(row[position]) for row in rest)
        for position in range(len(first))
    )

"""Turn a sheet's rows into a table with named columns, and refuse rows that do not fit."""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits, vocabulary
from otss_graphdb.formats.cells.dialects import BLANKS, NUMBER, delimiter_name, is_number
from otss_graphdb.formats.cells.rows import HEAD_ROWS, Cells, Grid, Row, Sheet
from otss_graphdb.formats.columns.ends import sif_fit
from otss_graphdb.formats.columns.headers import (
    Heading,
    agent_heading,
    count_titles,
    question_rows,
    tie_heading,
)
from otss_graphdb.formats.columns.tables import Table, distinct_names
from otss_graphdb.formats.meaning.numbers import Hints
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.spreadsheet import unguarded
from otss_graphdb.formats.values import likeness, matches, text_array, text_column
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import excerpt

_ROWS_TO_TELL_NAMES = 30  # fewer rows that count up from 1 may be the ties of a path


def sheet_grid(sheet: Sheet) -> Grid:
    titles = count_titles(sheet)
    titles *= not is_number(sheet.head[0].cells[0]) or len(sheet.head[titles].cells) > 2
    first = sheet.head[titles].line
    margin = min(
        next(n for n, cell in enumerate(cells) if cell) for _, cells in sheet.head[titles:]
    )

    def rows() -> Iterator[Row]:
        return (Row(line, cells[margin:] or [""]) for line, cells in sheet.rows() if line >= first)

    head = [Row(line, cells[margin:]) for line, cells in sheet.head[titles:]]
    if len(sheet.head) == HEAD_ROWS and titles:
        head = list(islice(rows(), HEAD_ROWS))
    return Grid(sheet.origin, sheet.unit, head, rows, question_rows(head) > 0, hints=_hints(sheet))


def _hints(sheet: Sheet) -> Hints:
    usual = "comma" if sheet.delimiter == ";" else "point"
    return Hints(usual_mark=usual, has_real_numbers=sheet.delimiter is None)


def tie_table(sheet: Sheet, options: ReadOptions) -> Table:
    table, cells = _table(sheet, tie_heading(sheet, options), "delimiter")
    if not options.get("header"):
        _warn_of_title(sheet, table)
    is_plain = not (table.has_header or options.get("source_column") or options.get("layout"))
    if is_plain and not sif_fit(table):
        _check_extra_cells(sheet, cells)
    return table


def agent_table(sheet: Sheet, options: ReadOptions, known_ids: Container[str]) -> Table:
    table, cells = _table(sheet, agent_heading(sheet, options, known_ids), "agents_delimiter")
    _warn_of_title(sheet, table)
    if not table.has_header:
        shortest = cells.widths[cells.widths > 1].min(initial=len(cells.columns))
        width = shortest if sheet.delimiter == BLANKS else len(cells.columns)
        _refuse_wide(sheet, cells, cells.widths > width, "agents_delimiter")
    return table


def without_nodexl_template(table: Table) -> Table:
    """Drop the columns of NodeXL's template that are its own or that the user left empty."""
    frame = table.frame.drop(columns=["ID", "Dynamic Filter"], errors="ignore")
    filled = (frame != "").any() | frame.columns.str.startswith("Vertex")
    if "Visibility" in frame and (skipped := frame["Visibility"].isin(["Skip", "0"]).sum()):
        log.warning(
            f"{table.origin}: the rows that NodeXL skips ({skipped:,}) were read too; "
            "delete them to leave them out"
        )
    return replace(table, frame=frame.loc[:, filled])


def _warn_of_title(sheet: Sheet, table: Table) -> None:
    if "title" in table.facts and not table.has_header:
        log.warning(
            f"{sheet.origin}, {sheet.unit} {sheet.head[0].line} is skipped as a title: "
            f"{excerpt(table.facts['title'][0])}; if it is data, correct it"
        )


def _has_row_names(sheet: Sheet, rows: list[Row]) -> bool:
    """Whether the first column has row numbers and no name in the header, as R writes it."""
    top, *body = (row.cells for row in rows)
    if not body or not all(len(cells) == len(top) + 1 and cells[0].isdecimal() for cells in body):
        return False
    numbers = [int(cells[0][:18]) for cells in body]
    counts = numbers == list(range(numbers[0], numbers[0] + len(body))) and numbers[0] <= 1
    is_no_agent = len(body) >= _ROWS_TO_TELL_NAMES or not is_number(body[0][1])
    return (sheet.quotes_text and len(set(numbers)) == len(body)) or (counts and is_no_agent)


def _table(sheet: Sheet, heading: Heading, keyword: str) -> tuple[Table, Cells]:
    rows = sheet.head[heading.titles :]
    header = rows[0].cells if heading.has_header else []
    if header and sheet.delimiter and _has_row_names(sheet, rows):
        header = ["", *header]
    # In text, a cell beyond the header suggests a stray delimiter. In a workbook it is unnamed.
    is_bounded = heading.has_header and sheet.delimiter is not None
    width = len(header) if is_bounded else max(len(row.cells) for row in rows)
    cells = sheet.body(heading.titles + heading.has_header * (1 + question_rows(rows)), width)
    if is_bounded:
        _refuse_wide(sheet, cells, cells.widths > width, keyword)
    _check_field_lengths(sheet, cells)
    given = list(map(vocabulary.untyped, unguarded(text_array(header)).to_pylist()))
    names = distinct_names(given + [""] * (width - len(given)), sheet.origin)
    frame = pd.DataFrame(dict(zip(names, map(text_column, cells.columns), strict=True)))
    frame.index = pd.Index(cells.lines)
    frame = _without_repeated_header(frame, header)
    facts: dict[str, Any] = {"header": heading.has_header}
    if sheet.delimiter:
        facts["delimiter"] = delimiter_name(sheet.delimiter)
    if titles := sheet.head[: heading.titles]:
        facts["title"] = [" ".join(row.cells).strip()[:200] for row in titles]
    table = Table(sheet.origin, frame, sheet.unit, heading.has_header, facts, _hints(sheet))
    return replace(table, is_text=True, quotes_text=sheet.quotes_text), cells


def _check_field_lengths(sheet: Sheet, cells: Cells) -> None:
    for column in cells.columns:
        lengths = pc.binary_length(column)
        if (longest := pc.max(lengths).as_py() or 0) > limits.FIELD_LENGTH:
            line = cells.lines[pc.index(lengths, longest).as_py()]
            place = f"{sheet.origin}, {sheet.unit} {line}"
            limits.check(longest, limits.FIELD_LENGTH, place, "bytes in a field")


def _without_repeated_header(frame: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """Drop copies of the header, which concatenated files have in the middle."""
    repeated = np.full(len(frame), len(header) > 1)
    for name, cell in zip(frame.columns, header, strict=False):
        if repeated.any():
            repeated &= (frame[name] == cell).to_numpy()
    return frame[~repeated] if repeated.any() else frame


def _check_extra_cells(sheet: Sheet, cells: Cells) -> None:
    """Without a header, a third cell may be a weight, or the rest of a name that was split."""
    if sheet.delimiter in (None, "\t") or cells.widths.max() <= 2:
        return
    uneven = cells.widths > cells.widths[cells.widths >= 2].min()
    numbered = pc.and_(*map(pc.ascii_is_decimal, cells.columns[:2])).to_numpy()
    if not uneven.any() and (sheet.delimiter != BLANKS or numbered.all()):
        return
    if sheet.delimiter != BLANKS:
        weighted = _third_matches(cells, NUMBER.pattern)
        _refuse_wide(sheet, cells, uneven & ~numbered & ~weighted, "delimiter")
        return
    annotated = _third_matches(cells, r"\{.*|#.*")  # networkx's dictionary, or a comment
    weighted = _third_matches(cells, NUMBER.pattern) & ~uneven
    is_timed = (
        matches(cells.columns[0], r"\d[-\d/:.T]*") & ~uneven & ~matches(cells.columns[1], r"\d.*")
    )
    is_clear = numbered | annotated | weighted | (is_timed & (likeness(*cells.columns[1:3]) > 0))
    _refuse_wide(sheet, cells, (cells.widths > 2) & ~is_clear, "delimiter")
    listed = _third_matches(cells, r"\d+") & numbered
    widths = np.unique(cells.widths[listed | (cells.widths <= 2)])
    _refuse_wide(sheet, cells, uneven & (len(widths) > 2), "delimiter")


def _third_matches(cells: Cells, pattern: str) -> np.ndarray:
    if len(cells.columns) < 3:
        return np.zeros(len(cells.lines), bool)
    return matches(cells.columns[2], pattern)


def _refuse_wide(sheet: Sheet, cells: Cells, wide: np.ndarray, keyword: str) -> None:
    if not wide.any():
        return
    row = int(np.argmax(wide))
    split = f" when split by {delimiter_name(sheet.delimiter)}" if sheet.delimiter else ""
    hint = f"; give {option('layout', 'adjlist')} if each row lists an agent's neighbours"
    hint = hint if keyword == "delimiter" else ""
    raise InputError(
        f"{sheet.origin}, {sheet.unit} {cells.lines[row]} has {cells.widths[row]} cells{split}, "
        "and it is not clear which belong together; put names in double quotes, "
        f"give {option(keyword)}, or add a header that names every column{hint}"
    )

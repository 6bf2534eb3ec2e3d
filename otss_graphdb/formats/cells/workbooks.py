"""Excel workbooks, NodeXL's among them."""

import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits, vocabulary
from otss_graphdb.formats.bytes.unpacking import (
    Content,
    check_unpacked,
    damage_reported,
    unpacked_limit,
)
from otss_graphdb.formats.cells.rows import HEAD_ROWS, Cells, Row, Sheet, gather, trimmed
from otss_graphdb.formats.meaning.missing import SPREADSHEET_ERROR, UNSAVED
from otss_graphdb.formats.values import value_text
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist

TIE_SHEETS = ("edges", "ties", "links", "edgelist", "relationships", "connections")
AGENT_SHEETS = ("agents", "nodes", "vertices", "nodelist", "elements")
_PERCENT_STYLE = re.compile(rb'numFmtId="(9|10)"|%')
_FORMULA = re.compile(rb"<c ([^>]*)><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")
_ERROR = re.compile(SPREADSHEET_ERROR)
_EXCEL_ROWS = 1 << 20
_CURE = "save it again as .xlsx or CSV"


class Worksheet:
    unit = "row"
    delimiter: str | None = None
    quotes_text = False

    def __init__(self, sheet: Any, origin: str, has_percents: bool) -> None:
        self.origin = f"{origin}, sheet {sheet.title!r}"
        self._sheet, self._has_percents = sheet, has_percents
        sheet.reset_dimensions()  # other programs often state them wrongly
        self._is_watched = False  # A sheet is only looked at, until its rows are asked for.
        self.head = list(islice(self.rows(), HEAD_ROWS))
        self._is_watched = True

    def body(self, skipped: int, width: int) -> Cells:
        return gather(islice(self.rows(), skipped, None), width, self.origin)

    def _warn_of_errors(self, line: int, cells: list[str]) -> None:
        if error := next((c for c in cells if c[:1] == "#" and _ERROR.fullmatch(c)), None):
            what, cure = f"the error {error}", "correct the formulas if you need their values"
            if error == UNSAVED:
                what = "a formula without a saved value"
                cure = "open the workbook in a spreadsheet program, recalculate it and save it"
            log.warning(f"{self.origin}, row {line} has {what}; such cells are missing, so {cure}")
            self._is_watched = False

    def rows(self) -> Iterator[Row]:
        rows, cell_count = self._sheet.iter_rows(values_only=not self._has_percents), 0
        if self._has_percents:
            rows = ([_as_shown(cell) for cell in row] for row in rows)
        for first in range(1, _EXCEL_ROWS + 2, HEAD_ROWS):
            with damage_reported(self.origin, "a workbook", _CURE):
                batch = list(islice(rows, HEAD_ROWS))
            if not batch:
                return
            cell_count += sum(map(len, batch))
            limits.check(cell_count, limits.CELLS, self.origin, "cells")
            for line, values in enumerate(batch, first):
                if cells := trimmed(["" if v is None else value_text(v) for v in values]):
                    if self._is_watched:
                        self._warn_of_errors(line, cells)
                    yield Row(line, cells)
        limits.check(_EXCEL_ROWS + 1, _EXCEL_ROWS, self.origin, "rows")


class Workbook:
    def __init__(self, content: Content) -> None:
        import openpyxl

        self.origin = content.origin
        with damage_reported(self.origin, "a workbook", _CURE):
            with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
                size = sum(entry.file_size for entry in archive.infolist())
                check_unpacked(size, unpacked_limit(len(content.data)), self.origin)
                styles = (archive.read(n) for n in archive.namelist() if n.endswith("styles.xml"))
                self._has_percents = any(map(_PERCENT_STYLE.search, styles))
                file = _with_unsaved_marked(archive) or io.BytesIO(content.data)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.is_nodexl = {"Edges", "Vertices", "Misc"} <= self._sheets.keys()

    def tie_sheet(self, wanted: str | None) -> Worksheet:
        is_header = vocabulary.is_tie_header
        return self.named(wanted, TIE_SHEETS) or self._only(is_header, option("sheet"))

    def agent_sheet(self, wanted: str | None) -> Worksheet:
        def is_header(cells: list[str]) -> bool:
            return vocabulary.is_agent_header(cells) and not vocabulary.is_tie_header(cells)

        return self.named(wanted, AGENT_SHEETS) or self._only(is_header, option("agents_sheet"))

    def only_sheet(self) -> Worksheet:
        return self._only(lambda cells: False, "a workbook with one sheet")

    def named(self, wanted: str | None, usual: tuple[str, ...]) -> Worksheet | None:
        """The sheet that the user named, or else the one with a usual name, if there is one."""
        if wanted in self._sheets:
            return self._opened(self._sheets[wanted])
        for name in usual if wanted is None else [vocabulary.plain(wanted)]:
            for title, sheet in self._sheets.items():
                if vocabulary.plain(title) == name:
                    return self._opened(sheet)
        if wanted is None:
            return None
        raise InputError(
            f"{self.origin} has no sheet {wanted!r}; name one of {shortlist(self._sheets)}"
        )

    def other_sheets(self, *used: Sheet | None) -> list[str]:
        """The visible sheets that were not read. NodeXL's other sheets have no network data."""
        origins = {sheet.origin for sheet in used if sheet}
        others = [] if self.is_nodexl else self.filled()
        return [
            s.origin.removeprefix(f"{self.origin}, ") for s in others if s.origin not in origins
        ]

    def is_undirected(self) -> bool:
        if not self.is_nodexl:
            return False
        settings = self._opened(self._sheets["Misc"]).head
        return any({"Graph Directedness", "Undirected"} <= set(cells) for _, cells in settings)

    def _opened(self, sheet: Any) -> Worksheet:
        return Worksheet(sheet, self.origin, self._has_percents)

    def filled(self) -> list[Worksheet]:
        visible = (sheet for sheet in self._sheets.values() if sheet.sheet_state == "visible")
        return [sheet for each in visible if (sheet := self._opened(each)).head]

    def _only(self, is_header: Any, remedy: str) -> Worksheet:
        sheets = self.filled()
        headed = [sheet for sheet in sheets if any(is_header(row.cells) for row in sheet.head[:10])]
        if not sheets:
            raise InputError(f"{self.origin} is empty; check that this is the right file")
        if len(headed or sheets) > 1:
            raise InputError(
                f"{self.origin} has the sheets {shortlist(self._sheets)}; give {remedy}"
            )
        return (headed or sheets)[0]


def _with_unsaved_marked(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """A copy in which formulas that were never calculated are errors, or None if there are none.

    Programs other than spreadsheets save no value for a formula, or save 0 for all of them.
    """
    names = archive.namelist()
    waits = any(b"fullCalcOnLoad" in archive.read(n) for n in names if n.endswith("workbook.xml"))
    changed = {}
    for name in (name for name in names if "worksheets/" in name):
        formulas = _FORMULA.findall(sheet := archive.read(name))
        no_value = b"0" if waits and all(value == b"0" for _, value in formulas) else b""

        def marked(cell: re.Match[bytes], no_value: bytes = no_value) -> bytes:
            if (cell[2] or b"") != no_value or b't="str"' in cell[1]:
                return cell[0]
            return b'<c %b t="e"><v>%b</v></c>' % (
                re.sub(rb't="\w+"', b"", cell[1]),
                UNSAVED.encode(),
            )

        if formulas and (new := _FORMULA.sub(marked, sheet)) != sheet:
            changed[name] = new
    if not changed:
        return None
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in names:
            copy.writestr(name, changed.get(name) or archive.read(name))
    return file


def _as_shown(cell: Any) -> object:
    """Return `100%` for a cell that shows it. It holds the number 1, which would be a count."""
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{Decimal(f'{cell.value:.15g}').scaleb(2):f}%"
    return cell.value

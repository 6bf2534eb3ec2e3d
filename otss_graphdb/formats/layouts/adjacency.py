"""Rows that each hold an agent and all its neighbours: adjacency lists, and Cytoscape's SIF."""

import re
from collections.abc import Iterator

from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.dialects import is_number
from otss_graphdb.formats.cells.rows import Grid, Row
from otss_graphdb.formats.columns.tables import Fit
from otss_graphdb.formats.meaning.missing import MARKER, MISSING
from otss_graphdb.formats.networks.builder import NetworkBuilder
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions

_OFTEN = 0.3  # If this share of the cells after the second are agents, it may be an adjacency list.
_BEFORE_COLON = re.compile(r"(.+?) ?:(?: +(.*))?")


def adjacency_fit(grid: Grid, options: ReadOptions) -> Fit | None:
    """Detect an adjacency list: no agent starts two rows, and the later cells are agents too."""
    rows = [cells for _, cells in _rows(grid, options)]
    if len(rows) < 2:
        return None
    if _has_colons(grid):
        return Fit("adjlist", "each row is an agent, a colon and other agents")
    firsts = {cells[0] for cells in rows}
    seconds = {cells[1] for cells in rows if len(cells) > 1}
    later = [cell for cells in rows for cell in cells[2:] if cell]
    is_relation = 2 * len(seconds) <= len(rows) and seconds.isdisjoint([*firsts, *later])
    is_numbered = all(cell.isdecimal() for cell in firsts)
    if len(firsts) < len(rows) or not later or is_relation:
        return None
    if not all(cell.isdecimal() if is_numbered else not is_number(cell) for cell in later):
        return None
    known = sum(cell in firsts or cell in seconds for cell in later) / len(later)
    widths = {len(cells) for cells in rows}
    arcs = {(cells[0], cell) for cells in rows for cell in cells[1:]}
    why = "each row is another agent, followed by agents"
    if len(widths) > (2 if known or is_numbered else 3) or all(arc[::-1] in arcs for arc in arcs):
        return Fit("adjlist", why)
    if len(rows) < 3:
        return None
    if any(len(set(cells)) < len(cells) for cells in rows):
        is_padded = "0" not in firsts and set(later) - firsts == {"0"} and min(widths) > 3
        return Fit("roster", why, "ties") if is_padded else None
    if is_numbered:
        is_likely = known == 1 and (len(widths) > 1 or max(widths) > 3)
    else:
        is_likely = known > _OFTEN or len(widths) > 2
    return Fit("adjlist", why, "ties") if is_likely else None


def read_adjacency_list(grid: Grid, options: ReadOptions, *, has_relations: bool) -> Reading:
    """Each row has an agent, then a relation if `has_relations`, then the agent's neighbours."""
    builder = NetworkBuilder(grid.origin, options)
    for builder.line, (agent, *neighbours) in _rows(grid, options, whole=True):
        builder.add_agent(agent, {})
        if has_relations and len(neighbours) == 1:
            raise builder.error("the relation has no second agent; add it, or remove the relation")
        relation = {"relation": neighbours.pop(0)} if has_relations and neighbours else {}
        for neighbour in filter(None, neighbours):
            builder.add_agent(neighbour, {})
            builder.add_tie(agent, neighbour, True, relation)
    return builder.reading()


def _has_colons(grid: Grid) -> bool:
    return all(
        cells[1:2] == [":"] or (_BEFORE_COLON.fullmatch(cells[0]) and ":" not in "".join(cells[1:]))
        for _, cells in grid.head
    )


def _rows(grid: Grid, options: ReadOptions, *, whole: bool = False) -> Iterator[Row]:
    """The rows below any header, without the colon of `a: b c`, and without `NA`."""
    top, has_colons = grid.head[0], _has_colons(grid)
    has_header, is_exact = options.get("header"), options.get("id_style") == "exact"
    if has_header is None:
        has_header = vocabulary.names_columns(top.cells, (row.cells for row in grid.head[1:]))
    for line, cells in grid.rows() if whole else grid.head:
        if has_colons and (parts := _BEFORE_COLON.fullmatch(cells[0])):
            cells = [parts[1], *filter(None, [parts[2]]), *cells[1:]]
        nobody = ":" if is_exact else f":|{MISSING if cells[0].isdecimal() else MARKER}"
        if line >= top.line + has_header:
            yield Row(
                line, [cells[0], *(c for c in cells[1:] if not (c and re.fullmatch(nobody, c)))]
            )

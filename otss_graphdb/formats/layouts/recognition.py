"""Detect a table's layout and read it. If two layouts fit, the user is asked to choose.

Matrices and adjacency lists are detected from the first rows. The others need the whole table.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.rows import HEAD_ROWS, Grid
from otss_graphdb.formats.columns.ends import Ends, find_ends, sif_fit
from otss_graphdb.formats.columns.filters import kept_rows
from otss_graphdb.formats.columns.tables import Fit, Table
from otss_graphdb.formats.layouts.adjacency import adjacency_fit, read_adjacency_list
from otss_graphdb.formats.layouts.matrices import matrix_fit, read_matrix
from otss_graphdb.formats.layouts.pairs import pairs_fit, tied_rows
from otss_graphdb.formats.layouts.rosters import neo4j_fit, read_neo4j, read_roster, roster_fit
from otss_graphdb.formats.layouts.ties import read_ties
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import Layout, ReadOptions
from otss_graphdb.formats.values import likeness
from otss_graphdb.runtime.feedback import log

_MEANINGS = {
    "ties": "a list of ties",
    "two-mode": "a list of ties between two kinds of agent",
    "pairs": "a list of all pairs",
    "matrix": "a square matrix",
    "two-mode-matrix": "a matrix of two kinds of agent",
    "roster": "a roster in which each agent names others",
    "adjlist": "an adjacency list",
    "sif": "a list with the relation in the middle",
    "neo4j": "Neo4j's nodes and relationships",
}
_BY_ROWS: dict[str, Callable[[Grid, ReadOptions], Reading]] = {
    "matrix": partial(read_matrix, two_mode=False),
    "two-mode-matrix": partial(read_matrix, two_mode=True),
    "adjlist": partial(read_adjacency_list, has_relations=False),
    "sif": partial(read_adjacency_list, has_relations=True),
}
_EARLIEST_SECOND = 10**8  # of Unix time, in 1973
_ABOUT_COLUMNS = ("source_column", "target_column", "value_column", "carries_column", "scope")


def read_layout(
    grid: Grid, tabled: Callable[[], Table], options: ReadOptions, *, undirected: bool = False
) -> Reading:
    """Read the network in a grid. `tabled` returns the same cells as a table with named columns."""
    about_columns = [name for name in _ABOUT_COLUMNS if options.get(name) is not None]
    fit = _given(options) or (None if about_columns else _fit_of_rows(grid, options))
    if fit is None or fit.layout not in _BY_ROWS:
        table = tabled()
        fit = fit or _fit_of_columns(table, options)
    if fit.rival:
        one, other = (
            f"{option('layout', name)} for {_MEANINGS[name]}" for name in (fit.layout, fit.rival)
        )
        raise InputError(f"{grid.origin} can be read in two ways; give {one}, or {other}")
    if fit.layout != "ties" and not _given(options):
        log.info(f"{grid.origin} is read as {_MEANINGS[fit.layout]}: {fit.why}.")
    if fit.layout not in _BY_ROWS:
        reading = _read_columns(table, fit.layout, options, undirected)
    elif about_columns:
        raise InputError(
            f"{option(about_columns[0])} has no meaning for {_MEANINGS[fit.layout]}; leave it out"
        )
    else:
        reading = _BY_ROWS[fit.layout](grid, options)
    reading.description.update(layout=fit.layout, layout_reason=fit.why)
    return reading


def _given(options: ReadOptions) -> Fit | None:
    implied: dict[str | None, Layout] = {"adjlist": "adjlist", "matrix": "matrix"}
    by_format = implied.get(options.get("format"))
    by_value: Layout | None = "pairs" if options.get("value_column") is not None else None
    layout = options.get("layout") or by_format or by_value
    return Fit(layout, "it was given, or the file's name says so") if layout else None


def _fit_of_rows(grid: Grid, options: ReadOptions) -> Fit | None:
    top = grid.head[0].cells if grid.head else []
    if not top or options.get("format") == "edgelist":
        return None
    is_listed = vocabulary.is_tie_header(top) or vocabulary.lettered_ends(top)
    matrix = matrix_fit(grid, options)
    if matrix and (not is_listed or (matrix.layout == "matrix" and not matrix.rival)):
        return matrix
    is_covered = max(len(row.cells) for row in grid.head) <= len(top) + 1
    has_header = grid.has_header or vocabulary.names_columns(top, (r.cells for r in grid.head[1:]))
    return None if (has_header or is_listed) and is_covered else adjacency_fit(grid, options)


def _fit_of_columns(table: Table, options: ReadOptions) -> Fit:
    fit = neo4j_fit(table) if options.get("source_column") is None else None
    wanted = options.get("target_column")
    is_question = wanted is None or vocabulary.stem(str(wanted)) == vocabulary.plain(str(wanted))
    is_question |= str(wanted).lower() in vocabulary.numbered_groups(table.names)
    if fit is None and len(table.names) > 1 and len(table.frame) and is_question:
        fit = roster_fit(table, options)
    if fit is None and wanted is None and options.get("source_column") is None:
        fit = sif_fit(table)
    if fit is None:
        ends = find_ends(table, options)
        fit = pairs_fit(table, ends) or Fit("ties", ends.why)
        if wanted is None and table.has_header:
            _check_second_end(table, ends)
    return fit


def _check_second_end(table: Table, ends: Ends) -> None:
    """Warn if a table like `name,age` is being read as a list of ties."""
    names = [ends.source, ends.target]
    if (
        vocabulary.id_columns(names) != [0]
        or vocabulary.is_tie_header(names)
        or vocabulary.are_two_kinds(*names)
    ):
        return
    if table.frame[ends.source].is_unique and not likeness(*map(table.texts, names)):
        log.warning(
            f"{table.origin}: each {ends.target!r} is read as an agent; give "
            f"{option('layout', 'two-mode')} if that is meant, "
            f"or else give the file as {option('agents')}"
        )


def _with_third_named(table: Table) -> Table:
    third = table.rows(stop=HEAD_ROWS).typed("column3", {"decimal_mark": "point"}, of_ties=True)
    if third.dtype == "str" or third.isna().all():
        return table
    name = "time" if third.min() >= _EARLIEST_SECOND else "weight"
    return replace(table, frame=table.frame.rename(columns={"column3": name}))


def _read_columns(table: Table, layout: str, options: ReadOptions, undirected: bool) -> Reading:
    if layout == "neo4j":
        return read_neo4j(table, options)
    if layout != "roster":
        ends = find_ends(table, options)
        options = options | {"source_column": ends.source, "target_column": ends.target}
        if not table.has_header and table.names == [*ends[:2], "column3"]:
            table = _with_third_named(table)
    if layout == "pairs":
        options["value_column"], _ = tied_rows(table, ends, options)
    if (kept := kept_rows(table, options)) is not None:
        table, options = table.filtered(kept, options), options | {"keep_rows": None}
    if layout == "roster":
        return read_roster(table, options)
    tied = tied_rows(table, ends, options)[1] if layout == "pairs" else None
    return read_ties(table, options, undirected=undirected, tied=tied)

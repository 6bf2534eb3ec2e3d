"""Choose the reader for a file, and run it."""

import re
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits, vocabulary
from otss_graphdb.formats.bytes.decoding import decode
from otss_graphdb.formats.bytes.detection import binary_format, text_format
from otss_graphdb.formats.bytes.unpacking import Content, read_content
from otss_graphdb.formats.cells.blocks import Blocks
from otss_graphdb.formats.cells.delimited import DelimitedSheet
from otss_graphdb.formats.cells.dialects import sniff
from otss_graphdb.formats.cells.rows import Sheet
from otss_graphdb.formats.cells.workbooks import AGENT_SHEETS, Workbook
from otss_graphdb.formats.columns.parquet import parquet_table
from otss_graphdb.formats.columns.sheets import (
    agent_table,
    sheet_grid,
    tie_table,
    without_nodexl_template,
)
from otss_graphdb.formats.columns.stata_spss import statistics_table
from otss_graphdb.formats.columns.tables import Table, frame_grid, frame_table
from otss_graphdb.formats.graphs.gdf import read_gdf
from otss_graphdb.formats.graphs.gml import read_gml
from otss_graphdb.formats.graphs.node_link import (
    as_records,
    load_json,
    load_json_lines,
    read_node_link,
)
from otss_graphdb.formats.graphs.numbered import (
    note_missing_ties,
    read_dimacs,
    read_konect,
    read_matrix_market,
)
from otss_graphdb.formats.graphs.pajek import read_pajek
from otss_graphdb.formats.graphs.ucinet import read_dl
from otss_graphdb.formats.graphs.xml_reading import read_gexf, read_graphml
from otss_graphdb.formats.layouts.recognition import read_layout
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.runtime.files import PathLike

_GRAPH_READERS: dict[str, Callable[[bytes, str, ReadOptions], Reading]] = {
    "konect": read_konect,
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "gdf": read_gdf,
    "dl": read_dl,
}
_BINARY = ("excel", "parquet", "stata", "spss")
_JSON_LOADERS = {"json": load_json, "jsonl": load_json_lines}
_SNAP_COUNTS = re.compile(rb"(?m)^# Nodes: \d+ Edges: (\d{1,12})")
_SNAP_UNDIRECTED = re.compile(rb"(?mi)^# *undirected\b")


class Found(NamedTuple):
    format: str
    reading: Reading
    agents: Table | None = None  # from a workbook's sheet of agents


def read_file(path: PathLike, options: ReadOptions, *, with_agents: bool) -> Found:
    """`with_agents` says whether a workbook's own sheet of agents is wanted."""
    wanted = options.get("format")
    content, blocks = _content(path, wanted)
    binary = wanted if wanted in _BINARY else binary_format(content)
    if binary == "excel":
        return _read_workbook(Workbook(content), options, with_agents)
    if binary:
        table = binary_table(content, binary, options.get("encoding"))
        grid = frame_grid(table.frame, table.origin)
        return Found(binary, read_layout(grid, lambda: table, options))
    text, encoding = _text(content, options)
    content = content._replace(data=text)
    name = wanted or text_format(text, content)
    if name in _GRAPH_READERS:
        found = Found(name, _GRAPH_READERS[name](text, content.origin, options))
    elif name in _JSON_LOADERS:
        document = _JSON_LOADERS[name](text, content.origin)
        found = Found(name, _read_json(document, content.origin, options))
    else:
        found = _read_delimited(text, content.origin, name, options, blocks)
    found.reading.description["encoding"] = encoding
    return found


def _content(path: PathLike, wanted: str | None = None) -> tuple[Content, Blocks | None]:
    """The whole file, or for a large text table its first block and a way to read the rest."""
    first = (blocks := Blocks(path)).scan()
    if first and not binary_format(first):
        name = wanted or text_format(decode(first.data, first.origin)[0], first)
        if name not in (*_BINARY, *_GRAPH_READERS, *_JSON_LOADERS):
            return first, blocks
    return read_content(path), None


def read_frame(frame: pd.DataFrame, origin: str, options: ReadOptions) -> Reading:
    return read_layout(frame_grid(frame, origin), lambda: frame_table(frame, origin), options)


def binary_table(content: Content, name: str, encoding: str | None) -> Table:
    if name == "parquet":
        return parquet_table(content)
    return statistics_table(content, name, encoding)


def _read_json(document: Any, origin: str, options: ReadOptions) -> Reading:
    if (records := as_records(document)) is not None:
        return read_frame(records, origin, options)
    for name in "layout", "source_column", "target_column", "value_column", "scope":
        if options.get(name):
            raise InputError(f"{option(name)} has no meaning for a graph in JSON; leave it out")
    return read_node_link(document, origin, options)


def read_table(path: PathLike, options: ReadOptions, known_ids: Container[str] | None) -> Table:
    """A table of agents. Without `known_ids`, it is one of ties, whose layout is left open."""
    content, blocks = _content(path)
    binary = binary_format(content)
    if binary and binary != "excel":
        return binary_table(content, binary, options.get("encoding"))

    def tabled(sheet: Sheet) -> Table:
        if known_ids is None:
            return tie_table(sheet, options)
        return agent_table(sheet, options, known_ids)

    if binary == "excel":
        book = Workbook(content)
        if known_ids is None:
            return tabled(_filled(book.tie_sheet(options.get("sheet"))))
        return _tidied(book, tabled(_filled(book.agent_sheet(options.get("agents_sheet")))))
    text, encoding = _text(content, options)
    name = text_format(text, content._replace(name=""))
    if name in _JSON_LOADERS:
        records = as_records(_JSON_LOADERS[name](text, content.origin))
        if records is None:
            raise InputError(f"{content.origin} is no list of rows; give an object for each")
        return frame_table(records, content.origin)
    if known_ids is None:
        dialect = sniff(text, options.get("delimiter"), vocabulary.is_tie_header)
    else:
        delimiter = options.get("agents_delimiter")
        dialect = sniff(text, delimiter, vocabulary.is_agent_header, known_ids)
    sheet = DelimitedSheet(text, content.origin, dialect, blocks=blocks)
    if _filled(sheet) and options.get("agents_header") is not False:
        sheet.promote_comment(vocabulary.is_agent_header)
    table = tabled(sheet)
    table.facts["encoding"] = encoding
    return table


def _text(content: Content, options: ReadOptions) -> tuple[bytes, str]:
    text, encoding = decode(content.data, content.origin, options.get("encoding"))
    if not text or text.isspace():
        raise InputError(f"{content.origin} is empty; check that this is the right file")
    return text, encoding


def _filled(sheet: Sheet) -> Sheet:
    if not sheet.head:
        raise InputError(f"{sheet.origin} is empty of rows; check that this is the right file")
    return sheet


def _read_delimited(
    text: bytes, origin: str, name: str | None, options: ReadOptions, blocks: Blocks | None
) -> Found:
    if name in ("adjlist", "sif") and not (options.get("layout") or options.get("source_column")):
        options = options | {"layout": "sif" if name == "sif" else "adjlist"}
    dialect = sniff(text, options.get("delimiter"), vocabulary.is_tie_header)
    is_wide = options.get("layout") in ("adjlist", "sif")
    sheet = DelimitedSheet(
        text, origin, dialect, limits.IDS_IN_A_LINE if is_wide else limits.COLUMNS, blocks
    )
    if _filled(sheet) and options.get("header") is not False:
        sheet.promote_comment(
            lambda cells: vocabulary.is_tie_header(cells) or vocabulary.lettered_ends(cells)
        )

    def tabled() -> Table:
        table = tie_table(sheet, options)
        if stated := _SNAP_COUNTS.search(text, 0, 4096):
            note_missing_ties(len(table.frame), int(stated[1]), origin)
        return table

    undirected = _SNAP_UNDIRECTED.search(text, 0, 4096) is not None
    reading = read_layout(sheet_grid(sheet), tabled, options, undirected=undirected)
    layout = reading.description["layout"]
    name = "adjlist" if layout in ("adjlist", "sif") else "edgelist"
    return Found("matrix" if "matrix" in layout else name, reading)


def _read_workbook(book: Workbook, options: ReadOptions, with_agents: bool) -> Found:
    ties = _filled(book.tie_sheet(options.get("sheet")))
    reading = read_layout(
        sheet_grid(ties),
        lambda: _tidied(book, tie_table(ties, options)),
        options,
        undirected=book.is_undirected(),
    )
    listed = book.named(options.get("agents_sheet"), AGENT_SHEETS) if with_agents else None
    agents = None
    if listed and listed.head and listed.origin != ties.origin:
        agents = _tidied(book, agent_table(listed, options, reading.network.ids))
    reading.description["ignored"] += book.other_sheets(ties, listed)
    return Found("excel", reading, agents if agents and len(agents.frame) else None)


def _tidied(book: Workbook, table: Table) -> Table:
    return without_nodexl_template(table) if book.is_nodexl else table

"""Formats that number their agents from 1: DIMACS and PACE, Matrix Market, and KONECT."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes.detection import KONECT_HEAD
from otss_graphdb.formats.cells.delimited import DelimitedSheet
from otss_graphdb.formats.cells.dialects import BLANKS, Dialect
from otss_graphdb.formats.cells.rows import Cells
from otss_graphdb.formats.meaning.attributes import weights
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import (
    UNDIRECTED,
    Reading,
    number_agents,
    numbered_agents,
)
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import agent_frame, matches, text_array
from otss_graphdb.model.network import FORWARD
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import excerpt

_COUNT = r"[0-9]{1,12}"
_PERCENT_COMMENTS = Dialect(BLANKS, re.compile(rb"(?m)^[ \t]*[%#]"))
_DIMACS_COMMENTS = Dialect(BLANKS, re.compile(rb"(?m)^[ \t]*(?:[c%#]|[nv][ \t])"))
_DIRECTED_PROBLEMS = ("sp", "max", "min", "asn")


def read_dimacs(text: bytes, origin: str, options: ReadOptions) -> Reading:
    """`p KIND AGENTS TIES`, then `e 1 2` or `a 1 2` (DIMACS) or just `1 2` (PACE)."""
    sheet = DelimitedSheet(text, origin, _DIMACS_COMMENTS)
    problem = _first_line(
        sheet, rf"p (?!w?cnf|hs)(\S+) ({_COUNT}) ({_COUNT})", "p edge AGENTS TIES"
    )
    tagged = len(sheet.head) > 1 and sheet.head[1].cells[0] in ("e", "a")
    cells = _body(sheet, 1, 2 + tagged, 1)
    if tagged:
        _check_cells(matches(cells.columns[0], "[ea]"), cells, 0, origin, "e or a")
    else:
        _check_cells(cells.widths <= 3, cells, 0, origin, "the start of a tie of two agents")
    ends = [_agent_numbers(cells, tagged + end, int(problem[2]), origin) for end in (0, 1)]
    # Many of the colouring instances count each tie twice.
    if not tagged or 2 * len(cells.lines) != int(problem[3]):
        _check_tie_count(len(cells.lines), int(problem[3]), origin)
    channels = FORWARD if problem[1] in _DIRECTED_PROBLEMS else UNDIRECTED
    agents, kept = numbered_agents(int(problem[2]), origin), _attributes(cells, 2 + tagged)
    return listed_network(agents, ends[0], ends[1], channels, kept, origin, options)


def read_matrix_market(text: bytes, origin: str, options: ReadOptions) -> Reading:
    banner = text[:200].lstrip().split(b"\n")[0].lower()
    if b"array" in banner:
        raise InputError(f"{origin} is a dense Matrix Market array; save it in coordinate form")
    sheet = DelimitedSheet(text, origin, _PERCENT_COMMENTS)
    size = _first_line(sheet, f"({_COUNT}) ({_COUNT}) ({_COUNT})", "ROWS COLUMNS ENTRIES")
    rows, columns, entries = map(int, size.groups())
    cells = sheet.body(1, 3)
    _check_tie_count(len(cells.lines), entries, origin)
    sources = _agent_numbers(cells, 0, rows, origin)
    targets = _agent_numbers(cells, 1, columns, origin)
    tied = ~matches(cells.columns[2], r"[-+]?0+(\.0*)?([eE].*)?|(?i:nan?)") | (cells.widths > 3)
    kept = {name: column[tied] for name, column in _attributes(cells, 2).items()}
    ignored = [] if tied.all() else [f"{np.count_nonzero(~tied):,} entries that are zero"]
    if rows == columns:
        agents = numbered_agents(rows, origin)
        channels = UNDIRECTED if re.search(b"symmetric|hermitian", banner) else FORWARD
    else:
        agents, channels, targets = _two_kinds(rows, columns, origin), UNDIRECTED, targets + rows
    ties = sources[tied], targets[tied], channels
    return listed_network(agents, *ties, kept, origin, options, ignored)


def read_konect(text: bytes, origin: str, options: ReadOptions) -> Reading:
    """`% sym`, `% asym` or `% bip`, perhaps `% TIES AGENTS AGENTS`, then a tie in each line."""
    head = KONECT_HEAD.match(text)
    kind, ties, left, right = head.groups() if head else (b"asym", None, None, None)
    cells = _body(DelimitedSheet(text, origin, _PERCENT_COMMENTS), 0, 2, 2)
    if ties:
        note_missing_ties(len(cells.lines), int(ties), origin)
    sizes = [int(size) if size else 10**12 for size in (left, right or left)]
    channels, kept = FORWARD if kind == b"asym" else UNDIRECTED, _attributes(cells, 2)
    if not left and kind != b"bip":
        for end in 0, 1:
            _check_cells(cells.widths > end, cells, end, origin, "an agent")
        ids, tails, heads = number_agents(cells.columns[0], cells.columns[1])
        return listed_network(agent_frame(ids), tails, heads, channels, kept, origin, options)
    sources, targets = (_agent_numbers(cells, end, sizes[end], origin) for end in (0, 1))
    if kind == b"bip":
        if not left:
            sizes = [int(ends.max(initial=-1)) + 1 for ends in (sources, targets)]
        agents, targets = _two_kinds(sizes[0], sizes[1], origin), targets + sizes[0]
    else:
        agents = numbered_agents(max(sizes), origin)
    return listed_network(agents, sources, targets, channels, kept, origin, options)


def _body(sheet: DelimitedSheet, skipped: int, width: int, most_extra: int) -> Cells:
    """The first `width` columns, and as many more as the ties have, up to `most_extra`."""
    usual = max([width, *(len(row.cells) for row in sheet.head[skipped:])])
    cells = sheet.body(skipped, min(usual, width + most_extra))
    needed = min(int(cells.widths.max(initial=0)), width + most_extra)
    return sheet.body(skipped, needed) if needed > usual else cells


def _attributes(cells: Cells, first: int) -> dict[str, pd.Series]:
    columns = map(weights, cells.columns[first : cells.widths.max(initial=0)])
    return dict(zip(("weight", "time"), columns, strict=False))


def note_missing_ties(listed: int, stated: int, origin: str) -> None:
    """Only warn, because this count comes from a comment, and those are often out of date."""
    if listed < stated:
        log.warning(f"{origin} states {stated:,} ties and lists {listed:,}; it may be cut short")


def _check_tie_count(listed: int, stated: int, origin: str) -> None:
    if listed < stated:
        raise InputError(
            f"{origin} states {stated:,} ties and lists only {listed:,}; "
            "download it again, or correct the count"
        )
    if listed > stated:
        log.warning(f"{origin} states {stated:,} ties and lists {listed:,}; all were read")


def _first_line(sheet: DelimitedSheet, pattern: str, form: str) -> re.Match[str]:
    line, cells = sheet.head[0] if sheet.head else (1, [])
    if found := re.fullmatch(pattern, " ".join(cells)):
        return found
    raise InputError(
        f"{sheet.origin}, line {line}: expected '{form}', not {excerpt(' '.join(cells))}; "
        f"correct it, or give another {option('format')}"
    )


def _agent_numbers(cells: Cells, column: int, count: int, origin: str) -> NDArray[np.int64]:
    """A column of the numbers 1 to `count`, counted from 0."""
    texts = cells.columns[column]
    _check_cells(matches(texts, _COUNT), cells, column, origin, "the number of an agent")
    numbers = texts.cast(pa.int64()).to_numpy()
    within = (numbers >= 1) & (numbers <= count)
    _check_cells(within, cells, column, origin, f"an agent from 1 to {count:,}")
    return numbers - 1


def _check_cells(good: np.ndarray, cells: Cells, column: int, origin: str, expected: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        found = excerpt(cells.columns[column][row].as_py())
        raise InputError(
            f"{origin}, line {cells.lines[row]}: {found} is not {expected}; correct it"
        )


def _two_kinds(left: int, right: int, origin: str) -> pd.DataFrame:
    """The agents of a bipartite network. Each side counts from 1, so the ids are `L1` and `R1`."""
    limits.check(left + right, limits.DECLARED_AGENTS, origin, "declared agents")
    sides = [
        pc.utf8_replace_slice(text_array(np.arange(1, count + 1)), 0, 0, side)
        for side, count in (("L", left), ("R", right))
    ]
    log.info(f"{origin} has two kinds of agent, which are named L1, L2, ... and R1, R2, ...")
    return agent_frame(pa.chunked_array(sides[0].chunks + sides[1].chunks, pa.large_string()))

"""Square and two-mode matrices, with labels on both sides, on one or on none."""

import re
from array import array
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.dialects import is_number
from otss_graphdb.formats.cells.rows import HEAD_ROWS, Grid
from otss_graphdb.formats.columns.tables import Fit
from otss_graphdb.formats.meaning.attributes import typed
from otss_graphdb.formats.meaning.numbers import rough_value
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import UNDIRECTED, Reading, check_id_lengths
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import agent_frame, positions, text_array, text_column
from otss_graphdb.model.network import FORWARD
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import excerpt

_LEAST_SIZE = 3  # A smaller matrix is recognised only by its labels.
_WIDE = 6  # so many columns of values are rare in a list of ties
_SPARSE = 0.3  # the share of empty cells from which numbers look like a matrix


class _Shape(NamedTuple):
    """The first rows of a grid, split into column labels, row labels and values."""

    top: list[str] | None
    side: list[str] | None
    corner: str
    values: np.ndarray  # NaN where a cell is no value
    height: float  # infinite if it is only known to exceed the width

    @property
    def is_square(self) -> bool:
        return self.height == self.values.shape[1]

    @property
    def is_binary(self) -> bool:
        return bool(np.isin(self.values, (0, 1)).all())

    @property
    def looks_one_mode(self) -> bool:
        corner = self.values[:, : len(self.values)]
        return self.is_square and (not corner.diagonal().any() or bool((corner == corner.T).all()))


def matrix_fit(grid: Grid, options: ReadOptions) -> Fit | None:
    if len(grid.head) < _LEAST_SIZE or max(len(row.cells) for row in grid.head) < _LEAST_SIZE:
        return None
    shape = _shape(grid, options.get("header"))
    top, side, values = shape.top, shape.side, shape.values
    if np.isnan(values).mean() > 0.1 or "" in (top or ()):
        return None
    if any(labels and len(set(labels)) < 0.8 * len(labels) for labels in (top, side)):
        return None
    if top and all(map(is_number, grid.head[0].cells)):  # numbers alone may be data
        is_even = len({len(row.cells) for row in grid.head[1:]}) == 1
        if not (is_even and (shape.is_binary or shape.looks_one_mode)):
            return None
    if top and side and _share_labels(shape):
        is_sure = shape.is_square or not all(map(is_number, side))
        why = "the first row and the first column name the same agents"
        return Fit("matrix", why, None if is_sure else "two-mode-matrix")
    if np.isnan(values).any() or (top and vocabulary.has_model_columns(top)):
        return None
    has_two_namings = top and side and not (_counts(top) or _counts(side))
    if len(values) >= _LEAST_SIZE and shape.looks_one_mode and not has_two_namings:
        return Fit("matrix", "it is a square of values, symmetric or with an empty diagonal")
    if shape.is_square and shape.is_binary and len(values) >= _LEAST_SIZE and not (top and side):
        return Fit("matrix", "it is a square of zeros and ones")
    return _two_mode_fit(shape)


def _two_mode_fit(shape: _Shape) -> Fit | None:
    values, width = shape.values, shape.values.shape[1]
    is_named = bool(shape.top and shape.side and not all(map(is_number, shape.side)))
    is_framed = is_named and (not shape.corner or width >= _WIDE)
    is_sparse = (values[:, :2] == 0).mean() >= _SPARSE
    why = "its rows and its columns are different things, with values between them"
    if (shape.is_binary and (width >= _LEAST_SIZE or is_named)) or (is_framed and is_sparse):
        has_empty_diagonal = shape.is_square and width > _LEAST_SIZE and not values.diagonal().any()
        return Fit("two-mode-matrix", why, "matrix" if has_empty_diagonal else None)
    # The first two columns of a list of ties are not 0 together, row after row.
    is_no_list = width > _LEAST_SIZE and (~values[:, :2].any(axis=1)).mean() >= _SPARSE
    is_likely = (
        (is_named and not shape.corner)
        or is_no_list
        or (is_named and is_sparse and width >= _LEAST_SIZE)
    )
    return Fit("two-mode-matrix", why, "ties") if is_likely else None


def _shape(grid: Grid, has_top: bool | None) -> _Shape:
    rows = [row.cells for row in grid.head]
    first, width = rows[0], max(map(len, rows))
    height = np.inf if len(rows) == HEAD_ROWS else len(rows)
    if height == np.inf and width >= HEAD_ROWS - 2:
        height = sum(1 for _ in grid.rows())
    if has_top is None:
        has_top = _has_top(rows, width, height)
    body = rows[has_top:]
    firsts = [cells[0] for cells in body]
    has_corner = has_top and len(first) == width
    has_side = (
        (has_top and not (has_corner and first[0]))
        or bool(np.isnan([rough_value(cell) for cell in firsts]).any())
        or (len(set(firsts)) == len(firsts) and (has_top or width == height + 1) and len(body) > 2)
        or (has_top and firsts == first[1:])
    )
    top = first[has_side and has_corner :] if has_top else None
    if top is not None:
        top += [""] * (width - has_side - len(top))
    if top and vocabulary.is_total(top[-1]):
        top, width = top[:-1], width - 1
    if has_side and body and vocabulary.is_total(firsts[-1]):
        body, height = body[:-1], height - 1
    values = np.zeros((len(body), width - has_side))
    for row, cells in zip(values, body, strict=True):
        row[: len(cells[has_side:width])] = list(map(rough_value, cells[has_side:width]))
    side = firsts[: len(body)] if has_side else None
    corner = first[0] if has_side and has_corner else ""
    return _Shape(top, side, corner, values, height - has_top)


def _has_top(rows: list[list[str]], width: int, height: float) -> bool:
    first, firsts = rows[0], [cells[0] for cells in rows[1:]]
    if np.isnan([rough_value(cell) for cell in first[1:]]).any():
        return True
    if len(set(first[1:])) < len(first[1:]) or not all(first[1:]):
        return False
    if not first[0] or (len(first) > _LEAST_SIZE and _counts(first)):
        return True
    labels = first if len(first) < width else first[1:]
    is_long = len(labels) >= _LEAST_SIZE + (len(first) == width) or not is_number(first[0])
    is_square = height == len(labels) + 1
    return (is_long and firsts == labels[: len(firsts)]) or (is_square and _counts(first))


def _counts(labels: list[str]) -> bool:
    """Whether the labels are just `1, 2, 3`, or R's `V1, V2, V3`."""
    numbers = [re.sub(r"^[VX](?=\d)", "", label) for label in labels]
    return any(numbers == [str(n + start) for n in range(len(labels))] for start in (0, 1))


def _spelt(label: str) -> str:
    """R turns the column `Ann Lee` into `Ann.Lee`, and `7` into `X7`."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", label))


def _share_labels(shape: _Shape) -> bool:
    top, side = ({_spelt(label) for label in each or ()} for each in (shape.top, shape.side))
    return len(top & side) > max(1, min(len(top), len(side)) / 2)


def read_matrix(grid: Grid, options: ReadOptions, *, two_mode: bool) -> Reading:
    """A cell that is neither empty nor zero is a tie from its row to its column."""
    shape = _shape(grid, options.get("header"))
    width, has_side = shape.values.shape[1], shape.side is not None
    side: list[str] = []
    sources, targets, weights = array("i"), array("i"), list[str]()
    top_line = grid.head[0].line if shape.top is not None else -1
    has_totals = shape.top is not None and vocabulary.is_total(grid.head[0].cells[-1])
    for line, cells in (row for row in grid.rows() if row.line > top_line):
        place = f"{grid.origin}, {grid.unit} {line}"
        if has_side and vocabulary.is_total(cells[0]) and cells[0] not in (shape.top or ()):
            has_totals = True
            continue
        if len(cells) > has_side + width + has_totals or (has_side and not cells[0]):
            raise InputError(f"{place}: the row does not fit the matrix; correct it")
        values = np.array(list(map(rough_value, cells[has_side : has_side + width])))
        if np.isnan(values).any():
            cell = excerpt(cells[has_side + int(np.isnan(values).argmax())])
            raise InputError(f"{place}: {cell} in the matrix is not a number; correct it")
        tied = np.flatnonzero(values)
        sources.extend([len(side)] * len(tied))
        targets.extend(tied.tolist())
        weights += ("1" if (cell := cells[has_side + n]).isalpha() else cell for n in tied.tolist())
        side.append(cells[0] if has_side else str(len(side) + grid.first_number))
    if has_totals:
        log.warning(f"{grid.origin}: the totals are left out; rename them if they are an agent")
    top = shape.top or [str(number + grid.first_number) for number in range(width)]
    if two_mode:
        rows, columns = (ids.to_pylist() for ids in sides_apart(side, top, grid.origin))
    else:
        rows, columns = _one_mode(shape, side, top, grid)
    if any(len(set(labels)) < len(labels) or not all(labels) for labels in (rows, columns)):
        raise InputError(
            f"{grid.origin}: two rows or columns of the matrix have the same name, or one has "
            "none; rename it"
        )
    ids = text_array(list(dict.fromkeys(rows + columns)))
    check_id_lengths(ids, lambda _: grid.origin)
    heads = positions(columns, ids)[np.asarray(targets)]
    hints = grid.hints._replace(decimal_mark=options.get("decimal_mark"))
    weight = typed(text_column(weights), hints, of_ties=True)
    kept = {"weight": weight} if (weight != 1).any() else {}
    channels = UNDIRECTED if two_mode else FORWARD
    return listed_network(agent_frame(ids), sources, heads, channels, kept, grid.origin, options)


def _one_mode(
    shape: _Shape, side: list[str], top: list[str], grid: Grid
) -> tuple[list[str], list[str]]:
    """The agents of the rows and of the columns."""
    if shape.top and shape.side and _share_labels(shape):
        spelt, exact = {_spelt(label): label for label in side}, set(side)
        top = [label if label in exact else spelt.get(_spelt(label), label) for label in top]
        if odd := exact.symmetric_difference(top):
            log.warning(
                f"{grid.origin}: {len(odd):,} of the agents, such as {excerpt(min(odd))}, have "
                "only a row or only a column; the matrix may be cut short, or a name misspelt"
            )
        return side, top
    if len(side) != len(top):
        raise InputError(
            f"{grid.origin}: the matrix has {len(side):,} rows and {len(top):,} columns; complete "
            f"it, or give {option('layout', 'two-mode-matrix')} if they are different things"
        )
    labels = top if shape.top and (not shape.side or (_counts(side) and not _counts(top))) else side
    return labels, labels


def sides_apart(left: Any, right: Any, origin: str) -> list[pa.ChunkedArray]:
    """The ids of two kinds of agent, with `L` and `R` in front if any is on both sides."""
    sides = [text_array(left), text_array(right)]
    if (positions(*sorted(sides, key=len, reverse=True)) < 0).all():
        return sides
    log.info(f"{origin} has two kinds of agent, whose ids get L and R in front")
    return [pc.utf8_replace_slice(ids, 0, 0, side) for ids, side in zip(sides, "LR", strict=True)]

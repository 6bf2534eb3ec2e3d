"""Ids that went through a spreadsheet or a float on their way into a text file."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.tables import Table, excerpt
from otss_graphdb.formats.values import matches

POINT_ZERO = r"(-?\d+)[.,]0+"
_ROUNDED = r"\d([.,]\d+)?[eE]\+\d\d"


def restyled(table: Table, name: str, options: ReadOptions) -> pa.ChunkedArray:
    """A column of ids, with `2.0` as `2` if the user said that they are numbers."""
    ids = table.texts(name)
    return as_whole_numbers(ids) if options.get("id_style") == "numbers" else ids


def as_whole_numbers(ids: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.replace_substring_regex(ids, f"^{POINT_ZERO}$", r"\1")


def check_typed_ids(
    ids: pa.ChunkedArray,
    columns: list[pa.ChunkedArray],
    place: Callable[[int], str],
    options: ReadOptions,
) -> None:
    """Refuse ids that would merge or split agents unnoticed. `ids` are those in the `columns`."""
    if options.get("id_style") == "exact":
        return
    odd = np.flatnonzero(matches(ids, rf"{_ROUNDED}|{POINT_ZERO}|(?s:.*\n.*)"))
    if len(odd) == 0:
        return
    suspects = ids.take(odd)
    twinned = pc.is_in(as_whole_numbers(suspects), ids.filter(~matches(ids, POINT_ZERO))).to_numpy()
    if not any(len(column) > 1 and matches(column, POINT_ZERO).all() for column in columns):
        twinned = twinned & matches(ids, rf"-?\d+|{POINT_ZERO}").all() & (len(ids) > 3)
    for found, trouble in (
        (matches(suspects, r"(?s:.*\n.*)"), "spans lines; close its quote"),
        (matches(suspects, _ROUNDED), "was rounded by a spreadsheet; export the ids as text"),
        (twinned, "is also there without decimals; give --id-style numbers if they are one agent"),
    ):
        if found.any():
            agent = int(odd[np.argmax(found)])
            raise InputError(
                f"{place(agent)}: the id {excerpt(ids[agent].as_py())} {trouble}, "
                "or give --id-style exact to keep it"
            )

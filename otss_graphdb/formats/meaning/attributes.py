"""Give a column of text its type, so that no information is lost."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from otss_graphdb.errors import InputError
from otss_graphdb.formats.meaning.missing import MISSING, gaps
from otss_graphdb.formats.meaning.numbers import Hints, numbers, plain_numbers
from otss_graphdb.formats.meaning.times import DAY_AND_MONTH, YEAR_AND_MONTH, moments
from otss_graphdb.formats.values import matches, narrowed, text_array, text_column

# Where a file has value labels, the other form of a column is kept under its name and one of these.
CODE, LABEL = " (code)", " (label)"
_SAMPLE = 200  # cells, which show of most columns that they are not numbers
# Leading zeros, or more digits than a float holds, make a code.
_CODE = r"[-+]?(0\d.*|\d{16,})|\pL\pL?\d+"
# These stay text too unless they are added up: shares, phone numbers, addresses and the like.
_AS_WRITTEN = r"\+.*|.*[%.]|%.*|\d+[eE]\d+|\d+([., ]\d{3}){2,}|\d+ \d+"


def typed(
    column: pd.Series,
    hints: Hints,
    date_order: str | None = None,
    *,
    of_ties: bool = False,
    is_declared: bool = False,
) -> pd.Series:
    """Numbers or booleans if every cell is one or is missing, and otherwise the text.

    Numbers that stay text are read when an option names their column. So text that its source
    `is_declared` to be text stays so, unless it is of ties, whose numbers add up over repeats, or
    its meaning depends on the hints, which are lost afterwards.
    """
    if column.dtype != "str":
        return column
    cells = text_array(column)
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    column, sample = text_column(cells).rename(str(column.name)), cells.drop_null()[:_SAMPLE]
    if date_order and matches(sample, DAY_AND_MONTH).any():
        with suppress(InputError):
            times = text_column(pd.Series(moments(column, str, date_order)).astype("str"))
            return times.str.removesuffix(" 00:00:00")
    if not matches(sample, rf"{MISSING}|(?i:true|false)|.{{0,9}}\d.{{0,60}}").all():
        return column
    plain = None if not len(sample) or (is_declared and not of_ties) else plain_numbers(cells)
    if plain is not None and not matches(sample, YEAR_AND_MONTH).all():
        return narrowed(plain)
    distinct = text_array(pc.unique(cells).drop_null())
    if not len(given := distinct.filter(~gaps(distinct))):
        return column
    if matches(given, "(?i:true|false)").all() and not is_declared:
        truths = pd.Series(matches(cells, "(?i:true)"), dtype="boolean")
        return truths.mask(gaps(cells))
    try:
        numbers(text_column(given[:_SAMPLE]), str, Hints("either"))
        found, _, mark = numbers(column, str, hints)
    except InputError:
        return column
    is_text = matches(given, _CODE if of_ties else f"{_CODE}|{_AS_WRITTEN}").any()
    is_text |= matches(given, r"\d+\.10").any() and matches(given, YEAR_AND_MONTH).all()
    if is_text or (is_declared and not of_ties):
        needs_hints = mark and matches(given, r"\D*\d{1,3}[.,]\d{3}[^\d%]*|\D*\d+[^\d%]*").all()
        if not needs_hints:
            return column
    return narrowed(np.where(np.isfinite(found), found, np.nan))


def weights(texts: object) -> pd.Series:
    """Cells that the format declares to be weights, without thousands. An empty one is 1."""
    cells = text_column(texts).replace("", "1")
    try:
        return narrowed(numbers(cells, str, Hints("either")).values)
    except InputError:
        return cells

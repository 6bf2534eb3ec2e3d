"""CSV whose text stays text when a spreadsheet opens it.

A cell that a spreadsheet would take for a formula gets an apostrophe in front. The readers take
it off again.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from otss_graphdb.formats.values import (
    column_from_series,
    is_missing,
    matches,
    text_array,
    value_text,
)
from otss_graphdb.runtime.files import PathLike, replacing

# Text like '=1 gets a second apostrophe, so that a reader can always take exactly one off.
_FORMULA = r"'*(?:[\t\r]|[ \n]*[-=+@])"
_NEGATIVE_NUMBER = r"-[0-9]+(\.[0-9]+)?"
_SHORT_NUMBER = r"0|-?[1-9]\d{0,10}"  # Excel saves a longer one as 1.23457E+11.
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_VALUE = rf"(?i)true|false|(?=.*\d)(?>[\d\W]|(?<=\d)e|[ap]m|(?:{_MONTHS})[a-z]*+)++"


def inert(text: str) -> str:
    is_formula = re.match(_FORMULA, text) and not re.fullmatch(_NEGATIVE_NUMBER, text)
    return "'" + text if is_formula else text


def text_proof(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would turn it into another number or a date.

    >>> [text_proof(text) for text in ("7", "H7", "007", "1-2", "1e5")]
    ['7', 'H7', "'007", "'1-2", "'1e5"]
    """
    is_changed = re.fullmatch(_LIKE_A_VALUE, text) and not re.fullmatch(_SHORT_NUMBER, text)
    return "'" + text if is_changed and inert(text) == text else text


def unguarded(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """The texts as they were before `inert`."""
    return pc.replace_substring_regex(texts, f"^'({_FORMULA})", r"\1")


def csv_text(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A header and rows as inert CSV. Lists and maps are written as JSON."""
    return "".join((",".join(map(_cell, row)) or '""') + "\n" for row in chain([names], rows))


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write the columns of a data frame, without its index, as inert CSV."""
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(csv_text([str(name) for name in frame.columns], []).encode())
        columns = [_inert_column(column_from_series(column)) for _, column in frame.items()]
        table = pa.table(columns, names=[str(number) for number in range(len(columns))])
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _cell(value: object) -> str:
    """Unlike the csv module, this also quotes semicolons and tabs, at which spreadsheets split."""
    if isinstance(value, int | float) and not is_missing(value):
        return str(value).lower()
    text = inert(value_text(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _inert_column(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if not isinstance(column.dtype, pd.StringDtype):
        return pa.array(column)
    texts = text_array(column)
    guarded = pc.replace_substring_regex(texts, f"^({_FORMULA})", r"'\1")
    return pc.if_else(matches(texts, _NEGATIVE_NUMBER), texts, guarded)

"""Convert values to ids, which are text, and to typed columns without losing information."""

import datetime
import json
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from otss_graphdb.errors import InputError

EXACT_FLOATS = 2**53


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or value is pd.NA or value is pd.NaT


def id_text(value: object) -> str:
    """The id that a Python value stands for: `7`, `7.0` and `"7"` are all the agent `7`."""
    if isinstance(value, str):
        return str(value)
    if is_missing(value):
        raise InputError(f"{value!r} is not an id; leave it out")
    if isinstance(value, float | np.floating) and not abs(np.spacing(value)) <= 1:
        raise InputError(
            f"the id {value} is a float that has lost its last digits; keep ids as text (dtype=str)"
        )
    return str(value) if isinstance(value, tuple) else value_text(value)


def value_text(value: object) -> str:
    """A value as one would type it; empty if it is missing."""
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    if (
        isinstance(value, float | np.floating)
        and value.is_integer()
        and abs(float(value)) < EXACT_FLOATS
    ):
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.ndarray | list | tuple | dict | set | frozenset):
        return json.dumps(_plain(value), ensure_ascii=False, default=value_text)
    return str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return [_plain(item) for item in sorted(value, key=str)]
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def text_array(texts: Any) -> pa.ChunkedArray:
    """Text from a list, a pandas column or an Arrow array, as the Arrow type that pandas holds."""
    try:
        array = texts if isinstance(texts, pa.Array | pa.ChunkedArray) else pa.array(texts)
    except UnicodeError as error:
        raise InputError(f"some text is not valid Unicode ({error}); correct it") from None
    chunked = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    return chunked.cast(pa.large_string())


def text_column(texts: Any) -> pd.Series:
    return pd.Series(pd.array(text_array(texts), dtype="str"))


def matches(texts: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """Which texts match the pattern as a whole."""
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return found.fill_null(False).to_numpy(zero_copy_only=False)


def likeness(one: pa.ChunkedArray, other: pa.ChunkedArray) -> float:
    """The Jaccard index of the distinct texts in two columns, leaving out empty cells."""
    first, second = (pc.unique(each) for each in (one, other))
    first, second = (each.filter(pc.not_equal(each, "")) for each in (first, second))
    shared = pc.sum(pc.is_in(first, second), min_count=0).as_py()
    return shared / max(len(first) + len(second) - shared, 1)


def narrowed(floats: np.ndarray) -> pd.Series:
    """A column of integers if all the numbers are whole, or else a column of decimals."""
    numbers = pd.Series(floats, dtype="Float64")
    whole = ((numbers.round() == numbers) & (numbers.abs() < EXACT_FLOATS)).all()
    return numbers.astype("Int64") if whole else numbers


def as_typed(column: pd.Series) -> pd.Series:
    """Floats of 32 bits as the decimals that were typed: 0.1, and not 0.10000000149."""
    if column.dtype.kind != "f" or getattr(column.dtype, "itemsize", 8) >= 8:
        return column
    short = pa.array(column.to_numpy(np.float32, na_value=np.nan))
    return pd.Series(short.cast(pa.string()).cast(pa.float64()), column.index, "float64")


def column_from_values(values: Sequence[Any]) -> pd.Series:
    """The one type that holds all the values; a mixture becomes text."""
    cells = [None if is_missing(value) else value for value in values]
    given = [cell for cell in cells if cell is not None]
    kinds = set(map(type, given))
    if given and kinds <= {bool, np.bool_}:
        return pd.Series(cells, dtype="boolean")
    if given and bool not in kinds:
        if all(issubclass(kind, int | np.integer) for kind in kinds):
            if min(given) >= -(2**63) and max(given) < 2**63:
                return pa.array([c if c is None else int(c) for c in cells]).to_pandas(
                    types_mapper=lambda _: pd.Int64Dtype()
                )
        elif all(map(_fits_float, given)):
            return pd.Series([c if c is None else float(str(c)) for c in cells], dtype="Float64")
    return text_column([value_text(cell) or None for cell in cells])


def _fits_float(value: object) -> bool:
    if isinstance(value, int | np.integer):
        return abs(int(value)) <= EXACT_FLOATS
    if isinstance(value, Decimal):
        return Decimal(repr(float(value))) == value
    return isinstance(value, float | np.floating)


def column_from_series(column: pd.Series) -> pd.Series:
    """Convert a data frame's column to integers, decimals, booleans or text."""
    column = as_typed(column.reset_index(drop=True))
    if isinstance(column.dtype, pd.StringDtype):
        return text_column(column).replace("", None)
    if dtype := {"b": "boolean", "i": "Int64", "f": "Float64"}.get(column.dtype.kind):
        return column.astype(pd.api.types.pandas_dtype(dtype))
    return column_from_values(column.tolist())


def literal_value(word: str) -> int | float | str:
    """Parse a word that the format declares to be a number. `007` stays text."""
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,18})", word):
        return int(word)
    if re.fullmatch(r"[-+]?[0-9]+", word) or "_" in word:
        return word
    try:
        return float(word)
    except ValueError:
        return word


def positions(wanted: Any, ids: Any) -> NDArray[np.int32]:
    """The index of each wanted text among the ids, or -1 if it is not there."""
    found = pc.index_in(text_array(wanted), text_array(ids).combine_chunks())
    return found.fill_null(-1).to_numpy().astype(np.int32)


def agent_frame(ids: Any, attributes: Mapping[str, pd.Series] | None = None) -> pd.DataFrame:
    index = pd.Index(pd.array(text_array(ids), dtype="str"), name="id")
    columns = {name: column.array for name, column in (attributes or {}).items()}
    return pd.DataFrame(columns, index=index, columns=pd.Index(list(columns), dtype="str"))

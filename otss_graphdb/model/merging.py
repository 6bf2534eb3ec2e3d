"""Merging the values of an attribute that was listed several times, whatever their order.

A float is read as the decimal that it prints as, so 0.1 and 0.2 add up to exactly 0.3.
"""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_EXACT_DIGITS = 15  # so many decimal digits survive a float
_MOST_TEXTS = 10  # no more are joined, since a log may have thousands for one tie
_MORE = "..."


def whole_numbers(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Finite numbers times `10**places`, exactly, and the fewest `places` that make them whole.

    They are int64 if any sum of them fits that, and otherwise Python's integers.
    """
    largest = np.abs(values.astype(np.float64)).max(initial=0)
    for places in range(_EXACT_DIGITS + 1):
        if largest >= min(10**_EXACT_DIGITS, 2**62 / max(len(values), 1)) / 10**places:
            break
        scaled = np.rint(values * 10.0**places)
        if np.array_equal(scaled / 10.0**places, values):
            return scaled.astype(np.int64), places
    distinct, codes = np.unique(values, return_inverse=True)
    decimals = [Decimal(repr(value).removesuffix(".0")) for value in distinct.tolist()]
    places = max(0, *(-int(each.as_tuple().exponent) for each in decimals))
    ratios = (each.as_integer_ratio() for each in decimals)
    return np.array([top * 10**places // bottom for top, bottom in ratios], object)[codes], places


def merged(column: pd.Series, groups: NDArray[np.int64], size: int) -> pd.Series:
    """A value for each of `size` groups, which is missing if the group has none.

    Numbers add up, truth wins over falsehood, and different texts are sorted and joined by `|`.
    Numbers whose sum a column cannot hold, such as long ids, count as text.
    """
    given = column.notna().to_numpy()
    column, groups = column[given], groups[given]
    counts = np.bincount(groups, minlength=size)
    rows = np.full(size, -1)
    rows[groups] = np.arange(len(groups))
    result = column.array.take(rows, allow_fill=True)
    if (shared := counts[groups] > 1).any():
        order = np.flatnonzero(shared)[np.argsort(groups[shared], kind="stable")]
        starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        try:
            result[counts > 1] = _combined(column.iloc[order], starts)
        except OverflowError:
            return merged(column.astype("str"), groups, size)
    return pd.Series(result)


def merged_again(first: pd.Series, second: pd.Series) -> pd.Series:
    """Row by row, what `merged` gives for all the values that went into two of its results."""
    values, size = pd.concat([first, second], ignore_index=True), len(first)
    groups = np.tile(np.arange(size), 2)
    if values.dtype != "str":
        return merged(values, groups, size)
    result = first.where(first.notna(), second)
    for row in np.flatnonzero(first.notna() & second.notna() & (first != second)).tolist():
        texts = {*first[row].split("|"), *second[row].split("|")}
        listed = sorted(texts - {_MORE})
        has_more = _MORE in texts or len(listed) > _MOST_TEXTS
        result[row] = "|".join(listed[:_MOST_TEXTS] + [_MORE] * has_more)
    return result


def _combined(
    values: pd.Series, starts: np.ndarray
) -> np.ndarray | pd.api.extensions.ExtensionArray:
    """One value for each run of the values; the runs begin at `starts`."""
    if values.dtype == "str":
        return pd.array(_joined(values, starts), dtype="str")
    plain = values.to_numpy()
    if values.dtype == "boolean":
        return np.logical_or.reduceat(plain, starts)
    if not np.isfinite(plain).all():
        raise OverflowError
    whole, places = whole_numbers(plain)
    sums = np.add.reduceat(whole, starts)
    if values.dtype == "Int64":
        return sums.astype(np.int64)
    return (sums.astype(object) / 10**places).astype(np.float64)


def _joined(texts: pd.Series, starts: np.ndarray) -> pa.Array:
    codes, distinct = pd.factorize(texts, sort=True)
    runs = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(texts)))
    runs, codes = np.divmod(np.unique(runs * len(distinct) + codes), len(distinct))
    ranks = np.arange(len(runs)) - np.searchsorted(runs, runs)
    kept = ranks <= _MOST_TEXTS
    words = pa.array([*distinct, _MORE], pa.large_string())
    listed = words.take(np.where(ranks < _MOST_TEXTS, codes, len(distinct))[kept])
    offsets = np.searchsorted(runs[kept], np.arange(len(starts) + 1))
    lists = pa.LargeListArray.from_arrays(offsets, listed)
    return pc.binary_join(lists, pa.scalar("|", pa.large_string()))

"""The words and codes that stand for a missing value."""

import re

import numpy as np
import pyarrow as pa

from otss_graphdb.formats.values import matches

UNSAVED = "#UNSAVED!"  # stands in for a workbook's formula that has no saved value
SPREADSHEET_ERROR = r"#[¡¿]?[A-ZÀ-Я/0]+[!?]"
# What programs write. These are hardly ever names.
MARKER = (
    rf"NA|N/A|n/a|NaN|nan|NaT|<NA>|null|NULL|None|\\N|#N/[ADB]|#NV|{SPREADSHEET_ERROR}|"
    r"undefined|\[deleted\]|\((?i:blank|empty|null|none|missing)\)"
)
_REFUSAL = (
    r"missing( value| data)?|unknown|refus(ed?|al)( to answer)?|(do not|don.?t) (know|remember)|"
    r"no (answer|response|reply|data)|prefer not to (say|answer)|declined to answer|inapplicable|"
    r"not (applicable|asked|answered|stated|available|ascertained|in universe)|skipped|n/a|"
    r"n\. ?[ad]\.?|k\. ?a\.?|keine angabe|wei(ß|ss) nicht|verweigert|fehlend|trifft nicht zu|"
    r"ns/nc|no (sabe|contesta|responde|aplica)|não (sabe|respondeu)|ne sait pas|sans réponse"
)
# What people write, and Stata's `.` and `.a`. Among names, one of these may be a name too.
_GAP = rf"\.[a-z]?|-{{1,3}}|[–—?]|na|(?i:none|nobody|no ?one|{_REFUSAL})"  # noqa: RUF001
MISSING = rf"|{MARKER}|{_GAP}"
_CODE = re.compile(r"0|-[1-9]|-?(9+[5-9]?|7{2,}|8{2,}|6{2,})")
_APART = 3  # A code is this many times further from the values than they are from each other.


def is_gap(cell: str) -> bool:
    return re.fullmatch(MISSING, cell) is not None


def gaps(cells: pa.ChunkedArray) -> np.ndarray:
    """Which cells are empty, or say that there is no value."""
    return matches(cells.fill_null(""), MISSING)


def is_refusal(label: str) -> bool:
    """Whether a value label says that there is no answer, like `-9. Refused` or `DK/NA`."""
    one = rf"({_REFUSAL}|dk|na|rf|nsp)"
    return re.fullmatch(rf"(?i)[\W\d]*{one}((\W+| or ){one})*[\W\d]*", label[:200]) is not None


def are_codes(cells: pa.ChunkedArray) -> np.ndarray:
    """Which cells are numbers like 0, -9, 98 or 9999, which often stand for "missing"."""
    return matches(cells, _CODE.pattern)


def codes_apart(values: np.ndarray) -> np.ndarray:
    """The usual codes for "missing" that lie far from all other values, if there are any.

    >>> codes_apart(np.array([0, 2010, 2011, 2014, 9999])), codes_apart(np.array([0, 1, 2, 4]))
    (array([   0, 9999]), array([], dtype=int64))
    """
    values = np.sort(values)  # np.unique hashes, which takes ten times as long
    values = values[np.r_[True, values[1:] != values[:-1]][: len(values)]]
    is_code = np.zeros(len(values), bool)
    for end in {*range(len(values))[:5], *range(len(values))[-5:]}:
        is_code[end] = _CODE.fullmatch(str(values[end]).removesuffix(".0")) is not None
    if not len(rest := values[~is_code]):
        return values[:0]
    reach = _APART * np.diff(rest).max(initial=1)
    is_low = (values < rest[0] - reach) | ((values < 0) & (rest[0] > 0))
    return values[is_low | (values > rest[-1] + reach)]

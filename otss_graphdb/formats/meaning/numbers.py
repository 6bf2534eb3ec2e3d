"""Numbers as any country writes them: `1,200.50`, `1.200,50 €`, `CHF 1'200.-` and `12,5 %`."""

import functools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.meaning.missing import gaps, is_gap
from otss_graphdb.formats.values import matches, text_array
from otss_graphdb.runtime.words import excerpt

_SIGN = "[$¢-¥֏৳฿៛₠-₿]"
_CURRENCY = (
    rf"[A-Z]{{0,3}}{_SIGN}[A-Z]{{0,3}}|[円元원]|S/\.?|"
    r"(?i:euros?|eur|usd|dollars?|kr|zł|kč|lei|s?fr|rs|rp|[ktu]shs?|\u0440\u0443\u0431|грн|лв)\.?|Ft|TL|RM|F?CFA"
)
_UNIT = r"(?:[^\d\s.,'+-][^\d\s+-]{0,6})?"
_PARTS = (
    rf"^(?P<sign>[-+]?) ?(?P<before>{_UNIT}) ?(?P<minus>-?)(?P<digits>[\d.,' ]*\d[.,]?)"
    rf"(?P<power>(?:[eE][-+]?\d{{1,3}})?)(?:[.,:/][-=]+)? ?(?P<after>{_UNIT})$"
)
_IN_THOUSANDTHS = ("BHD", "JOD", "KWD", "LYD", "OMR", "TND")
_SAMPLE = 200  # cells
_PLAIN = r"-?(0|[1-9]\d{0,14})(\.\d+([eE][-+]?\d\d?)?|[eE][-+]\d\d?)?"
_IS_PLAIN = re.compile(_PLAIN, re.ASCII)
_DOUBTFUL = r"-?[1-9]\d{0,2}[.,]\d{3}"
_ROUGH = (
    rf"(?:{_SIGN}\s?)?([-+\u2212]?)(\d{{1,3}}(?:[.,'\u2019\s]\d{{2,3}})+(?=[.,]|\D*$)|\d*)([.,]\d*)?"
    rf"([eE][-+]?\d{{1,4}})?\s?(?:%|{_SIGN})?"
)
_TRUTHS = {"true": 1.0, "yes": 1.0, "x": 1.0, "false": 0.0, "no": 0.0}
_MARKS = {"point": ".", "comma": ","}
_CURE = "give a number, such as 2 or 1.5"


class Hints(NamedTuple):
    """What is known of a column besides its cells. It only matters where two readings fit."""

    decimal_mark: str | None = None  # point or comma as the user says, or "either" by the format
    usual_mark: str | None = None  # the decimal mark that such a file usually has
    has_real_numbers: bool = False  # In a workbook, 1.125 is a number that Python has printed.


NO_HINTS, PLAIN_FILE = Hints(), Hints(usual_mark="point")


class Numbers(NamedTuple):
    values: np.ndarray  # NaN where one is missing; 25% is 0.25
    is_share: np.ndarray
    mark: str | None = None  # the decimal mark, if a cell like `1.200` depends on it


def numbers(
    cells: pd.Series, whose: Callable[[int], str], hints: Hints = NO_HINTS, cure: str = _CURE
) -> Numbers:
    """The numbers in a column. An error starts with `whose(row)`, for the cell that is at fault.

    `1.200` is read as the other cells demand. If they allow both readings, the user is asked.

    >>> numbers(pd.Series(["1.200", "2,5", "n/a"]), str).values.tolist()
    [1200.0, 2.5, nan]
    """
    if cells.dtype.kind in "iufb":
        return Numbers(cells.to_numpy(np.float64, na_value=np.nan), np.zeros(len(cells), bool))
    written = text_array(cells.astype("str"))
    if (plain := plain_numbers(written)) is not None:
        return Numbers(plain, np.zeros(len(cells), bool))
    texts = written.fill_null("").combine_chunks().dictionary_encode()
    distinct, places = text_array(texts.dictionary), texts.indices.to_numpy()

    def fault(is_faulty: np.ndarray, why: str) -> InputError:
        row = int(is_faulty[places].argmax())
        return InputError(f"{whose(row)} is {excerpt(cells.iloc[row])}; {why}.")

    is_given = ~gaps(pc.utf8_trim_whitespace(distinct))
    digits, powers, units = _parts(distinct)
    is_share = matches(units, "%")
    currency = _currency(units, is_given & ~is_share, fault, cure)
    fits = {name: matches(digits, _written_with(mark)) for name, mark in _MARKS.items()}
    if (unfit := is_given & ~(fits["point"] | fits["comma"])).any():
        raise fault(unfit, cure)
    is_doubtful, mark = is_given & matches(digits, _DOUBTFUL), None
    as_written = matches(digits, ".*,.*")
    is_decimal = is_share | ~matches(powers, "")  # 1,250% is no thousand
    has_comma = fits["comma"] & (~fits["point"] | (is_doubtful & is_decimal & as_written))
    if (is_doubtful := is_doubtful & ~is_decimal).any():
        possible = [name for name, fit in fits.items() if fit[is_given].all()]
        mark = possible[0] if len(possible) == 1 else hints.decimal_mark
        if mark is None and len(possible) == 2:
            mark = _likely_mark(digits.filter(is_given), str(cells.name), currency, hints)
        if mark is None:
            raise fault(is_doubtful, _two_readings(digits.filter(is_doubtful)[0].as_py()))
        has_comma |= is_doubtful & (as_written if mark == "either" else mark == "comma")
    bare = pc.if_else(
        has_comma,
        pc.replace_substring(pc.replace_substring_regex(digits, "[.' ]", ""), ",", "."),
        pc.replace_substring_regex(digits, "[,' ]", ""),
    )
    bare = _joined(bare, pc.if_else(is_share & matches(powers, ""), "e-2", powers))
    values = pc.if_else(is_given, bare, None).cast(pa.float64()).to_numpy()
    return Numbers(values[places], is_share[places], mark)


@functools.lru_cache(1 << 12)
def rough_value(cell: str) -> float:
    """For a matrix: 0 if a cell is no tie, NaN if it is no value, and else a number of its own.

    Only `numbers` can say which number it is, since that depends on the other cells.
    """
    if len(cell) < 100 and _IS_PLAIN.fullmatch(cell):
        return float(cell) * is_tie_value(float(cell))
    if len(cell) < 100 and (parts := re.fullmatch(_ROUGH, cell)) and any(map(str.isdigit, cell)):
        sign, whole, fraction, power = parts.groups("")
        first, *groups = re.split(r"\D", whole + fraction)
        value = float(f"{'-' * (sign not in '+')}0{first}.{''.join(groups)}{power}")
        return value if is_tie_value(value) else 0.0
    return 0.0 if is_gap(cell) or is_gap(cell.lower()) else _TRUTHS.get(cell.lower(), np.nan)


def is_tie_value(value: Any) -> Any:
    """False for UCINET's code for a missing value, 1E38. It takes a number or an array."""
    return (value < 1e37) | (value > 2e38)


def plain_numbers(cells: pa.ChunkedArray) -> np.ndarray | None:
    """The fast way, for numbers as programs write them. None if any cell is different."""
    given = cells.drop_null()
    if not matches(given[:_SAMPLE], _PLAIN).all() or not matches(given, _PLAIN).all():
        return None
    if pc.any(pc.match_substring(given, ".")).as_py():
        for part in given[:_SAMPLE], given:
            if not matches(part, rf"{_DOUBTFUL}|-?\d+").all():
                break
        else:
            return None
    return cells.cast(pa.float64()).to_numpy()


def _written_with(mark: str) -> str:
    """Thousands are set apart by the other mark, a space or an apostrophe; in India, by twos."""
    signs = (re.escape(sign) for sign in ".,' " if sign != mark)
    grouped = "|".join(rf"[1-9]\d{{0,2}}(({s}\d\d)+|({s}\d{{3}})*){s}\d{{3}}" for s in signs)
    return rf"-?((\d+|{grouped})(\{mark}\d*)?|\{mark}\d+)"


def _parts(cells: pa.ChunkedArray) -> tuple[pa.ChunkedArray, ...]:
    """Each cell's digits with their sign and marks, its exponent, and its currency or `%`."""
    cells = pc.utf8_trim_whitespace(cells)
    for odd, plain in (r"\pZ+", " "), ("[\u2212\u2013]", "-"), ("[\u2019\u02bc]", "'"):
        cells = pc.replace_substring_regex(cells, odd, plain)
    found = pc.extract_regex(cells, _PARTS)
    sign, before, minus, digits, power, after = (part.fill_null("") for part in found.flatten())
    return _joined(pc.utf8_ltrim(sign, "+"), minus, digits), power, _joined(before, after)


def _joined(*texts: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(*texts, pa.scalar("", pa.large_string()))


def _currency(
    units: pa.ChunkedArray,
    is_amount: np.ndarray,
    fault: Callable[[np.ndarray, str], InputError],
    cure: str,
) -> str:
    """The amounts' sign, like `€` for `EUR`, if they are money. They must be in one currency."""
    kinds = pd.Series(units.to_pandas()).where(is_amount, "")
    named = kinds[kinds != ""].value_counts().index
    if not len(named):
        return ""
    from babel.numbers import get_currency_symbol, is_currency

    for unit in named:
        if not (re.fullmatch(_CURRENCY, unit) or (len(unit) == 3 and is_currency(unit))):
            raise fault((kinds == unit).to_numpy(), cure)
    signs = [get_currency_symbol(unit.upper()[:3].rstrip("."), "en") for unit in named]
    signs = [sign.replace("US$", "$") for sign in signs]
    if others := [unit for unit, sign in zip(named, signs, strict=True) if sign != signs[0]]:
        why = f"others are in {named[0]}, so write them all in one currency"
        raise fault(kinds.isin(others).to_numpy(), why)
    return signs[0]


def _likely_mark(digits: pa.ChunkedArray, name: str, currency: str, hints: Hints) -> str | None:
    """The decimal mark of a column that has only whole numbers and those like `1.200`."""
    used = [mark for mark, sign in _MARKS.items() if matches(digits, rf".*\{sign}.*").any()]
    if len(used) > 1:
        return None
    if currency:  # Only dinars, and rates like $3.499 a gallon, have three decimals.
        is_rate = currency in "$£" and matches(digits, r".*\..*").all()
        if is_rate or currency in _IN_THOUSANDTHS:
            return None
        return "comma" if used == ["point"] else "point"
    # Whoever writes decimals writes either 1.2 and 950, or 1.200 and 950.000.
    is_padded = matches(digits, r".*[.,]\d\d0").any()
    if hints.has_real_numbers:
        return "point" if used == ["point"] and not is_padded else None
    is_odd = matches(digits, r"-?\d\d+" if is_padded else r"-?\d{3}").any()
    is_odd |= is_padded and vocabulary.is_money(name)
    return used[0] if used == [hints.usual_mark] and not is_odd else None


def _two_readings(cell: str) -> str:
    own, other = _MARKS if "." in cell else reversed(_MARKS)
    return (
        f"that may be {re.sub('[.,]', '', cell)} or {float(cell.replace(',', '.')):g}. Read or "
        f"ingest the file with {option('decimal_mark', other)} for the first, "
        f"or {option('decimal_mark', own)} for the second"
    )

"""Dates and times as people and programs write them, as moments in UTC."""

import functools
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.meaning.missing import gaps
from otss_graphdb.formats.values import matches, text_array, text_column
from otss_graphdb.runtime.words import excerpt

ORDERS = ("day-first", "month-first")
DAY_AND_MONTH = r"\d\d?[-/]\d\d?[-/]\d\d.*"
_YEAR, _MONTH = r"(19|20)\d\d", r"(0?[1-9]|1[0-2])"
YEAR_AND_MONTH = rf"{_YEAR}\.{_MONTH}"
_UNIX = r"\d{9,10}(\d{3})?(\.\d+)?"  # in seconds or in milliseconds
_CLOCK = (
    r"(?i)^(?P<day>.*?)(?:[ ,:_]+|(?-i:T))"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>[a-z]*)"
    r" ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: ?[(\[].*| UTC)?(?P<year> \d{4})?$"
)
# Hours ahead of UTC. IST is left out, since it is India's, Ireland's and Israel's.
_ZONES = {"": 0, "z": 0, "utc": 0, "gmt": 0, "uhr": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1}
_ZONES |= {"mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9}
_ZONES |= {"aest": 10, "aedt": 11, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6}
_ZONES |= {"mst": -7, "pdt": -7, "pst": -8}
_LANGUAGES = "en de fr es pt it nl sv da nb pl tr ru id de_AT"
_FILLERS = {"st", "nd", "rd", "th", "of", "at", "de", "er", "m", "年", "月", "日", "년", "월", "일"}
_SAMPLE = 10_000  # cells
_CURE = "write it like 2024-03-01 or 2024-03-01 12:00"


def moments(
    cells: pd.Series,
    whose: Callable[[int], str],
    order: str | None = None,
    cure: str = _CURE,
    *,
    only_ranks: bool = False,
) -> np.ndarray:
    """The start of each cell's time, or NaT if it has none. A time without a zone is in UTC.

    Whether the day or the month is first follows from all cells, or else from `order`. With
    `only_ranks` it may stay open if both put the times in the same order.

    >>> moments(pd.Series(["1/2/2024 1:30 PM CET", "13/2/2024"]), str).astype("M8[m]").astype(str)
    array(['2024-02-01T12:30', '2024-02-13T00:00'], dtype='<U35')
    """
    texts = as_text(cells)
    for zone in None, "UTC":  # Arrow is fast, if all are in ISO 8601 and all or none have a zone.
        with suppress(pa.ArrowInvalid):
            for part in texts[:100], texts:
                parsed = text_array(part.replace("", None)).cast(pa.timestamp("us", zone))
            return parsed.to_numpy()
    days, clocks = _days_and_clocks(texts)
    places, distinct = pd.factorize(days)
    is_given = ~gaps(text_array(distinct)) & (distinct != "0000-00-00")
    readings = {
        each: np.array([_day(text, each) for text in distinct], "M8[us]") for each in ORDERS
    }
    unread = {each: is_given & np.isnat(found) for each, found in readings.items()}
    fewest = min(faults.sum() for faults in unread.values())
    fitting = [order] if order else [each for each in ORDERS if unread[each].sum() == fewest]
    found, *rival = (readings[each][places] + clocks for each in fitting)

    def fault(is_faulty: np.ndarray, why: str) -> InputError:
        row = int(is_faulty.argmax())
        return InputError(f"{whose(row)} is {excerpt(cells.iloc[row])}; {why}.")

    if (is_faulty := is_given[places] & np.isnat(found)).any():
        is_turned = not all(faults[places[is_faulty.argmax()]] for faults in unread.values())
        is_turned &= not np.isnat(clocks[is_faulty.argmax()])
        raise fault(
            is_faulty, f"the dates are read {fitting[0]}, so write all alike" if is_turned else cure
        )
    if rival and (differs := is_given[places] & (found != rival[0])).any():
        ranks = [np.unique(each, return_inverse=True)[1] for each in (found, rival[0])]
        if not (only_ranks and np.array_equal(ranks[0], ranks[1])):
            choices = " or ".join(option("date_order", each) for each in ORDERS)
            raise fault(differs, f"the day or the month may come first, so give {choices}")
    return found


def end_of(text: str, start: np.datetime64) -> np.datetime64:
    """Where the time that a text names ends: a day includes its hours, and a year its days."""
    clock = re.search(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?", text)
    if clock:
        return start + np.timedelta64(1, "us" if clock[2] else "s" if clock[1] else "m")
    count, unit = _fields(text)[1] if not re.fullmatch(_UNIX, text) else (1, "s")
    return (start.astype(f"M8[{unit}]") + count).astype(start.dtype)


def are_months(cells: pd.Series) -> bool:
    """Whether a column that could pass for decimals has months, like `8.2023` or `2023.10`."""
    texts = text_array(as_text(cells.dropna()[:_SAMPLE]))
    texts = texts.filter(~gaps(texts))
    return len(texts) > 0 and any(
        matches(texts, each).all() for each in (rf"{_MONTH}\.{_YEAR}", YEAR_AND_MONTH)
    )


def as_text(cells: pd.Series) -> pd.Series:
    texts = text_column(cells.astype("str")).fillna("").str.strip()
    if cells.dtype.kind != "f":
        return texts
    texts = texts.str.removesuffix(".0")
    is_cut = matches(text_array(texts), rf"{_MONTH}\.(19|20)\d?")  # October 2020 became 10.202
    return texts.mask(is_cut, (texts + "00").str.replace(r"(\.\d{4})0+$", r"\1", regex=True))


def _days_and_clocks(texts: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """Each time's date as text, and how long after midnight in UTC it is."""
    spaced = pc.replace_substring_regex(text_array(texts), r"\pZ+", " ")
    for bare in r"(\dT\d\d)(\d\d)(\d\d)", r"(\d,? \d\d?)\.(\d\d)\.(\d\d)$":
        spaced = pc.replace_substring_regex(spaced, bare, r"\1:\2:\3")
    found = pc.extract_regex(spaced, _CLOCK)
    part = {field.name: text_column(pc.struct_field(found, field.name)) for field in found.type}

    def number(name: str) -> np.ndarray:
        digits = part[name].str.replace(",", ".").replace("", None).fillna("0")
        return text_array(digits).cast("float64").to_numpy()

    half, hour = part["half"].str.lower(), number("hour")
    is_valid = (hour <= 24) & (number("minute") < 60)
    hour = np.where(half.isin(["a", "p"]), hour % 12 + 12 * (half == "p").to_numpy(), hour)
    ahead = np.where(part["sign"] == "-", -1, 1) * (number("hours") + number("minutes") / 60)
    ahead += part["zone"].fillna("").str.lower().map(_ZONES).to_numpy(np.float64)
    seconds = np.where(is_valid, (hour - ahead) * 3600 + number("minute") * 60, np.nan)
    seconds += number("second")
    days = (part["day"] + part["year"]).fillna(texts)
    if (is_unix := matches(spaced, _UNIX)).any():
        since = spaced.filter(is_unix).cast("float64").to_numpy()
        seconds[is_unix] = np.where(since < 1e11, since, since / 1000)
        days = days.mask(is_unix, "1970-01-01")
    return days, np.rint(seconds * 1e6).astype("m8[us]")


def _day(text: str, order: str) -> date | None:
    try:
        year, month, day = _fields(text)[0]
        if order == "month-first" and re.fullmatch(DAY_AND_MONTH, text):
            month, day = day, month
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None


@functools.lru_cache(1 << 14)
def _fields(text: str) -> tuple[tuple[int, int, int], tuple[int, str]]:
    """Year, month and day, with the day first in case of doubt; and how long that time lasts."""
    text = re.sub(rf"^({_YEAR})(\d\d)(\d\d)$", r"\1-\3-\4", text.casefold())
    words = [word for word in re.findall(r"\d+|[^\W\d_]+", text[:100]) if word not in _FILLERS]
    numerals, names = [w for w in words if w.isdecimal()], [w for w in words if not w.isdecimal()]
    is_year_first = bool(numerals) and len(numerals[0]) == 4
    *rest, written = [*numerals[is_year_first:], *numerals[:is_year_first]]
    is_clear = rest and not re.fullmatch(r"(\d\d?-){2}\d\d|\d+\W+\d\d", text)
    if len(written) != 4 and not (len(written) == 2 and (is_clear or re.match(r"\D+[-']", text))):
        raise ValueError(text)
    year = int(written) + (len(written) == 2) * (2000 if int(written) < 69 else 1900)
    others = [int(each) for each in (rest if is_year_first else reversed(rest))]
    if names in (["q"], ["w"], ["kw"]) and len(others) == 1:
        if names == ["q"]:
            return (year, 3 * others[0] - 2, 1), (3, "M")
        return date.fromisocalendar(year, others[0], 1).timetuple()[:3], (7, "D")
    if names:
        *weekdays, name = names
        if name not in _months() or len(weekdays) > 2:
            raise ValueError(text)
        others.insert(0, _months()[name])
    month, day = [*others, 1, 1][: max(len(others), 2)]
    return (year, month, day), (1, "YMD"[len(others)])


@functools.cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    return {"sept": 9, "mrz": 3} | {
        spelt: number
        for language in reversed(_LANGUAGES.split())
        for width in ("abbreviated", "wide")
        for context in ("format", "stand-alone")
        for number, name in get_month_names(width, context, language).items()
        for spelt in [name.casefold().rstrip(".")]
    }

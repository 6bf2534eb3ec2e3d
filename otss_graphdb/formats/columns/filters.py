"""Filter the rows of ties by conditions such as `type=reply` or `weight>=2`."""

import re
import shlex
from collections import defaultdict
from contextlib import suppress

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.cells.rows import HEAD_ROWS
from otss_graphdb.formats.columns.tables import Table
from otss_graphdb.formats.meaning.missing import gaps
from otss_graphdb.formats.meaning.numbers import Hints, numbers
from otss_graphdb.formats.meaning.times import DAY_AND_MONTH, are_months, as_text, end_of, moments
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import matches, text_array, value_text
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.runtime.options import advice, flag
from otss_graphdb.runtime.words import excerpt, shortlist

_CONDITION = re.compile(r"(.+?)(>=|<=|!=|==?|>|<)(.*)", re.DOTALL)
_FLOAT_DIGITS = 15
_DATED = r".*\d[-/:]\d.*|\d+\.\d\d?\.\d+|(.*[^A-Za-z])?[A-Za-z][a-z]{2,}\.?[ -]?\d{4}"


def keeping(condition: str) -> str:
    """The option with a condition, for a message. In a shell, `>` needs quotes."""
    return advice(option("keep_rows", condition), f"{flag('keep_rows')} {shlex.quote(condition)}")


def conditions_of(options: ReadOptions) -> list[str]:
    given = options.get("keep_rows")
    return [given] if isinstance(given, str) else list(given or ())


def chosen_relations(names: list[str], origin: str, options: ReadOptions) -> list[str]:
    """Those of a file's relations that `keep_rows` chooses. One must be chosen."""
    about = [each for each in conditions_of(options) if re.match(r"(?i)\s*relation\s*!?=", each)]
    if not about:
        raise InputError(
            f"{origin} has the relations {shortlist(names)}; "
            f"choose one or more, as with {keeping(f'relation={names[0]}')}"
        )
    with muted():
        kept = kept_rows(Table(origin, pd.DataFrame({"relation": names})), {"keep_rows": about})
    return np.array(names)[kept].tolist()


def kept_rows(table: Table, options: ReadOptions) -> np.ndarray | None:
    """Flag the rows that meet all conditions, or return None if there are no conditions.

    Several `=` on one column are alternatives: `type=reply` and `type=quote` keep both.
    """
    if not (conditions := conditions_of(options)):
        return None
    met: dict[object, np.ndarray] = defaultdict(lambda: np.zeros(len(table.frame), bool))
    for number, condition in enumerate(conditions):
        if not (parts := _CONDITION.fullmatch(str(condition))):
            raise InputError(
                f"{excerpt(str(condition))} is no condition; "
                f"write it like {keeping('type=reply')} or {keeping('weight>=2')}"
            )
        if not table.names:
            raise InputError(f"{table.origin}: the ties have no columns for {option('keep_rows')}")
        name, sign, value = table.column(parts[1], "keep_rows"), parts[2], parts[3].strip()
        if sign[0] in "<>":
            below, above = _beyond(table, name, value, options)
            met[number] = {"<": below < 0, ">=": below >= 0, ">": above > 0, "<=": above <= 0}[sign]
        elif sign == "!=":
            met[number] = ~_equal(table, name, value, options)
        elif (found := _equal(table, name, value, options)).any():
            met[name] |= found
        else:
            held = table.labelled(name) if name in table.labels else table.frame[name]
            raise InputError(
                f"{table.origin}: no row has {excerpt(value)} in {name!r}; "
                f"give {option('keep_rows')} one of {shortlist(held.dropna().unique())}"
            )
    kept = np.logical_and.reduce(list(met.values()))
    if not kept.any():
        raise InputError(
            f"{table.origin}: no row has {shortlist(conditions)}; loosen {option('keep_rows')}"
        )
    log.info(f"{table.origin}: kept {np.count_nonzero(kept):,} of {len(kept):,} rows.")
    return kept


def _equal(table: Table, name: str, value: str, options: ReadOptions) -> np.ndarray:
    """Compare as text in any case; as times; or, if no cell matches, as numbers or labels."""
    codes, distinct = pd.factorize(table.frame[name])
    texts = pd.Series([value_text(each).casefold() for each in distinct] + [""])
    found = (texts == value.casefold()).to_numpy()[codes]
    if not value:
        return found | gaps(text_array(table.frame[name].astype("str")))
    if len(value) > _FLOAT_DIGITS and value.isdecimal():
        return found
    if not found.any() or re.fullmatch(_DATED, value):
        with suppress(InputError):
            below, above = _beyond(table, name, value, options)
            return found | ((below >= 0) & (above <= 0))
    if found.any():
        return found
    # Among words, `3` still finds `3.0`.
    return (pd.to_numeric(texts, "coerce") == pd.to_numeric(value, "coerce")).to_numpy()[codes]


def _beyond(
    table: Table, name: str, value: str, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray]:
    """How far each cell is beyond the start and the end of a value; NaN where it is missing.

    The two differ for a time: a day includes its hours.
    """
    cells, limit = table.frame[name], pd.Series([value], dtype="str")
    if table.rows(stop=HEAD_ROWS).typed(name, {}).dtype == "boolean":
        cells = table.typed(name, {})
    if name in table.labels:
        labels = table.labels[name]
        if len(codes := labels.index[labels.str.casefold() == value.casefold()]):
            limit = pd.Series([value_text(codes[0])], dtype="str")
    cure = "give numbers, or times like 2024-05-31, or use = or !="

    def whose(row: int) -> str:
        if row in range(len(cells)):
            return f"{table.place(row)}: {name!r} cannot be compared, as it"
        return f"{table.origin}: {name!r} cannot be compared, as the value in {option('keep_rows')}"

    hints, is_number = table.hints_for(name, options), False
    with suppress(InputError):
        numbers(limit, str, Hints("either"))
        is_number = True
        sample = text_array(cells.dropna()[:HEAD_ROWS].astype("str"))
        is_number = matches(sample, _DATED).mean() <= 0.5 if len(sample) else True
    if is_number and not (re.search(r"\d{4}", value) and are_months(cells)):
        if cells.dtype.kind == "i" and re.fullmatch(r"\d{1,19}", value):  # Floats lack the digits.
            beyond = ((cells > int(value)) * 1 - (cells < int(value))).to_numpy(
                float, na_value=np.nan
            )
            return beyond, beyond
        found = numbers(cells, whose, hints, cure)
        # A limit like 1.200 is written as such cells are. Beside cells like 2,5 it is in doubt.
        has_commas = cells.dtype == "str" and matches(sample, r".*,\d\d?(\D.*)?").any()
        hints = Hints(found.mark or hints.decimal_mark, None if has_commas else "point")
        beyond = found.values - numbers(limit, lambda _: whose(-1), hints).values[0]
        return beyond, beyond
    order = options.get("date_order")
    if re.fullmatch(DAY_AND_MONTH, value):  # It is read in the same order as the cells.
        both = moments(pd.concat([as_text(cells), limit], ignore_index=True), whose, order, cure)
        times, start = both[:-1], both[-1]
    else:
        start = moments(limit, lambda _: whose(-1), order, cure)[0]
        times = moments(cells, whose, order, cure)
    if np.isnat(start):
        raise InputError(f"{whose(-1)} is no time; {cure}")
    tick = np.timedelta64(1, "us")
    return (times - start) / tick, (times - end_of(value, start) + tick) / tick

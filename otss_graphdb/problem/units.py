"""Weights and prices as whole multiples of one unit, so that no sum depends on its order."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from otss_graphdb.errors import InputError
from otss_graphdb.kernels.arrays import Longs
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted, figure

_ENOUGH_STEPS = 10_000  # Rounding is worth no warning if a usual value keeps five digits.


def within_limits(
    exact: np.ndarray, unit: Fraction, fit: Callable[[Longs], bool], what: str
) -> tuple[Longs, Fraction]:
    """Multiples of a power of ten, as multiples of their greatest common unit; and that unit.

    Those that do not `fit` the limits are rounded to the most decimals that do, with a warning if
    that changes more than their last digits.

    >>> within_limits(np.array([10, 25, 0]), Fraction(1, 100), lambda whole: True, "prices")
    (array([2, 5, 0]), Fraction(1, 20))
    """
    places = len(str(unit.denominator)) - 1
    for dropped in range(places + 1):
        step = 10**dropped
        whole = ((exact if step < 2**62 else exact.astype(object)) + step // 2) // step
        divisor = int(np.gcd.reduce(whole, axis=None)) or 1
        whole //= divisor
        if whole.max(initial=0) >= 2**31 or not fit(whole := whole.astype(np.int64)):
            continue
        vanished = ", some of them to 0" if dropped and np.any((whole == 0) & (exact > 0)) else ""
        if vanished or (dropped and np.median(whole[whole > 0]) * divisor < _ENOUGH_STEPS):
            log.warning(
                f"The {what} have too many digits to be added exactly, and were rounded to "
                f"{counted(places - dropped, 'decimal')}{vanished}. Round them to decide how."
            )
        return whole, unit * step * divisor
    raise InputError(
        f"The {what}, up to {figure(in_units(exact.max(), unit))}, are too large to be added "
        "exactly; state them in a larger unit, such as thousands."
    )


def in_units(whole: int, unit: Fraction) -> float:
    """The value of so many units: an int where that is whole."""
    value = int(whole) * unit
    return int(value) if value.denominator == 1 else float(value)


def units_in(value: float, unit: Fraction) -> Fraction:
    """How many units a value is. It undoes `in_units`, even where a float lacks the digits."""
    units = Fraction(str(value)) / unit
    return Fraction(round(units)) if in_units(round(units), unit) == value else units

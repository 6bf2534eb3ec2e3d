"""What each seed costs."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags, Floats, Longs
from otss_graphdb.model.instance import MOST_COST, MOST_PRICE
from otss_graphdb.model.merging import whole_numbers
from otss_graphdb.model.network import Network
from otss_graphdb.problem.columns import names_a_column, numbers_in, numeric_column
from otss_graphdb.problem.question import Model
from otss_graphdb.problem.units import within_limits
from otss_graphdb.runtime.feedback import log


class Prices(NamedTuple):
    whole: Longs | int  # in the unit
    unit: Fraction
    lacking: Flags  # the seeds that have no price, and so cannot be bought


def prices_of(network: Network, model: Model, offered: Flags, wanted: Flags) -> Prices:
    """The prices of the seeds that are `offered`. An opinion needs a rule if some are `wanted`."""
    if not model.has_prices:
        return Prices(1, Fraction(1), np.zeros_like(offered))
    prices = np.full(offered.shape, np.nan)
    for opinion, letter in enumerate("ab"):
        keyword = model.price_option(letter)
        if (rule := getattr(model, keyword)) is not None and offered[opinion].any():
            prices[opinion] = _by_rule(network, rule, option(keyword))
        elif wanted[opinion].any():
            raise InputError(
                f"Only one opinion has a price; add {option(f'price_{letter}')}, "
                f"or {option('price')} for both."
            )
    is_priced = offered & ~np.isnan(prices)
    exact, places = whole_numbers(np.where(is_priced, prices, 0).ravel())
    whole, unit = within_limits(exact, Fraction(1, 10**places), _fit, "prices")
    return Prices(np.where(is_priced, whole.reshape(offered.shape), 1), unit, offered & ~is_priced)


def _fit(prices: Longs) -> bool:
    return bool(prices.max(initial=0) <= MOST_PRICE and prices.sum() <= MOST_COST - prices.size)


def _by_rule(network: Network, rule: Any, what: str) -> Floats:
    if isinstance(rule, str) and rule == "degree":
        degrees = network.degrees.astype(np.float64)
        if rule in network.agents and network.agents[rule].tolist() != degrees.tolist():
            log.warning(
                f"{what} counts each agent's ties, and the column 'degree' differs from that; "
                "write DEGREE to take the column."
            )
        return degrees
    if not isinstance(rule, Mapping) and not names_a_column(network, rule):
        return numbers_in(pd.Series([str(rule)]), what)
    return numbers_in(numeric_column(network, rule, what))

"""How much each agent counts when it is missed."""

from fractions import Fraction
from typing import Any

import numpy as np

from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Longs
from otss_graphdb.model.instance import MOST_IMPORTANCE
from otss_graphdb.model.merging import whole_numbers
from otss_graphdb.model.network import Network
from otss_graphdb.problem.columns import numbers_in, numeric_column
from otss_graphdb.problem.units import within_limits


def importance_of(network: Network, rule: Any) -> tuple[Longs | int, Fraction]:
    """The importances as whole numbers, and their unit."""
    if rule is None:
        return 1, Fraction(1)
    what = option("importance")
    values = numbers_in(numeric_column(network, rule, what))
    if (is_empty := np.isnan(values)).any():
        raise InputError(
            f"{what}: agent {network.ids[int(is_empty.argmax())]!r} has no importance; "
            "fill it in, with 0 for an agent who does not count."
        )
    if not values.any():
        raise InputError(f"{what} is 0 for every agent, so nobody counts; choose another column.")
    exact, places = whole_numbers(values)
    return within_limits(
        exact, Fraction(1, 10**places), lambda whole: whole.sum() <= MOST_IMPORTANCE, "importances"
    )

"""The ways in which an instance may depart from the paper's basic problem."""

from collections.abc import Callable, Collection
from enum import Enum

import numpy as np

from otss_graphdb.errors import MethodError, option
from otss_graphdb.model.instance import NO_LIMIT, NO_PREFERENCE, Instance
from otss_graphdb.model.outcomes import BALANCE, GOALS


class Variant(Enum):
    """A value is the variant's name in messages, and the option that asks for it."""

    GOAL = "a goal other than balance", "goal"
    DEADLINE = "a deadline", "deadline"
    EXPOSURE = "counting what agents hear", "exposure"
    IMPORTANCE = "agents of unequal importance", "importance"
    BANS_BY_OPINION = "agents who may carry only one opinion", "never_seed_a"
    ROUND_LIMIT = "a round limit", "rounds"
    IMBALANCE = "an allowed imbalance", "imbalance"
    PREFERENCE = "a preferred opinion", "prefer"
    THRESHOLDS_BY_OPINION = "thresholds that differ by opinion", "f1_a"
    TIES_BY_OPINION = "ties that carry one opinion", "carries_column"
    DIRECTED = "directed influence", "directed"
    UNSEEDABLE = "agents who may not be seeded", "never_seed"
    WEIGHTS = "tie weights", "weight"
    PRICES = "prices", "price"

    def __str__(self) -> str:
        words, keyword = self.value
        return f"{words} ({option(keyword)})"

    def as_in(self, instance: Instance) -> str:
        """Its name in a message about this instance, which says what goal was asked."""
        names = {goal.missed_endings: name for name, goal in GOALS.items()}
        if self is Variant.GOAL and (name := names.get(instance.goal.missed_endings)):
            return f"{self.value[0]} ({option('goal', name)})"
        return str(self)


# The variants that every general method takes. They are spelled out, so that a new variant is
# refused until a method adds it to its own list.
COMMON_VARIANTS = (
    Variant.ROUND_LIMIT,
    Variant.IMBALANCE,
    Variant.PREFERENCE,
    Variant.THRESHOLDS_BY_OPINION,
    Variant.TIES_BY_OPINION,
    Variant.DIRECTED,
    Variant.UNSEEDABLE,
    Variant.WEIGHTS,
    Variant.PRICES,
)
# Those of a campaign. All methods but the paper's take them, some by way of a relaxation.
CAMPAIGN_VARIANTS = (
    Variant.GOAL,
    Variant.DEADLINE,
    Variant.EXPOSURE,
    Variant.IMPORTANCE,
    Variant.BANS_BY_OPINION,
)

_IS_PRESENT: dict[Variant, Callable[[Instance], object]] = {
    Variant.GOAL: lambda it: it.goal.missed_endings != GOALS[BALANCE].missed_endings,
    Variant.DEADLINE: lambda it: it.deadline < NO_LIMIT,
    Variant.EXPOSURE: lambda it: it.goal.exposure,
    Variant.IMPORTANCE: lambda it: (it.importance != 1).any(),
    Variant.ROUND_LIMIT: lambda it: it.rounds < NO_LIMIT,
    Variant.IMBALANCE: lambda it: it.imbalance,
    Variant.PREFERENCE: lambda it: (it.prefer != NO_PREFERENCE).any(),
    Variant.THRESHOLDS_BY_OPINION: lambda it: (
        not (np.array_equal(*it.first) and np.array_equal(*it.second))
    ),
    Variant.TIES_BY_OPINION: lambda it: not it.listeners.is_shared,
    Variant.DIRECTED: lambda it: it.is_directed,
    Variant.BANS_BY_OPINION: lambda it: not np.array_equal(*it.seedable),
    Variant.UNSEEDABLE: lambda it: not it.seedable.any(axis=0).all(),
    Variant.WEIGHTS: lambda it: it.is_weighted,
    Variant.PRICES: lambda it: it.is_priced,
}


def refused_variant(instance: Instance, taken: Collection[Variant]) -> Variant | None:
    """A variant of the instance that is not among those taken, if there is one."""
    others = (variant for variant in Variant if variant not in taken)
    return next((variant for variant in others if _IS_PRESENT[variant](instance)), None)


def is_campaign(instance: Instance) -> bool:
    """Whether it has any of the `CAMPAIGN_VARIANTS`."""
    return any(_IS_PRESENT[variant](instance) for variant in CAMPAIGN_VARIANTS)


def require_variants(
    instance: Instance, taken: Collection[Variant], who: str, cure: str = "leave that out"
) -> None:
    """Raise a `MethodError` that names a variant of the instance which `who` does not take."""
    if variant := refused_variant(instance, taken):
        raise MethodError(f"{who} does not take {variant.as_in(instance)}; {cure}.")

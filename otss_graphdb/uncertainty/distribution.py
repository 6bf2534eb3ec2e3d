"""A distribution over instances, as the arrays from which kernels sample."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otss_graphdb.kernels.arrays import Floats, Ints, Longs
from otss_graphdb.model.adjacency import weight_steps
from otss_graphdb.model.instance import NEVER, A, Adjacency, B, Instance
from otss_graphdb.model.variants import CAMPAIGN_VARIANTS, COMMON_VARIANTS, require_variants
from otss_graphdb.uncertainty.types import THRESHOLDS, AgentType, Choice, Span

# A share is stored as a whole number of billionths, so that 35% of 20 is exactly 7.
PARTS = 10**9
# The kinds of rule. KEPT leaves the instance's own threshold, apart from any doubt. KEPT_TOO does
# so for b, and reuses the draw for a where the two thresholds are equal.
KEPT, KEPT_TOO, COUNT, SHARE = range(4)

# How a batch's lanes get their shifts. Each lane draws from its own 64th of the range, and these
# are `SHUFFLED` or `ASCENDING`. Or sample `i` has exactly the shift of place `i % 5` in `LEVELS`.
SHUFFLED, ASCENDING, AT_LEVELS = range(3)
LEVELS = (-1.0, -0.5, 0.0, 0.5, 1.0)  # as fractions of the greatest shift

# Sets the thresholds `start` to `stop - 1` of `THRESHOLDS` to one draw from (low, high]. Counts
# are multiplied by `parts`, which makes them whole, and their range includes `low`.
RULE = np.dtype(
    [
        ("low", np.float64),
        ("high", np.float64),
        ("parts", np.int64),
        ("kind", np.int64),
        ("start", np.int64),
        ("stop", np.int64),
    ]
)


class AgentDistribution(NamedTuple):
    """The chances of choices and of given seeds are conditional on no earlier one being drawn."""

    type_of: Ints
    degrees: Ints  # the total weight that each agent hears, of which a threshold is a share
    steps: Ints  # see `weight_steps`
    plain_up_to: Floats  # for each type, the degree up to which all its thresholds come to 1
    choices_from: Longs  # type `t` has the choices from `choices_from[t]` to `choices_from[t + 1]`
    choice_chances: Floats
    rules_from: Longs  # likewise the rules of each choice
    rules: np.ndarray[Any, Any]
    given_chances: Floats  # for each type, of a alone, b alone and both
    doubt: float  # how far the share of a kept threshold may be off, as a fraction of 1
    shift: float  # how far all shares may be off together, likewise
    shift_layout: int
    stated: Floats  # for each of `THRESHOLDS` and each agent that share, or NaN for a count
    refusal: Floats  # for each opinion and agent, the chance of declining to be an extra seed


class TieDistribution(NamedTuple):
    """A coin decides whether a tie carries an opinion. Certain ties all share one coin."""

    chances: Floats  # for each opinion and coin; one column where all coins are alike
    together: bool  # whether one draw serves both opinions
    each_way: bool  # whether the two directions of a tie have a coin each
    of_listeners: Ints  # the coin of each entry of `instance.listeners.agents`
    of_speakers: Ints

    @property
    def by_coin(self) -> Floats:
        return np.broadcast_to(self.chances, (2, self.of_listeners.max(initial=0) + 1))


class Distribution(NamedTuple):
    instance: Instance  # what is certain; a sample adds the seeds that it draws to the given ones
    agents: AgentDistribution
    ties: TieDistribution

    @property
    def ends_as_told(self) -> bool:
        """Whether all ties are certain, and only the opinions that agents hold count at the end."""
        return not self.instance.goal.exposure and bool((self.ties.chances == 1).all())

    def induced(self, kept: Ints) -> "Distribution":
        """The distribution of these ascending agents. Their degrees stay as they are."""
        instance, agents = self.instance.induced(kept), self.agents
        agents = agents._replace(
            type_of=agents.type_of[kept],
            degrees=agents.degrees[kept],
            steps=agents.steps[kept],
            stated=agents.stated.take(kept, axis=1),
            refusal=agents.refusal.take(kept, axis=1),
        )
        chances, together, each_way, coins, _ = self.ties
        if chances.shape[1] > 1:
            opinions = (A,) if instance.listeners.is_shared else (A, B)
            inner = [self.instance.listeners.inner_ties(each, kept) for each in opinions]
            chances = chances[:, coins[np.concatenate(inner)]]
        return Distribution(instance, agents, _ties(instance, chances, together, each_way))

    def shifted(self, points: float, layout: int = SHUFFLED) -> "Distribution":
        """The same with another shift, in percentage points."""
        return self._replace(agents=self.agents._replace(shift=points / 100, shift_layout=layout))


def make_distribution(
    instance: Instance,
    types: Sequence[AgentType],
    type_of: Ints,
    carries: ArrayLike = (1, 1),
    together: bool = False,
    *,
    each_way: bool = False,
    doubt: float = 0,
    shift: float = 0,
    stated: ArrayLike | None = None,
    refusal: ArrayLike = 0,
) -> Distribution:
    """The distribution in which agent `v` has the type `types[type_of[v]]`.

    An agent whose type draws its given seeds must have none in `instance`. `carries` has a chance
    for each opinion, or for each opinion and entry of `instance.listeners.agents`. `doubt` and
    `shift` are in percentage points. The shift applies to all thresholds, and the doubt to those
    that no type sets. `stated` has these as shares of 1, by first or second, opinion and agent, and
    NaN where a count was stated.
    """
    require_variants(instance, COMMON_VARIANTS + CAMPAIGN_VARIANTS, "Sampling")
    choices = [choice for kind in types for choice in kind.choices]
    rules = [_rules(choice) for choice in choices]
    chances = [_conditional([choice.probability for choice in kind.choices]) for kind in types]
    for conditional in chances:
        conditional[-1] = 1
    shares = np.broadcast_to(np.nan if stated is None else stated, (2, 2, instance.size))
    agents = AgentDistribution(
        type_of.astype(np.int32),
        _degrees(instance),
        _steps(instance),
        np.array([min(map(_plain_up_to, kind.choices)) for kind in types], np.float64),
        _offsets([len(kind.choices) for kind in types]),
        np.concatenate(chances),
        _offsets([len(each) for each in rules]),
        np.array([rule for each in rules for rule in each], RULE),
        np.array([_conditional(kind.given or (0, 0, 0)) for kind in types]),
        doubt / 100,
        shift / 100,
        SHUFFLED,
        np.array(shares, np.float64, order="C").reshape(4, -1),
        np.array(np.broadcast_to(refusal, (2, instance.size)), np.float64, order="C"),
    )
    ties = _ties(instance, np.array(carries, np.float64).reshape(2, -1), together, each_way)
    return Distribution(instance, agents, ties)


def _rules(choice: Choice) -> list[tuple[float, float, int, int, int, int]]:
    rules = []
    for name, group in groupby(range(4), lambda place: choice.rule_for(THRESHOLDS[place])):
        places = list(group)
        if name is None:
            for place in places:
                kind = KEPT_TOO if place % 2 == B and place > places[0] else KEPT
                rules.append((0.0, 0.0, 1, kind, place, place + 1))
        else:
            rules.append((*_bounds(choice.spans[name]), places[0], places[-1] + 1))
    return rules


def _plain_up_to(choice: Choice) -> int:
    """The degree up to which every threshold is 1, so that nothing need be drawn; -1 if none."""
    rules = _rules(choice)
    if any(kind != SHARE for *_, kind, _, _ in rules):
        return -1
    return int(PARTS // max(1, *(high for _, high, *_ in rules)))


def _bounds(span: Span) -> tuple[float, float, int, int]:
    low, high = (min(amount.value, Fraction(NEVER)) for amount in span)
    if span.low.is_share:
        return float(low * PARTS), float(high * PARTS), 1, SHARE
    parts = min(math.lcm(low.denominator, high.denominator), PARTS)
    return float(math.ceil(low * parts)), float(math.ceil(high * parts)), parts, COUNT


def _conditional(chances: Sequence[float]) -> Floats:
    left = 1 - np.cumsum(chances) + chances
    return np.minimum(np.array(chances, np.float64) / np.maximum(left, 1e-300), 1)


def _offsets(lengths: Sequence[int]) -> Longs:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def _degrees(instance: Instance) -> Ints:
    """The weight of those from whom an agent hears anything."""
    speakers = instance.speakers
    if speakers.is_shared:
        return speakers.strengths[A]
    pairs, places = np.unique(_owners(speakers) << 32 | speakers.agents, return_inverse=True)
    weights = np.ones(len(pairs), np.int32)
    if speakers.weights is not None:
        np.maximum.at(weights, places, speakers.weights)
    return np.bincount(pairs >> 32, weights, instance.size).astype(np.int32)


def _steps(instance: Instance) -> Ints:
    if (weights := instance.listeners.weights) is None:
        return np.ones(instance.size, np.int32)
    return weight_steps(instance.size, instance.listeners.agents, weights)


def _ties(instance: Instance, chances: Floats, together: bool, each_way: bool) -> TieDistribution:
    listeners, speakers = instance.listeners, instance.speakers
    if (chances == 1).all():
        one_coin = np.zeros(len(listeners.agents), np.int32)
        return TieDistribution(np.ones((2, 1)), together, each_way, one_coin, one_coin)

    def keys(tails: Ints | Longs, heads: Ints | Longs) -> Longs:
        if not each_way:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return tails.astype(np.int64) << 32 | heads

    pairs, firsts, coins = np.unique(keys(_owners(listeners), listeners.agents), True, True)
    of_listeners = of_speakers = coins.astype(np.int32)
    if instance.is_directed or each_way:
        heard = keys(speakers.agents, _owners(speakers))
        of_speakers = np.searchsorted(pairs, heard).astype(np.int32)
    chances = chances[:, :1] if (chances == chances[:, :1]).all() else chances[:, firsts]
    return TieDistribution(
        np.ascontiguousarray(chances), together, each_way, of_listeners, of_speakers
    )


def _owners(adjacency: Adjacency) -> Longs:
    """For each entry of `adjacency.agents`, the agent in whose list it is."""
    degrees = adjacency.degrees[[A] if adjacency.is_shared else [A, B]]
    return np.concatenate([np.repeat(np.arange(len(row)), row) for row in degrees])

"""Recognising a *triggering model* (Kempe, Kleinberg and Tardos, KDD 2003) in a distribution.

In such a model each agent draws some of its speakers beforehand, and gains the opinion one round
after the first of those. Reach is then submodular. An agent with a threshold of 1 draws all whose
ties carry. One whose threshold is uniform up to its degree draws one speaker, by weight.
"""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Longs
from otss_graphdb.model.goal import NO_LIMIT
from otss_graphdb.model.instance import A, B
from otss_graphdb.uncertainty.distribution import COUNT, PARTS, SHARE, Distribution

# What `_spans` gives for a threshold of 1, and for one that is never met.
_ANY, _DEAF = 0.0, np.inf
# From this chance up, tossing a coin for each tie is quicker than jumping from head to head.
_LIKELY = 0.3


class Triggering(NamedTuple):
    """The spread of the one opinion that matters. Kernels take it as it is."""

    opinion: int
    offsets: Longs
    speakers: Ints
    # For each agent, if positive, the weight up to which its threshold is uniform. Otherwise its
    # threshold is 1, and each tie is *tried* with the chance `1 - exp(rule)`.
    rules: Floats
    # The next three are empty where they would make no difference.
    carries: Floats  # for each entry of `speakers`, the chance that it carries if it is tried
    weight_up_to: Longs  # the weight of the entries before each, and of all
    given: Floats  # each agent's chance of starting with the opinion
    willing: Floats  # each agent's chance of agreeing to be a seed; 0 if it cannot be bought
    prices: Longs
    importance_up_to: Floats  # of the agents up to and including each
    deadline: int
    exposure: bool

    @property
    def size(self) -> int:
        return len(self.rules)

    @property
    def total(self) -> float:
        """How much all agents count together."""
        return float(self.importance_up_to[-1])

    def extra_of(self, agents: Ints) -> Flags:
        extra = np.zeros((2, self.size), np.bool_)
        extra[self.opinion, agents] = True
        return extra

    def with_seed(self, agent: int) -> "Triggering":
        """The model in which this agent has been bought."""
        given, willing = np.resize(self.given, self.size), self.willing.copy()
        given[agent] += (1 - given[agent]) * willing[agent]
        willing[agent] = 0
        return self._replace(given=given, willing=willing)


def triggering_of(distribution: Distribution) -> Triggering | None:
    """The model, if exactly those are missed who lack one opinion, and that spreads in this way."""
    instance, agents, ties = distribution
    buyable = instance.buyable()
    if agents.shift or buyable[A].any() == buyable[B].any() or not instance.importance.any():
        return None
    opinion = A if buyable[A].any() else B
    if (spans := _deciding_spans(distribution, opinion)) is None:
        return None
    offsets, weights = instance.speakers.offsets[opinion], instance.speakers.weights
    chances, is_any = ties.chances[opinion], spans == _ANY
    ties_of = np.diff(offsets)
    if len(chances) == 1:
        carries, likeliest = chances, np.full(instance.size, chances[0])
    else:
        carries, likeliest = chances[ties.of_speakers[offsets[0] : offsets[-1]]], 0.0 * ties_of
        likeliest[ties_of > 0] = np.maximum.reduceat(
            carries, offsets[:-1][ties_of > 0] - offsets[0]
        )
    jumps = is_any & (likeliest < _LIKELY)
    rules = np.where(is_any, -np.inf, spans)
    rules[jumps] = np.log1p(-likeliest[jumps])
    tried = np.where(jumps & (likeliest > 0), likeliest, 1)
    is_plain = len(chances) == 1 and (tried[ties_of > 0] == chances[0]).all()
    given = np.maximum(instance.given[opinion], _given_chances(distribution, opinion))
    heard = np.empty(0, np.int64)
    if weights is not None and not is_any.all():
        heard = np.append(0, np.cumsum(weights[offsets[0] : offsets[-1]], dtype=np.int64))
    return Triggering(
        opinion,
        offsets - offsets[0],
        instance.speakers.agents[offsets[0] : offsets[-1]],
        rules,
        np.empty(0) if is_plain else carries / np.repeat(tried, ties_of),
        heard,
        given if given.any() else np.empty(0),
        buyable[opinion] * (1 - agents.refusal[opinion]),
        instance.price[opinion].astype(np.int64),
        np.cumsum(instance.importance, dtype=np.float64),
        instance.deadline,
        bool(instance.goal.exposure),
    )


def _deciding_spans(distribution: Distribution, opinion: int) -> Floats | None:
    """The thresholds for the opinion, if the other one changes neither them nor who is missed."""
    instance, other = distribution.instance, 1 - opinion

    def is_wanted(holds_other: bool) -> bool:
        missed = instance.goal.missed_endings >> (holds_other << other)
        return bool(missed & 1 and not missed >> (1 << opinion) & 1)

    if instance.given[other].all():
        spans = _spans(distribution, 2 + opinion) if is_wanted(True) else None
    elif not is_wanted(False):
        return None
    elif _is_absent(distribution, other):
        spans = _spans(distribution, opinion)
    elif is_wanted(True) and not (instance.deadline < NO_LIMIT and other in instance.prefer):
        # Two uniform thresholds are two draws, and the other opinion would decide between them.
        spans = _spans(distribution, opinion)
        is_fixed = np.isin(spans, (_ANY, _DEAF)) & (spans == _spans(distribution, 2 + opinion))
        spans = spans if is_fixed.all() else None
    else:
        return None
    return None if spans is None or np.isnan(spans).any() else spans


def _is_absent(distribution: Distribution, opinion: int) -> bool:
    """Whether nobody starts with the opinion, or has a threshold of 0 for it."""
    instance, agents, _ = distribution
    rules = agents.rules[agents.rules["kind"] == COUNT]
    return not (
        instance.given[opinion].any()
        or _given_chances(distribution, opinion).any()
        or (rules["low"] == 0).any()
        or not (instance.first[opinion].all() and instance.second[opinion].all())
    )


def _given_chances(distribution: Distribution, opinion: int) -> Floats:
    only_a, only_b, both = distribution.agents.given_chances.T
    alone = only_a if opinion == A else (1 - only_a) * only_b
    return (alone + (1 - only_a) * (1 - only_b) * both)[distribution.agents.type_of]


def _spans(distribution: Distribution, place: int) -> Floats:
    """For each agent the weight up to which this of `THRESHOLDS` is uniform, `_ANY` or `_DEAF`.

    It is NaN for any other threshold, and where the choices of the agent's type differ.
    """
    instance, agents, _ = distribution
    spans = np.empty(instance.size)
    strengths = instance.speakers.strengths[place % 2]
    kept = (instance.first if place < 2 else instance.second)[place % 2]
    rules = agents.rules[(agents.rules["start"] <= place) & (place < agents.rules["stop"])]
    for kind in range(len(agents.plain_up_to)):
        own = agents.type_of == kind if len(agents.plain_up_to) > 1 else slice(None)
        degrees, heard = agents.degrees[own], strengths[own]
        for at, rule in enumerate(rules[agents.choices_from[kind] : agents.choices_from[kind + 1]]):
            is_share = rule["kind"] == SHARE
            if is_share:
                low, high = (rule[end] * degrees / PARTS for end in ("low", "high"))
            elif rule["kind"] == COUNT:
                low, high = (np.full(len(heard), rule[e] / rule["parts"]) for e in ("low", "high"))
            else:
                low = high = np.where(heard * agents.doubt > 0, np.nan, kept[own])
            is_uniform = is_share and rule["low"] == 0 and rule["high"] >= PARTS
            found = np.where(is_uniform & (high > 0), high, np.nan)
            found[(high <= agents.steps[own]) & np.isnan(found) & (is_share | (low > 0))] = _ANY
            found[low > heard] = _DEAF
            found[(heard == 0) & ~np.isnan(found)] = _DEAF
            spans[own] = np.where(spans[own] == found, found, np.nan) if at else found
    return spans

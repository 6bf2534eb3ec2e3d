"""Small uncertain networks, and their exact outcomes by listing every sample."""

import math
from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np

from otss_graphdb.model.graph import directed_graph, undirected_graph
from otss_graphdb.model.instance import A, B, make_instance
from otss_graphdb.model.process import spread
from otss_graphdb.uncertainty.distribution import Distribution, make_distribution
from otss_graphdb.uncertainty.types import THRESHOLDS, AgentType, parse_types
from tests.cases import random_instance


class Case(NamedTuple):
    distribution: Distribution
    kinds: list[AgentType]


def make_case(instance, entries, type_of, ties=None, **doubts):
    """`entries` are the types as a file would give them."""
    types = parse_types({"types": dict(enumerate(entries)), "ties": ties or {}})
    kinds, type_of = list(types.named.values()), np.array(type_of)
    drawn = np.array([kind.given is not None for kind in kinds])[type_of]
    instance = instance._replace(given=instance.given & ~drawn)
    ties = types.carries, types.together
    return Case(make_distribution(instance, kinds, type_of, *ties, **doubts), kinds)


def in_doubt(instance, **doubts):
    return make_case(instance, [{}], [0] * instance.size, **doubts).distribution


def small_case(number, variants=()):
    """Four agents and three ties, with random thresholds, seeds and ties."""
    graph = undirected_graph(4, [0, 1, 2], [2, 2, 3])
    entries = [
        {"thresholds": [{"f1": 1, "f2": 2, "probability": 0.7}, {"f2_b": 1, "probability": 0.3}]},
        {"thresholds": {"f1": "20%..90%", "f2": 1}},
        {"thresholds": {"f1": 2}, "given": {"a": 0.5, "both": 0.2}},
        {},
    ]
    ties = {"a": 1, "b": 0.6} if number % 2 else {"a": 0.7, "b": 0.7, "together": True}
    type_of = np.random.default_rng(number).permutation(4)
    return make_case(random_instance(number, variants, graph=graph), entries, type_of, ties)


def rare_cascade(chance):
    """With this chance the middle of a star starts with a, and all 20 agents end one-sided."""
    instance = make_instance(undirected_graph(20, [0] * 19, range(1, 20)), 1, 1, False)
    return make_case(instance, [{"given": {"a": chance}}, {}], [0] + [1] * 19)


def span_chances(span, degree):
    """The chance of each threshold."""
    low, high = span.low.value, span.high.value
    if not span.low.is_share:
        return {value: 1 / float(high - low + 1) for value in range(int(low), int(high) + 1)}
    low, high = low * degree, high * degree
    if low == high:
        return {max(1, math.ceil(high)): 1}
    values = range(math.floor(low) + 1, math.ceil(high) + 1)
    return {
        value: float((min(value, high) - max(value - 1, low)) / (high - low)) for value in values
    }


def threshold_chances(case, agent):
    """The chance of each (f1_a, f1_b, f2_a, f2_b), with all above the degree taken as one."""
    instance = case.distribution.instance
    degree = len({*instance.speakers.around(A, agent), *instance.speakers.around(B, agent)})
    kept = [*instance.first[:, agent], *instance.second[:, agent]]
    distribution = Counter()
    for choice in case.kinds[case.distribution.agents.type_of[agent]].choices:
        for draws in product(
            *(span_chances(span, degree).items() for span in choice.spans.values())
        ):
            drawn = dict(zip(choice.spans, (value for value, _ in draws), strict=True))
            values = [
                min(drawn.get(name, drawn.get(name[:2], own)), degree + 1)
                for name, own in zip(THRESHOLDS, kept, strict=True)
            ]
            distribution[tuple(values)] += choice.probability * math.prod(
                chance for _, chance in draws
            )
    return distribution


def every_sample(case):
    """Each instance that can be drawn, with its chance."""
    instance, size = case.distribution.instance, case.distribution.instance.size
    ties = list(zip(*instance.graph().ties(), strict=True))
    lotteries = [threshold_chances(case, agent) for agent in range(size)]
    lotteries += [
        _seed_chances(case.kinds[kind].given) for kind in case.distribution.agents.type_of
    ]
    lotteries += [_tie_chances(case.distribution.ties)] * len(ties)
    for draws in product(
        *([each for each in distribution.items() if each[1] > 0] for distribution in lotteries)
    ):
        values = [value for value, _ in draws]
        thresholds, given = np.transpose(values[:size]), np.transpose(values[size : 2 * size])
        carries = dict(zip(ties, values[2 * size :], strict=True))
        graphs = []
        for opinion in (A, B):
            arcs = np.array(instance.listeners.graph(opinion).arcs())
            kept = [carries[min(arc), max(arc)][opinion] for arc in arcs.T]
            graphs.append(directed_graph(size, *arcs[:, np.array(kept, bool)]))
        names = "prefer", "seedable", "price", "importance", "rounds", "imbalance", "deadline"
        limits = {name: getattr(instance, name) for name in names}
        limits["missed_endings"] = instance.goal.missed_endings
        sample = make_instance(
            tuple(graphs), thresholds[:2], thresholds[2:], instance.given | given, **limits
        )
        yield sample, math.prod(chance for _, chance in draws)


def exact_outcome(case, extra):
    """Each agent's chance of being missed."""
    goal = case.distribution.instance.goal
    return sum(
        chance * goal.missed(spread(sample, extra).ending) for sample, chance in every_sample(case)
    )


class Arc(NamedTuple):
    speaker: str
    listener: str
    chances: tuple[float, float]  # None for an opinion that it cannot carry
    weight: int = 1


def exact_endings(coins, seeds, f1, f2, *, together=False, deadline=None, exposure=False):
    """The chance of each (agent, set of opinions), with none of the product's code.

    Each coin is a list of the arcs that it decides. `seeds` has each agent's opinions at the start.
    """
    found, arcs = Counter(), [arc for coin in coins for arc in coin]
    lotteries = []
    for coin in coins:
        a, b = (chance or 0 for chance in coin[0].chances)
        both = min(a, b) if together else a * b
        lotteries.append([each for each in _outcomes(a - both, b - both, both).items() if each[1]])
    for draws in product(*lotteries):
        open_arcs = [
            (arc, opinion)
            for coin, (carries, _) in zip(coins, draws, strict=True)
            for arc in coin
            for opinion in "ab"
            if carries["ab".index(opinion)]
        ]
        held = {agent: set(opinions) for agent, opinions in seeds.items()}
        for _ in range(2 * len(seeds) if deadline is None else deadline):
            heard = Counter()
            for arc, opinion in open_arcs:
                heard[arc.listener, opinion] += arc.weight * (opinion in held[arc.speaker])
            held = {
                agent: own | {each for each in "ab" if heard[agent, each] >= (f2 if own else f1)}
                for agent, own in held.items()
            }
        ending = {agent: set(own) for agent, own in held.items()}
        for arc in arcs if exposure else ():
            audible = {x for x, chance in zip("ab", arc.chances, strict=True) if chance is not None}
            ending[arc.listener] |= held[arc.speaker] & audible
        for agent, own in ending.items():
            found[agent, "".join(sorted(own))] += math.prod(chance for _, chance in draws)
    return found


def _seed_chances(given):
    return _outcomes(*(given or (0, 0, 0)))


def _tie_chances(ties):
    a, b = ties.chances[:, 0]
    both = min(a, b) if ties.together else a * b
    return _outcomes(a - both, b - both, both)


def _outcomes(a, b, both):
    neither = round(1 - a - b - both, 12)
    return {(True, False): a, (False, True): b, (True, True): both, (False, False): neither}

"""Simulated annealing on elimination forests. A move lifts an agent above its parent.

That changes one bag only, and reaches every elimination forest. For the pathwidth the forest is a
chain, and the move swaps two places of the order.
"""

import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import lean, lean_inline
from otss_graphdb.measures.orders.bits import bit, bit_matrix, count_shared, holds
from otss_graphdb.measures.orders.cost import DEPTH, PATH, forest_of
from otss_graphdb.measures.orders.elimination import Core
from otss_graphdb.measures.orders.forest import bottom_up
from otss_graphdb.model.arrays import Floats, Ints, Longs, Words
from otss_graphdb.model.chance import random_below, random_share
from otss_graphdb.model.clock import Clock

MOST_ROTATED = 4096
_SLICE = 60_000
_COOLING = 0.06


class _Forest(NamedTuple):
    """Lists of children are linked by `siblings`. The last entries, at -1, stand above the roots."""

    parents: Ints
    children: Ints
    siblings: Ints
    matrix: Longs
    # The ancestors tied to each subtree, and their number. The last row is for the move in hand.
    borders: Longs
    sizes: Ints
    heights: Ints
    # For DEPTH: the sum of `base ** depth` over each subtree, and its own part of that.
    weights: Floats
    own_weights: Floats
    # How many borders have each size.
    tally: Ints
    best_parents: Ints
    best: Longs


class _Heat(NamedTuple):
    kind: int
    # The energy of a border is `base ** (size - best)`; for DEPTH, a subtree has log(weight).
    base: float
    temperature: float


def rotate(
    core: Core, kind: int, order: Ints, moves: int, enough: int, clock: Clock, stream: Words
) -> Ints:
    """The best order of the core met while cooling over so many moves, or over the clock's time."""
    size = core.graph.size
    parents = np.append(forest_of(core.graph, kind, order), np.int32(-1))
    matrix = bit_matrix(core.graph)
    forest = _Forest(
        parents,
        *np.full((2, size + 1), -1, np.int32),
        matrix,
        np.zeros((size + 1, matrix.shape[1]), np.int64),
        np.zeros(size, np.int32),
        core.heights,
        *np.zeros((2, size + 1)),
        np.zeros(size + 1, np.int32),
        parents.copy(),
        np.zeros(1, np.int64),
    )
    _build(forest, kind, order)
    # No one schedule suits all graphs, so each run draws its own.
    steepness, hot = (math.exp(random_share(stream) * 2 - 1.5) for _ in range(2))
    base = math.exp(steepness * min(1.0, 25 / max(forest.best[0], 1)))
    hot *= 0.4 if kind == DEPTH else 4 * steepness
    forest.own_weights[:size] = base ** (core.heights - float(forest.best[0]))
    step = min(moves // 32 + 1, _SLICE)
    seconds, began, done = clock.remaining, clock.elapsed, 0
    while done < moves and forest.best[0] > enough and not clock.expired:
        cooled = max(done / moves, (clock.elapsed - began) / max(seconds, 1e-9))
        _make_moves(forest, _Heat(kind, base, hot * _COOLING**cooled), step, stream)
        done += step
    return bottom_up(forest.best_parents[:size])


@lean
def _build(forest: _Forest, kind: int, order: Ints) -> None:
    borders, above = forest.borders, forest.borders[-1]
    for word in range(len(above)):
        above[word] = -1
    for agent in order:
        above[agent >> 6] ^= bit(agent)
        parent = forest.parents[agent]
        for word in range(len(above)):
            borders[agent, word] = (borders[agent, word] | forest.matrix[agent, word]) & above[word]
            if parent >= 0:
                borders[parent, word] |= borders[agent, word]
        forest.sizes[agent] = count_shared(borders[agent], above)
        forest.tally[forest.sizes[agent]] += 1
        forest.best[0] = max(forest.best[0], forest.sizes[agent])
        _adopt(forest, parent, agent)
    if kind == DEPTH:
        forest.best[0] = _survey(forest, 1.0)


@lean_inline
def _adopt(forest: _Forest, parent: int, child: int) -> None:
    forest.parents[child] = parent
    forest.siblings[child] = forest.children[parent]
    forest.children[parent] = child


@lean
def _survey(forest: _Forest, base: float) -> int:
    """Walk the forest in post-order to renew the weights, and return its depth."""
    depth, level, agent, rising = 0, 1, forest.children[-1], False
    while agent >= 0:
        if not rising and forest.children[agent] >= 0:
            agent, level = forest.children[agent], level + 1
            continue
        depth = max(depth, level + forest.heights[agent])
        weight, child = forest.own_weights[agent], forest.children[agent]
        while child >= 0:
            weight, child = weight + forest.weights[child], forest.siblings[child]
        forest.weights[agent] = base * weight
        rising = forest.siblings[agent] < 0
        agent, level = (
            (forest.parents[agent], level - 1) if rising else (forest.siblings[agent], level)
        )
    return depth


@lean
def _make_moves(forest: _Forest, heat: _Heat, moves: int, stream: Words) -> None:
    size = len(forest.sizes)
    for move in range(moves):
        if heat.kind == DEPTH and not move % size:
            _keep_if_below(forest, _survey(forest, heat.base))
        agent = random_below(stream, size)
        parent = forest.parents[agent]
        if parent < 0:
            continue
        allowed = -heat.temperature * math.log(1.0 - random_share(stream))
        if heat.kind == DEPTH:
            if _reweigh(forest, heat.base, agent, parent, allowed):
                new = _sunken_border(forest, heat.kind, agent, parent)
                _lift(forest, heat.kind, agent, parent, new)
            continue
        old, new = forest.sizes[agent], _sunken_border(forest, heat.kind, agent, parent)
        best = forest.best[0]
        if new > old and heat.base ** float(new - best) - heat.base ** float(old - best) > allowed:
            continue
        _lift(forest, heat.kind, agent, parent, new)
        forest.tally[old] -= 1
        forest.tally[new] += 1
        if old >= best > new and not (forest.tally[best] or forest.tally[old]):
            widest = size - 1
            while not forest.tally[widest]:
                widest -= 1
            _keep_if_below(forest, widest)


@lean_inline
def _keep_if_below(forest: _Forest, cost: int) -> None:
    if cost < forest.best[0]:
        forest.best[0] = cost
        for agent in range(len(forest.parents)):
            forest.best_parents[agent] = forest.parents[agent]


@lean
def _sunken_border(forest: _Forest, kind: int, agent: int, parent: int) -> int:
    """Write the border that the parent would have below the agent, and return its size."""
    borders, border = forest.borders, forest.borders[-1]
    for word in range(len(border)):
        border[word] = forest.matrix[parent, word] & borders[parent, word]
    border[agent >> 6] |= forest.matrix[parent, agent >> 6] & bit(agent)
    for top in (np.int64(parent), np.int64(agent)):
        child = forest.children[top]
        while child >= 0:
            if child != agent and (kind == PATH or holds(borders[child], parent)):
                for word in range(len(border)):
                    border[word] |= borders[child, word]
            child = forest.siblings[child]
    border[parent >> 6] &= ~bit(parent)
    return count_shared(border, border)


@lean_inline
def _reweigh(forest: _Forest, base: float, agent: int, parent: int, allowed: float) -> bool:
    """Update the weights for a lift if the energy rises by at most `allowed`, and say if so."""
    weights = forest.weights
    # What is not tied to the parent rises a level with the agent; the parent's other part sinks.
    rising, child = forest.own_weights[agent], forest.children[agent]
    while child >= 0:
        rising += 0.0 if holds(forest.borders[child], parent) else weights[child]
        child = forest.siblings[child]
    sunken = weights[parent] - base * (weights[agent] - weights[agent] / base + rising)
    change = base * (rising + sunken) - weights[parent]
    if change > weights[parent] * (base**allowed - 1):
        return False
    weights[agent], weights[parent] = weights[parent] + change, sunken
    above = forest.parents[parent]
    while above >= 0:
        change *= base
        weights[above] += change
        above = forest.parents[above]
    return True


@lean
def _lift(forest: _Forest, kind: int, agent: int, parent: int, size: int) -> None:
    borders, grandparent = forest.borders, forest.parents[parent]
    _disown(forest, grandparent, parent)
    _disown(forest, parent, agent)
    child, forest.children[agent] = forest.children[agent], -1
    while child >= 0:
        following = forest.siblings[child]
        _adopt(forest, parent if kind == PATH or holds(borders[child], parent) else agent, child)
        child = following
    _adopt(forest, agent, parent)
    _adopt(forest, grandparent, agent)
    for word in range(borders.shape[1]):
        borders[agent, word], borders[parent, word] = borders[parent, word], borders[-1, word]
    forest.sizes[agent], forest.sizes[parent] = forest.sizes[parent], size


@lean_inline
def _disown(forest: _Forest, parent: int, child: int) -> None:
    before = forest.children[parent]
    if before == child:
        forest.children[parent] = forest.siblings[child]
        return
    while forest.siblings[before] != child:
        before = forest.siblings[before]
    forest.siblings[before] = forest.siblings[child]

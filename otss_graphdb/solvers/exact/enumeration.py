"""Trying every seed set of one cost after another, but only those that meet the known sets."""

import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.jit import lean, lean_inline
from otss_graphdb.model.arrays import Flags, Ints, Longs, Words
from otss_graphdb.model.bits import bit_count
from otss_graphdb.model.instance import Instance
from otss_graphdb.solvers.bounds.effort import SLICE, STEPS_PER_UNIT, Effort
from otss_graphdb.solvers.exact.lanes import LANES, NONE, Lanes, new_lanes, solving_lanes
from otss_graphdb.solvers.job import IMPOSSIBLE

ONE = np.uint64(1)
GOING, FOUND, EXHAUSTED = range(3)
# The sets spare so much more than an estimate foresees, at best.
_OPTIMISM = 300


class Tree(NamedTuple):
    """A depth-first search that can pause. Sets of candidates are rows of bits."""

    candidates: Longs  # each as `opinion * agents + agent`
    sets: Words  # every solution has a seed in each; small ones first
    allowed: Words  # for each depth, the candidates that no earlier branch has covered
    options: Words  # for each depth, the branches that are left
    unmet: Ints  # for each depth, the number of sets without a seed and then those sets
    picked: Longs  # the candidate at each depth
    batch: Longs  # the seed set of each lane; after a find, the solution comes first
    place: Longs  # the depth (-1 before the start), and the lanes in use


def enumerate_seeds(effort: Effort, candidates: Longs, sets: Flags, work: float) -> None:
    """Raise the bound one cost at a time, until a solution turns up or the `work` is spent.

    Some optimal solution must lie within `candidates` and meet each row of `sets`, which has a
    column for each candidate. Cost k takes at most C(candidates, k) / 64 runs of the process.
    """
    job, until = effort.job, effort.spent + work
    lanes = new_lanes(job.instance)
    rows = _as_bits(np.vstack([np.ones(len(candidates), np.bool_), sets]))
    disjoint = _disjoint_sizes(sets)
    run_steps = 2 * len(job.instance.listeners.agents) + 20 * job.instance.size + LANES
    affordable = int(work * STEPS_PER_UNIT * LANES / run_steps)
    while not effort.over and effort.spent < until:
        cost = job.best.lower_bound
        if cost > len(candidates):
            job.best.prove(IMPOSSIBLE)
            return
        free = max(0, cost - len(disjoint))
        if math.prod(disjoint) * math.comb(len(candidates), free) > _OPTIMISM * affordable:
            return
        tree = _new_tree(candidates, rows, cost)
        state = GOING
        while state == GOING and not effort.over and effort.spent < until:
            state, steps = _search(job.instance, tree, lanes, SLICE // 4)
            effort.count(steps)
        if state == FOUND:
            extra = job.instance.no_seeds()
            extra.flat[tree.batch[0]] = True
            job.best.offer(extra, "exact")
        elif state == EXHAUSTED:
            job.best.prove(cost + 1)


def _disjoint_sizes(sets: Flags) -> list[int]:
    taken = np.zeros(sets.shape[1], np.bool_)
    sizes = []
    for members in sets:
        if not (members & taken).any():
            taken |= members
            sizes.append(int(members.sum()))
    return sizes


def _as_bits(rows: Flags) -> Words:
    padded = np.zeros((len(rows), rows.shape[1] // 64 * 64 + 64), np.bool_)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def _new_tree(candidates: Longs, rows: Words, cost: int) -> Tree:
    everyone, sets = rows[:1], rows[1:]
    unmet = np.empty((cost + 1, len(sets) + 1), np.int32)
    unmet[0] = np.arange(-1, len(sets))
    unmet[0, 0] = len(sets)
    allowed = everyone.repeat(cost + 1, axis=0)
    picked, batch = np.zeros(cost, np.int64), np.zeros((LANES, cost), np.int64)
    place = np.array([-1, 0], np.int64)
    return Tree(candidates, sets, allowed, np.zeros_like(allowed), unmet, picked, batch, place)


@lean
def _search(instance: Instance, tree: Tree, lanes: Lanes, limit: int) -> tuple[int, int]:
    """Go on for about `limit` steps; return the state and the steps taken."""
    candidates, sets, allowed, options, unmet, picked, batch, place = tree
    cost, words = len(picked), allowed.shape[1]
    size = len(lanes.stirred)
    depth, used = place[0], place[1]
    steps = 0
    if depth < 0 and cost:
        depth = 0
        _branch(sets, unmet[0], allowed[0], options[0], cost)
    elif depth < 0:
        used = 1
    while steps < limit:
        if used == LANES or depth < 0:
            solving, taken = solving_lanes(instance, lanes)
            steps += taken
            for lane in range(used):
                if solving >> np.uint64(lane) & ONE:
                    for seed in range(cost):
                        batch[0, seed] = batch[lane, seed]
                    return FOUND, steps
            if depth < 0:
                return EXHAUSTED, steps
            used = 0
        word = 0
        while word < words and not options[depth, word]:
            word += 1
        steps += 2 + word // 4
        if word == words:
            depth -= 1
            continue
        bit = options[depth, word] & ~(options[depth, word] - ONE)
        options[depth, word] ^= bit
        allowed[depth, word] ^= bit
        picked[depth] = candidates[64 * word + bit_count(bit - ONE)]
        if depth + 1 == cost:
            for seed in range(cost):
                batch[used, seed] = picked[seed]
                opinion = int(picked[seed] >= size)
                lanes.held[opinion, picked[seed] - opinion * size] |= ONE << np.uint64(used)
            used += 1
            continue
        left = 0
        for entry in range(1, unmet[depth, 0] + 1):
            unmet[depth + 1, left + 1] = unmet[depth, entry]
            left += int(not sets[unmet[depth, entry], word] & bit)
        steps += unmet[depth, 0] // 4 + words
        depth += 1
        unmet[depth, 0] = left
        for word in range(words):
            allowed[depth, word] = allowed[depth - 1, word]
        steps += _branch(sets, unmet[depth], allowed[depth], options[depth], cost - depth)
    place[0], place[1] = depth, used
    return GOING, steps


@lean_inline
def _branch(sets: Words, unmet: Ints, allowed: Words, options: Words, seeds_left: int) -> int:
    """Fill `options` with candidates of which the remaining seeds include one; count steps."""
    words = len(allowed)
    if seeds_left == 1 or not unmet[0]:
        for word in range(words):
            options[word] = allowed[word]
        for entry in range(1, unmet[0] + 1):
            common = NONE
            for word in range(words):
                options[word] &= sets[unmet[entry], word]
                common |= options[word]
            if not common:
                return entry * words // 2
        return unmet[0] * words // 2

    # Meanwhile `options` holds the union of some disjoint sets, each of which takes a seed.
    options.fill(NONE)
    disjoint, smallest, fewest = 0, 0, 64 * words
    for entry in range(1, unmet[0] + 1):
        members, shared = 0, NONE
        for word in range(words):
            members += bit_count(sets[unmet[entry], word] & allowed[word])
            shared |= sets[unmet[entry], word] & options[word]
        if members < fewest:
            smallest, fewest = unmet[entry], members
        if not shared:
            disjoint += 1
            for word in range(words):
                options[word] |= sets[unmet[entry], word] & allowed[word]
    for word in range(words):
        if disjoint >= seeds_left:
            allowed[word] = options[word] if disjoint == seeds_left else NONE
        options[word] = sets[smallest, word] & allowed[word]
    return unmet[0] * words // 2

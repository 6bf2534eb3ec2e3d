"""Maximum coverage within a budget: the lazy greedy, swaps, and a bound on the best cover."""

from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Floats, Ints, Longs
from otss_graphdb.kernels.jit import kernel, nonallocating
from otss_graphdb.kernels.prefetch import prefetch
from otss_graphdb.kernels.priority_queue import ABSENT, first_agent, new_queue, set_key
from otss_graphdb.kernels.selection import largest
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.uncertainty.reach.sets import Sets

# What a free seed is taken to cost, where gains are divided by prices.
_FREE = 1e-6
_AHEAD = 8
# A shortlist has this many times as many agents as the budget pays for.
_SHORTLIST = 10


class Cover(NamedTuple):
    """A choice among the agents of some sets. Here an agent is its place in `sets.agents`."""

    sets: Sets
    prices: Longs
    sets_from: Longs  # agent `v` is in the sets `sets_of[sets_from[v]:sets_from[v + 1]]`
    sets_of: Ints
    is_chosen: Flags
    hits: Ints  # for each set, how many of its members are chosen
    gains: Longs  # for each agent that is not chosen, how many more sets it would cover

    @classmethod
    def of(cls, sets: Sets, prices: Longs) -> "Cover":
        """Nobody is chosen yet. `prices` has those of all agents of the network."""
        gains, hits = sets.totals(), np.zeros(len(sets.offsets) - 1, np.int32)
        sets_from, sets_of = (
            np.append(0, np.cumsum(gains - sets.alone)),
            np.empty_like(sets.members),
        )
        _invert(sets.offsets, sets.members, sets_from[:-1].copy(), sets_of)
        is_chosen = np.zeros(len(gains), np.bool_)
        return cls(sets, prices[sets.agents], sets_from, sets_of, is_chosen, hits, gains)

    @property
    def cost(self) -> int:
        return int(self.prices[self.is_chosen].sum())

    @property
    def covered(self) -> int:
        return int(np.count_nonzero(self.hits) + self.sets.alone[self.is_chosen].sum())

    def copy(self) -> "Cover":
        changing = ("is_chosen", "hits", "gains")
        return self._replace(**{name: getattr(self, name).copy() for name in changing})

    def fill(self, budget: int, by_price: bool = True) -> tuple[Ints, Floats]:
        """Add agents greedily. Returns them in order, and what each gained for its price."""
        divisors = np.maximum(self.prices, _FREE) if by_price else np.ones(len(self.prices))
        order, gains = _greedy(self, divisors, budget - self.cost)
        return order, gains / divisors[order]

    def choose(self, agents: Ints | Longs) -> Longs:
        """Add these agents of the network in turn, and return what each gains."""
        return _choose(self, np.searchsorted(self.sets.agents, agents))

    def without(self, agent: int) -> Longs:
        """The gains if this chosen agent were dropped. Its own is what that would lose."""
        gains = self.gains.copy()
        _free(self, agent, gains)
        return gains

    def swap(self, budget: int, meter: WorkMeter) -> None:
        """Put better agents in the place of chosen ones, while there are any and work is left."""
        is_changed = True
        while is_changed and not meter.over:
            is_changed, chosen = False, np.flatnonzero(self.is_chosen)
            spare, sizes = budget - self.cost, np.diff(self.sets_from)
            for old in chosen[np.argsort((sizes + self.sets.alone)[chosen], kind="stable")]:
                gains = self.without(old)
                is_open = ~self.is_chosen & (self.prices <= self.prices[old] + spare)
                new = int(np.argmax(gains * is_open))
                if not gains[old] or (is_open[new] and gains[new] > gains[old]):
                    toggle(self, old)
                    if is_open[new] and gains[new]:
                        toggle(self, new)
                    is_changed, spare = True, budget - self.cost
                meter.count(1500 + len(gains) // 3 + 2 * sizes[old])
                if meter.over:
                    break
            self.fill(budget)


def shortlist(totals: Longs, prices: Longs, budget: int) -> Flags:
    """The agents with the most sets for their price, for several times the budget."""
    rates, is_kept = totals / np.maximum(prices, _FREE), np.zeros(len(prices), np.bool_)
    typical = max(prices.sum() / max(len(prices), 1), _FREE)
    is_kept[largest(rates * (prices <= budget), int(_SHORTLIST * (budget / typical + 2)))] = True
    return is_kept


def last_rate(sets: Sets, totals: Longs, prices: Longs, budget: int) -> float:
    """About what the last seed of a greedy plan gains for its price; 0 if money is left over."""
    cover = Cover.of(sets.among(shortlist(totals, prices[sets.agents], budget)), prices)
    gained = cover.fill(budget)[1]
    is_spent = (cover.prices[~cover.is_chosen] > budget - cover.cost).any()
    return float(gained[-1]) if is_spent and len(gained) else 0.0


def most_covered(cover: Cover, budget: int, least_rate: float, iterations: int) -> float:
    """No plan within the budget covers more sets. Agents whose sets for their price are at most
    `least_rate` may have been left out of the cover.

    Give each set a value from 0 to 1. A plan covers at most what the sets' values lack to 1, plus
    the values of its agents' sets, which a fractional knapsack bounds. OPIM's bounds value the sets
    that a greedy prefix leaves at 1, and the others at 0. Here the values approach the optimum of
    the linear relaxation by primal-dual steps (Pock and Chambolle, ICCV 2011).
    """
    sets, prices = cover.sets, cover.prices.astype(np.float64)
    steps = 1 / np.maximum(sets.totals(), 1)
    values = np.maximum(1 - cover.hits / 2, 0)
    shares = ahead = cover.is_chosen.astype(np.float64)
    best = np.inf
    for _ in range(iterations):
        worth = sets.alone.astype(np.float64)
        lacking = _revalue(sets.offsets, sets.members, ahead, values, worth)
        rate = max(_rate(worth, prices, budget), least_rate)
        best = min(best, lacking + rate * budget + np.maximum(worth - rate * prices, 0).sum())
        moved = _within(shares + steps * worth, steps * prices, prices, budget)
        shares, ahead = moved, 2 * moved - shares
    return float(best)


def _rate(worth: Floats, prices: Floats, budget: int) -> float:
    """The worth for its price of the first agent that a greedy knapsack cannot take whole."""
    rates = worth / np.maximum(prices, _FREE)
    order = np.argsort(-rates)
    taken = np.searchsorted(np.cumsum(prices[order]), budget, side="right")
    return float(rates[order[taken]]) if taken < len(order) else 0.0


@kernel
def _within(shares: Floats, slopes: Floats, prices: Floats, budget: int) -> Floats:
    """Lower the shares along the slopes, each kept from 0 to 1, until the budget pays for them."""
    low = high = 0.0
    for agent in range(len(shares)):
        high = max(high, shares[agent] / slopes[agent] if slopes[agent] else 0.0)
    for _ in range(20):
        middle, cost = (low + high) / 2, 0.0
        for agent in range(len(shares)):
            cost += prices[agent] * min(max(shares[agent] - middle * slopes[agent], 0.0), 1.0)
        low, high = (middle, high) if cost > budget else (low, middle)
    moved = np.empty_like(shares)
    for agent in range(len(shares)):
        moved[agent] = min(max(shares[agent] - high * slopes[agent], 0.0), 1.0)
    return moved


@nonallocating
def _revalue(offsets: Longs, members: Ints, shares: Floats, values: Floats, worth: Floats) -> float:
    """Move each set's value, add it to its members' worth, and return what all lack to 1."""
    lacking = 0.0
    for number in range(len(values)):
        start, stop, short = np.uint64(offsets[number]), np.uint64(offsets[number + 1]), 1.0
        for entry in range(start, stop):
            short -= shares[np.uint32(members[entry])]
        value = min(max(values[number] + short / (stop - start), 0.0), 1.0)
        values[number] = value
        lacking += 1 - value
        for entry in range(start, stop):
            worth[np.uint32(members[entry])] += value
    return lacking


@nonallocating
def _invert(offsets: Longs, members: Ints, ends: Longs, sets_of: Ints) -> None:
    for number in range(len(offsets) - 1):
        for entry in range(np.uint64(offsets[number]), np.uint64(offsets[number + 1])):
            member = np.uint32(members[entry])
            sets_of[np.uint64(ends[member])] = number
            ends[member] += 1


@kernel
def _greedy(cover: Cover, divisors: Floats, left: int) -> tuple[Ints, Longs]:
    keys = np.empty(len(divisors), np.int64)
    for agent in range(len(keys)):
        keys[agent] = _key(cover, divisors, agent, left)
    queue, added = new_queue(keys), 0
    order, gains = np.empty(len(keys), np.int32), np.empty(len(keys), np.int64)
    while first_agent(queue) >= 0:
        best = first_agent(queue)
        if _key(cover, divisors, best, left) == keys[best]:
            order[added], gains[added] = best, cover.gains[best]
            toggle(cover, best)
            added += 1
            left -= cover.prices[best]
        keys[best] = _key(cover, divisors, best, left)
        set_key(queue, best, keys[best])
    return order[:added], gains[:added]


@kernel
def _choose(cover: Cover, agents: Longs) -> Longs:
    gains = np.empty_like(agents)
    for at in range(len(agents)):
        gains[at] = cover.gains[agents[at]]
        toggle(cover, agents[at])
    return gains


@nonallocating
def _key(cover: Cover, divisors: Floats, agent: int, left: int) -> int:
    """The more an agent gains for its price, the less."""
    if cover.is_chosen[agent] or not cover.gains[agent] or cover.prices[agent] > left:
        return ABSENT
    return int((50 - np.log(cover.gains[agent] / divisors[agent])) * 2**25)


@nonallocating
def toggle(cover: Cover, agent: int) -> None:
    """Choose the agent, or drop it."""
    change = -1 if cover.is_chosen[agent] else 1
    _pass_on(cover, agent, int(change < 0), -change, change, cover.gains)
    cover.is_chosen[agent] = change > 0


@nonallocating
def _free(cover: Cover, agent: int, gains: Longs) -> None:
    _pass_on(cover, agent, 1, 1, 0, gains)


@nonallocating
def _pass_on(cover: Cover, agent: int, hits: int, gain: int, change: int, gains: Longs) -> None:
    """Add `gain` for the members of the agent's sets that have so many hits, and `change` those."""
    offsets, members, sets_of = cover.sets.offsets, cover.sets.members, cover.sets_of
    stop = cover.sets_from[agent + 1]
    for place in range(cover.sets_from[agent], stop):
        if place + 2 * _AHEAD < stop:
            prefetch(cover.hits, sets_of[place + 2 * _AHEAD])
            prefetch(offsets, sets_of[place + 2 * _AHEAD])
            prefetch(members, offsets[np.uint32(sets_of[place + _AHEAD])])
        number = np.uint64(sets_of[place])
        if cover.hits[number] == hits:
            for entry in range(
                np.uint64(offsets[number]), np.uint64(offsets[number + np.uint64(1)])
            ):
                gains[np.uint32(members[entry])] += gain
        cover.hits[number] += change

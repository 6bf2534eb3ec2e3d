"""Local search for one plan within a budget, by exchanging seeds.

An exchange must win a race on a pool of samples, whose oldest batch is replaced again and again.
Each time, a *survey* finds the gains of many seeds on the new batch, and those decide which
exchanges are tried.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Floats, Ints, Longs
from otss_graphdb.kernels.selection import largest
from otss_graphdb.model.instance import NO_LIMIT, Instance
from otss_graphdb.model.lanes import ALL, LANES, ONE
from otss_graphdb.model.outcomes import BOTH
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import cost_of
from otss_graphdb.solvers.budgeted.moves import (
    HUB,
    MOVES,
    PAIR_ONE_IN,
    neighbourhood,
    replace_each,
)
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.starts import candidate_seeds
from otss_graphdb.solvers.budgeted.working_set import NO_PRICE, NO_SEEDS
from otss_graphdb.uncertainty.harm import harm_weights, harmful_lanes
from otss_graphdb.uncertainty.late_seeding import unpaired
from otss_graphdb.uncertainty.leaves import Core
from otss_graphdb.uncertainty.pool import SamplePool, totals
from otss_graphdb.uncertainty.racing import Scoreboard
from otss_graphdb.uncertainty.sampling import Key
from otss_graphdb.uncertainty.worth import Worth


class ExchangeParams(NamedTuple):
    # A search stops early after so many spreads, plus so many for each agent: more gain little.
    ample: tuple[int, int] = (1_000, 200)
    # The pool's number of batches is that of the spreads which the work pays for, to the first of
    # these powers, and at most `most_batches`. An erratic plan gets the second power. A steady one
    # gets no more batches than it has spreads for each seed, down to `fewest_batches`.
    pool_exponents: tuple[float, float] = (0.35, 0.47)
    most_batches: int = 64
    fewest_batches: int = 2
    # A plan is steady if its variation is below the first number, and erratic above the second.
    variations: tuple[float, float] = (0.2, 0.6)
    # A chain begins with so many surveys. After each, moves get so many times the work it took;
    # the second number holds where a steady plan's seeds are tried out.
    first_surveys: int = 3
    between_surveys: tuple[float, float] = (3, 1)
    # A survey values the plan's own seeds by leaving each out of one lane in 2 to this power.
    absent_digits: int = 4
    # An exchange adds a seed from a shortlist of so many, plus one for each seed of the plan.
    shortlist: int = 64
    # Where everyone needs both opinions, this share of them add and drop an agent with both.
    pair_share: float = 0.6
    # Pairs get about this share of a survey's attention, beside 1 for each opinion.
    for_pairs: float = 1.0
    # It may add several. Their number is multiplied by the first of these after a success. After a
    # failure it falls by the second. With prices one seed may pay for many, so then by the third.
    block: tuple[float, float, float] = (1.6, 0.6, 0.85)
    # Up to this share of the moves are neighbour moves. They get all of it if the work pays for so
    # many spreads for each seed of the plan.
    neighbour_share: float = 0.5
    spreads_for_neighbours: int = 100
    # This share of them only drop a seed. The others add the best of so many random neighbours.
    drop: float = 0.1
    entrants: int = 6
    # A start above the budget is cut down within this fraction of the work, in up to so many
    # stages. Each stage tries so many choices of the seeds to drop.
    cutting_down: float = 0.4
    cuts: int = 12
    tries_a_cut: int = 4
    # Where gains are tried out, a survey has so many spreads for the plan's seeds, the shortlist
    # and others, and each spread tries up to so many seeds.
    trying: tuple[int, int, int] = (4, 3, 3)
    tried_at_once: int = 32
    # For a fair plan, a survey favours the groups within about this share of the worst.
    near_the_worst: float = 0.03


_PARAMS = ExchangeParams()
_STEPS_A_MOVE = 15_000
OPERATORS = (
    *MOVES,
    Budgeted.NEIGHBOUR_MOVES,
    Budgeted.BLOCKS,
    Budgeted.CORRECTIONS,
    Budgeted.STAGES,
)


def ample_work(core: Core, times: float = 1) -> float:
    return (_PARAMS.ample[0] + _PARAMS.ample[1] * len(core.agents)) * times * core.work_a_batch


class Chain(NamedTuple):
    """One run of the search. It ends when its work or its seconds are used up."""

    start: Ints
    worth: Worth | None  # as an earlier chain left it
    key: Key
    budget: int
    worst_tenth: bool
    work: float
    seconds: float
    left_out: frozenset[Budgeted]
    variation: float = math.nan  # the start's, where it is known; see `Plan`


class ExchangeSearch:
    def __init__(self, core: Core, chain: Chain, clock: Clock) -> None:
        self._instance = instance = core.distribution.instance
        self._chain, self._clock = chain, clock.share(at_most=chain.seconds)
        self._meter = WorkMeter(chain.work, lambda: self._clock.expired)
        self._rng = np.random.default_rng([each % 2**64 for each in chain.key])
        self._a_spread = core.work_a_batch
        self._spreads = min(chain.work, chain.seconds) / self._a_spread
        batches, is_hurried = _pool_size(chain, self._spreads)
        self._pool = SamplePool(core, chain.key, batches, self._meter)

        # After the seeds of a and of b come the pairs, as in `late_gains`.
        refusal = core.distribution.agents.refusal
        self._price = np.append(instance.price, instance.price.sum(axis=0, dtype=np.int64))
        self._refusal = np.append(refusal, refusal.max(axis=0))
        candidates = candidate_seeds(instance)
        self._sharing, self._has_budgets = core.sharing, core.sharing.has_budgets
        self._group_budgets = budgets = core.sharing.budgets  # higher, while a start is cut down
        dearest = np.minimum(budgets[core.sharing.group_of(candidates)], chain.budget)
        self._candidates = candidates[self._price[candidates] <= dearest]
        self._around = neighbourhood(instance, self._candidates, chain.key, chain.left_out)
        self._reach = core.reach().ravel()
        # A seed that comes after the end can neither hold an opinion back nor meet a deadline.
        self._tries_out = bool(instance.goal.missed_endings & BOTH) or instance.deadline < NO_LIMIT
        # Nor does it show gains of timing, and a hurried chain makes too few moves to learn those.
        self._tries_out |= (is_timed := is_hurried and _order_matters(instance))
        self._between_surveys = _PARAMS.between_surveys[is_timed]
        self._is_priced = instance.is_priced
        # Then the agent who is missed is seldom the one to seed.
        self._looks_around = not core.distribution.ends_as_told
        self._needs_both = instance.goal.wants_both
        self._is_open = np.zeros(len(self._price), np.bool_)
        self._is_open[self._candidates] = True
        self.seeds = chain.start[self._is_open[chain.start]]
        self._is_open[self.seeds] = False
        self._has_pairs = not self._tries_out and Budgeted.PAIR not in chain.left_out
        self.worth = Worth(len(self._price)) if chain.worth is None else copy.deepcopy(chain.worth)
        counts_harm = bool(core.distribution.agents.shift)
        self._board = Scoreboard(self._pool, self._meter, chain.worst_tenth, counts_harm)
        self._shortlist, self._surveys, self._next_survey = NO_SEEDS, 0, 0.0
        self._block = len(self.seeds) / 16 + 1

    def run(self) -> None:
        """Afterwards `seeds` is within the budget, and within each group's."""
        budget, first_cost = self._chain.budget, self._cost(self.seeds)
        budgets, first_excess = self._sharing.budgets, np.maximum(self._overspent(self.seeds), 0)
        if len(self._candidates) and not self._meter.over:
            for place in range(self._pool.size):
                self._board.score_no_seeds(place)
            self._take(self.seeds)
            for _ in range(_PARAMS.first_surveys):
                self._survey()
        cuts = min(_PARAMS.cuts, int(self._spreads / self._pool.size / 12) + 1)
        cuts = 1 if Budgeted.STAGES in self._chain.left_out else cuts
        while len(self._candidates) and not self._meter.over:
            cuts_left = max(int(cuts * (1 - self._progress / _PARAMS.cutting_down)), 0)
            allowed = budget + max(first_cost - budget, 0) * cuts_left // cuts
            self._group_budgets = budgets + first_excess * cuts_left // cuts
            if not self._fits(self.seeds, allowed):
                self._cut_down(allowed)
            elif self._meter.spent >= self._next_survey:
                self._survey()
            else:
                self._move(allowed)
        self._group_budgets = budgets
        self.seeds = _without(self.seeds, self._weakest(self.seeds, budget))

    @property
    def _progress(self) -> float:
        return max(self._meter.spent / self._chain.work, self._clock.elapsed / self._chain.seconds)

    def _cost(self, seeds: Ints) -> int:
        return cost_of(self._instance, seeds)

    def _overspent(self, seeds: Ints) -> Longs:
        return self._sharing.spent(self._instance, seeds) - self._group_budgets

    def _fits(self, seeds: Ints, allowed: int) -> bool:
        is_over = self._has_budgets and self._overspent(seeds).max() > 0
        return not is_over and self._cost(seeds) <= allowed

    def _net(self, worth: Floats, seeds: Ints) -> Floats:
        """Open seeds' worth for their price. In a full group, a seed must push out another."""
        worth = self._for_the_price(worth, seeds)
        if not self._has_budgets or not len(self.seeds):
            return worth
        own = self._for_the_price(self.worth.of(self.seeds), self.seeds)
        weakest, groups = (
            np.full(len(self._group_budgets), own.max()),
            self._sharing.group_of(seeds),
        )
        np.minimum.at(weakest, self._sharing.group_of(self.seeds), own)
        is_full = self._overspent(self.seeds)[groups] + self._price[seeds] > 0
        elsewhere = own.min() if self._cost(self.seeds) >= self._chain.budget else 0
        return worth - np.where(is_full, weakest[groups], elsewhere)

    def _for_the_price(self, worth: Floats, seeds: Ints) -> Floats:
        return worth / np.maximum(self._price[seeds], NO_PRICE)

    def _take(self, seeds: Ints, scores: Floats | None = None) -> None:
        self._is_open[self.seeds] = True
        self._is_open[seeds] = False
        of_a, of_b, pairs = self._is_open.reshape(3, -1)
        pairs[:] = of_a & of_b & self._has_pairs
        self.seeds = seeds
        self._board.take(seeds, scores)

    def _survey(self) -> None:
        """Renew a batch, and on it find the gains of the plan's seeds and of likely others."""
        if self._meter.stopped():
            return
        pool, seeds, began = self._pool, self.seeds, self._meter.spent
        place, self._surveys = self._surveys % pool.size, self._surveys + 1
        self._board.renew(seeds, place)
        lanes, reach, weights = ALL, self._reach, None
        if pool.fairness is not None:
            weights = pool.fairness.weights(self._board.by_group, _PARAMS.near_the_worst)
            reach = reach * np.tile(weights[self._sharing.of], 2)
        harmful = harmful_lanes(self._board.fifths)
        pool.weigh(None if weights is None else weights[self._sharing.of], harmful)
        if self._chain.worst_tenth:
            worst = largest(self._board.scores[place], LANES // 4)
            lanes = np.bitwise_or.reduce(ONE << worst.astype(np.uint64)) | harmful
        if self._tries_out:
            self._note_tried_gains(place, lanes, weights)
        else:
            self._note_late_gains(place, lanes, reach)
        self.worth.fade()

        open_seeds = np.flatnonzero(self._is_open).astype(np.int32)
        worth = self._net(self.worth.of(open_seeds), open_seeds)
        self._shortlist = open_seeds[largest(worth, _PARAMS.shortlist + len(seeds))]
        self._meter.count(_STEPS_A_MOVE + 6 * len(self._price))
        self._next_survey = began + (1 + self._between_surveys) * (self._meter.spent - began)

    def _by_chance(self, hope: Floats, for_pairs: Floats | float = 0) -> Ints:
        """The open seeds outside the shortlist, in a random order that favours the hopeful."""
        hope = np.append(hope, for_pairs * np.ones(self._instance.size))
        hope /= np.maximum(self._price, NO_PRICE)
        hope[self._shortlist] = 0
        seeds = np.flatnonzero((hope > 0) & self._is_open).astype(np.int32)
        return seeds[
            np.argsort(self._rng.exponential(size=len(seeds)) / hope[seeds], kind="stable")
        ]

    def _note_tried_gains(self, place: int, lanes: np.uint64, weights: Floats | None) -> None:
        """Try each seed from the first round on, in a few lanes of its own."""
        pool, rng = self._pool, self._rng

        def terms(scores: Floats) -> Floats:
            plain = self._board.terms(scores) if weights is None else weights @ scores
            return plain + harm_weights(self._board.fifths) * totals(scores)

        known = self._best_of(self._shortlist, _PARAMS.trying[1] * _PARAMS.tried_at_once)
        others, before = (
            self._by_chance(pool.missed_around(lanes)),
            terms(self._board.scores[place]),
        )
        kinds = (rng.permutation(self.seeds), -1), (known, 1), (others, 1)
        for (seeds, sign), spreads in zip(kinds, _PARAMS.trying, strict=True):
            for tried in np.array_split(seeds[: spreads * _PARAMS.tried_at_once], spreads):
                if len(tried) and not self._meter.stopped():
                    owners = rng.permutation(LANES) % len(tried)
                    after = terms(pool.scores_with_one_changed(self.seeds, tried[owners], place))
                    gains = np.bincount(owners, sign * (before - after)).astype(np.float64)
                    counts = np.bincount(owners).astype(np.float64)
                    self.worth.note_gains(tried, gains, counts, is_tried=True)

    def _note_late_gains(self, place: int, lanes: np.uint64, reach: Floats) -> None:
        pool, rng, seeds = self._pool, self._rng, self.seeds
        words = rng.integers(0, 2**64, (_PARAMS.absent_digits, len(seeds)), np.uint64)
        bought = pool.agreeing(seeds, place) & np.bitwise_or.reduce(words)
        late, steps = pool.spread_with_late(seeds, bought, place)
        steps = max(steps, pool.steps_a_draw)

        hope, around = pool.trouble(late, lanes) * reach, pool.missed_around(lanes)
        around *= hope.sum() / max(around.sum(), 1e-9)
        for_pairs = around.reshape(2, -1).mean(axis=0) * _PARAMS.for_pairs
        others = self._by_chance(hope + around * self._looks_around, for_pairs)
        known = self._shortlist[self._is_open[self._shortlist]]
        absent = np.bitwise_count(lanes & ~bought)
        order = rng.permutation(len(seeds))
        for tried, counts in ((seeds[order], absent[order]), (known, None), (others, None)):
            gains = pool.late_gains(tried, late, steps, lanes)
            tried = tried[: len(gains)]
            counts = np.bitwise_count(lanes) if counts is None else counts[: len(gains)]
            agreeing = 1 - self._refusal[tried]
            self.worth.note_gains(tried, gains * agreeing, counts)

    def _cut_down(self, allowed: int) -> None:
        seeds = self.seeds
        tries = [self._weakest(seeds, allowed) for _ in range(_PARAMS.tries_a_cut - 1)]
        tries.append(self._weakest(seeds, allowed, self._reach[seeds]))
        rests = (_without(seeds, dropped) for dropped in tries)
        self._take(min(rests, key=self._board.rough_objective))

    def _weakest(self, wanted: Ints, allowed: int, worth: Floats | None = None) -> Ints:
        """The seeds of the plan that seem worth least, as many as must go for `wanted` to fit."""
        if self._fits(wanted, allowed):
            return NO_SEEDS
        worth = self.worth.drawn(self.seeds, self._rng) if worth is None else worth
        seeds = self.seeds[np.argsort(self._for_the_price(worth, self.seeds), kind="stable")]
        seeds, forced = seeds[self._price[seeds] > 0], NO_SEEDS
        if self._has_budgets:
            freed = self._sharing.running_costs(self._instance, seeds) - self._price[seeds]
            must_go = freed < self._overspent(wanted)[self._sharing.group_of(seeds)]
            seeds, forced = seeds[~must_go], seeds[must_go]
        price = self._cost(wanted) - self._cost(forced) - allowed
        count = np.searchsorted(np.cumsum(self._price[seeds]), price) + (price > 0)
        return np.append(forced, seeds[:count])

    def _move(self, allowed: int) -> None:
        """Try to add the seeds that seem worth most, or make a neighbour move."""
        self._meter.count(_STEPS_A_MOVE)
        ample = self._spreads / (_PARAMS.spreads_for_neighbours * (len(self.seeds) + 1))
        ample *= Budgeted.NEIGHBOUR_MOVES not in self._chain.left_out
        if self._rng.random() < _PARAMS.neighbour_share * min(ample, 1):
            self._try(*self._neighbour_move(), allowed)
            return
        if self._needs_both and self._rng.random() < _PARAMS.pair_share:
            added = (
                self._best_of(self._shortlist, 1) % self._instance.size + 2 * self._instance.size
            )
            wanted = np.append(self.seeds, self._unpaired(added))
            dropped = self._with_partners(self._weakest(wanted, allowed)[:1])
            self._try(np.intersect1d(dropped, self.seeds), added, allowed)
            return
        count = 1 if Budgeted.BLOCKS in self._chain.left_out else int(self._block)
        added = self._best_of(self._shortlist, count)
        added = added[np.cumsum(self._price[added]) <= allowed]
        grow, shrink = _PARAMS.block[0], _PARAMS.block[1 + self._is_priced]
        self._block *= grow if self._try(NO_SEEDS, added, allowed) else shrink
        self._block = min(max(self._block, 1), len(self.seeds) + 1)

    def _with_partners(self, seeds: Ints) -> Ints:
        """The seeds, and the other opinion for each of their agents."""
        return np.append(seeds, (seeds + self._instance.size) % (2 * self._instance.size))

    def _unpaired(self, added: Ints) -> Ints:
        """The open seeds that these seeds and pairs stand for."""
        added = unpaired(added, self._instance.size)
        return added[self._is_open[added]]

    def _best_of(self, seeds: Ints, count: int) -> Ints:
        """Up to so many of the open seeds, those that seem worth most for their price."""
        seeds = seeds[self._is_open[seeds]]
        return seeds[largest(self._net(self.worth.drawn(seeds, self._rng), seeds), count)]

    def _neighbour_move(self) -> tuple[Ints, Ints]:
        """Seeds to drop and to add. This finds gains of timing, which late gains cannot show."""
        rng, old = self._rng, NO_SEEDS
        kind, entrants = HUB, np.zeros(_PARAMS.entrants, np.int32)
        if len(self.seeds):
            old = self.seeds[rng.integers(len(self.seeds), size=1)]
            if rng.random() < _PARAMS.drop:
                return old, NO_SEEDS
            kind, entrants[:] = int(rng.choice(self._around.kinds)), old
        replace_each(self._around, kind, entrants)
        added = self._best_of(entrants, 1)
        if kind == HUB and self._around.pairs and not rng.integers(PAIR_ONE_IN):
            added = self._with_partners(added)
        # A listener or a sibling takes the old seed's place, and a hub that of the weakest.
        return NO_SEEDS if kind == HUB or not len(added) else old, added

    def _try(self, dropped: Ints, added: Ints, allowed: int) -> bool:
        """Make the exchange if it wins. If `dropped` does not pay for it, the weakest seeds do."""
        wanted = np.append(self.seeds, self._unpaired(added))
        if not self._fits(seeds := _without(wanted, dropped), allowed):
            dropped = self._weakest(wanted, allowed)
            if not self._fits(seeds := _without(wanted, dropped), allowed):
                return False
        is_saving = len(wanted) == len(self.seeds)
        if is_saving and not len(dropped):
            return False
        scores, change, error = self._board.race(seeds, is_saving, self._rng)
        if Budgeted.CORRECTIONS not in self._chain.left_out:
            self.worth.note_exchange(dropped, added, change, error)
        if scores is not None:
            self._take(seeds, scores)
        return scores is not None


def _pool_size(chain: Chain, spreads: float) -> tuple[int, bool]:
    """The number of batches, and whether the chain is in such a hurry that it takes fewer."""
    usual, most = (spreads**exponent for exponent in _PARAMS.pool_exponents)
    (steady, erratic), a_seed = _PARAMS.variations, spreads / max(len(chain.start), 1)
    is_hurried = chain.variation < steady and a_seed < usual
    if is_hurried:
        batches = min(max(a_seed, _PARAMS.fewest_batches), usual)
    else:
        batches = most if chain.variation > erratic else usual
    return max(round(min(batches, _PARAMS.most_batches)), 1), is_hurried


def _order_matters(instance: Instance) -> bool:
    """Whether both opinions spread, and it makes a difference which an agent gains first."""
    spreads = (instance.given | instance.seedable).any(axis=1) & ~instance.given.all(axis=1)
    return bool(spreads.all() and (instance.first != instance.second).any())


def _without(seeds: Ints, dropped: Ints) -> Ints:
    if len(dropped) > 1:
        return seeds[~np.isin(seeds, dropped)]
    return seeds[seeds != dropped[0]] if len(dropped) else seeds

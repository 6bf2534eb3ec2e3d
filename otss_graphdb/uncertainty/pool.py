"""Batches of samples that are kept, so that many plans are compared on the same ones.

A *plan* is an array of seeds. Its *score* in a sample is the number of missed agents plus that of
opinions gained after the round limit. For a fair plan there is a score for each group.
"""

from typing import Any

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Floats, Ints, Words
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.model.graph import sum_around
from otss_graphdb.model.instance import NO_LIMIT, A, B
from otss_graphdb.model.lanes import ALL, HELD, LANES, NONE, ONE, spread_batch
from otss_graphdb.model.outcomes import BOTH
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.uncertainty.distribution import ASCENDING
from otss_graphdb.uncertainty.late_seeding import Weights, lanes_with, late_gains
from otss_graphdb.uncertainty.leaves import STEPS_A_CALL, Core
from otss_graphdb.uncertainty.sampling import Key, batch_for, sample_batch
from otss_graphdb.uncertainty.sharing import Fairness

# The steps of sampling an agent, without a shift and with one, and the coin of a tie.
_STEPS_AN_AGENT, _STEPS_A_COIN = (16, 32), 2
_MOST_BYTES = 300_000_000
_DRAWN = ("willing", "given", "thresholds", "eager", "carrying")


def totals(scores: Floats) -> Floats:
    """For each sample the score of all groups together."""
    return scores if scores.ndim == 1 else scores.sum(axis=0)


class Kept(dict[int, dict[str, Words]]):
    """The drawn arrays of batches, which threads may share. Another machine draws them again."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, ()


class SamplePool:
    """As many batches as asked for, if memory allows. Each is drawn when it is first used."""

    def __init__(
        self, core: Core, key: Key, batches: int, meter: WorkMeter, kept: Kept | None = None
    ) -> None:
        self.instance, self._key, self._meter = core.simulated, key, meter
        agents = core.distribution.agents
        self._distribution = core.distribution.shifted(100 * agents.shift, ASCENDING)
        self.batch = batch_for(core.distribution)
        whole = core.distribution.instance
        self.fairness = Fairness.of(core.sharing, whole) if core.sharing.fair else None
        # The shape of a batch's scores.
        self.shape = (LANES,) if self.fairness is None else (len(self.fairness.totals), LANES)
        self._rows = np.zeros_like(core.sharing.of) if self.fairness is None else core.sharing.of
        self._followers = followers = core.followers.missed
        self._leaders = np.flatnonzero(followers.any(axis=1)).astype(np.int32)
        self._weights = Weights(np.ones(whole.size), followers, float(core.late_weight), NONE)
        a_batch = sum(getattr(self.batch, name).nbytes for name in _DRAWN)
        a_batch += 0 if self.fairness is None else 2 * LANES * self.fairness.totals.nbytes
        self.size = min(batches, _MOST_BYTES // a_batch + 1)
        self._kept, self._renewals = Kept() if kept is None else kept, 0
        self.steps_a_draw = 2 * STEPS_A_CALL + _STEPS_A_COIN * self.batch.carrying.size
        self.steps_a_draw += _STEPS_AN_AGENT[bool(agents.shift)] * whole.size

    def renew(self, place: int) -> None:
        """Put a batch in this place that the pool has not had before."""
        self._draw(place, self.size + self._renewals)
        self._renewals += 1

    def draw_all(self) -> None:
        for place in range(self.size):
            if place not in self._kept:
                self._draw(place, place)

    def _draw(self, place: int, number: int) -> None:
        drawn: dict[str, Any] = {name: np.empty_like(getattr(self.batch, name)) for name in _DRAWN}
        sample_batch(self._distribution, self._key, number, self.batch._replace(**drawn))
        self._kept[place] = drawn
        self._meter.count(self.steps_a_draw)

    def weigh(self, by_agent: Floats | None, harmful: np.uint64) -> None:
        """Say whose gains, and which lanes, count for more in the late gains."""
        by_agent = self._weights.by_agent if by_agent is None else by_agent
        self._weights = self._weights._replace(by_agent=by_agent, harmful=harmful)

    def agreeing(self, seeds: Ints, place: int) -> Words:
        """For each seed, the lanes in which its agent does not decline."""
        if place not in self._kept:
            self._draw(place, place)
        return self._kept[place]["willing"][seeds]

    def spread(self, seeds: Ints, lanes: Words, place: int, last_round: int = NEVER) -> int:
        """Buy each seed in its lanes, and leave the outcome in `batch`. Returns the steps taken."""
        drawn: dict[str, Any] = self._kept[place] | {"willing": self.batch.willing}
        self.batch = self.batch._replace(**drawn)
        self.batch.extra[seeds] = lanes
        steps = 3 * spread_batch(self.instance, self.batch, last_round) // 4 + STEPS_A_CALL
        self.batch.extra[seeds] = NONE
        self._meter.count(steps)
        return steps

    def scores(self, seeds: Ints, place: int) -> Floats:
        self.spread(seeds, self.agreeing(seeds, place), place)
        return self._last_scores()

    def all_scores(self, seeds: Ints) -> Floats:
        return np.hstack([self.scores(seeds, place) for place in range(self.size)])

    def missed(self) -> Floats:
        """The missed agents in each lane of the last spread; for a fair plan, by group."""
        scores = np.zeros(self.shape)
        if self.fairness is None:
            scores += self.batch.missed
        else:
            _add_by_group(self.batch.missed_in, self.instance.importance, self._rows, scores)
            self._meter.count(4 * self.instance.size + scores.size + STEPS_A_CALL // 2)
        if len(self._leaders):
            low, rows = self.batch.progress.low, scores.reshape(-1, LANES)
            steps = _add_followers(low, self._leaders, self._followers, self._rows, rows)
            self._meter.count(steps + STEPS_A_CALL // 8)
        return scores

    def _last_scores(self) -> Floats:
        late = self._weights.late * self.batch.late
        if self.fairness is not None:
            # Late opinions are not known by group, so they raise all shares alike.
            late = np.outer(self.fairness.totals / self.fairness.totals.sum(), late)
        return self.missed() + late

    def spread_with_late(self, seeds: Ints, lanes: Words, place: int) -> tuple[Words, int]:
        """Like `spread`, but it first returns for each seed the lanes in which it is late."""
        held = self.batch.progress.low[:, :, HELD]
        if self.instance.rounds == NO_LIMIT:
            return np.zeros_like(self.batch.extra), self.spread(seeds, lanes, place)
        self.spread(seeds, lanes, place, max(self.instance.rounds, 1))
        in_time = held.copy()
        steps = self.spread(seeds, lanes, place)
        return (held & ~in_time).ravel(), steps

    def trouble(self, late: Words, lanes: np.uint64 = ALL) -> Floats:
        """For each seed, in how many lanes of the last spread it was lacking or late."""
        lacking = self.batch.missed_in & ~self.batch.ending
        return np.bitwise_count((lacking.ravel() | late) & lanes).astype(np.float64)

    def missed_around(self, lanes: np.uint64 = ALL) -> Floats:
        """For each seed, how much its agent and its listeners were missed in the last spread.

        A listener is shared among its speakers, and one who is lost from the start is left out.
        """
        instance = self.instance
        missed = np.bitwise_count(self.batch.missed_in & lanes) * self._weights.by_agent
        missed *= instance.importance
        if instance.goal.missed_endings & BOTH:
            missed[instance.goal.missed(instance.given)] = 0
        around = np.tile(missed, (2, 1))
        if len(self._followers):
            lacking = np.bitwise_count(~self.batch.progress.low[:, :, HELD] & lanes)
            around += lacking * np.ptp(self._followers, axis=1)
        for opinion, heard in enumerate(instance.speakers.degrees):
            shares = missed / np.maximum(heard, 1)
            sum_around(instance.listeners.graph(opinion), shares, around[opinion])
        self._meter.count(4 * instance.size + len(instance.listeners.agents) + STEPS_A_CALL)
        return around.ravel()

    def scores_with_one_changed(self, plan: Ints, changed: Ints, place: int) -> Floats:
        """Each lane's seed in `changed` is added there, or left out if the plan has it."""
        seeds = np.union1d(plan, changed).astype(np.int32)
        lanes = np.zeros(len(seeds), np.uint64)
        lanes[np.searchsorted(seeds, plan)] = ALL
        each_lane = ONE << np.arange(LANES, dtype=np.uint64)
        np.bitwise_xor.at(lanes, np.searchsorted(seeds, changed), each_lane)
        self.spread(seeds, lanes & self.agreeing(seeds, place), place)
        return self._last_scores()

    def late_gains(self, seeds: Ints, late: Words, steps: int, lanes: np.uint64 = ALL) -> Floats:
        """The late gains of as many seeds as the steps pay for, after the last spread."""
        instance, weights = self.instance, self._weights
        found, spent = late_gains(instance, self.batch, late, seeds, lanes, steps, weights)
        self._meter.count(spent + STEPS_A_CALL)
        return found


@nonallocating
def _add_by_group(missed_in: Words, importance: Ints, groups: Ints, scores: Floats) -> None:
    for agent in range(len(missed_in)):
        if missed_in[agent]:
            _add_in_lanes(missed_in[agent], float(importance[agent]), scores[groups[agent]])


@nonallocating
def _add_followers(low: Words, leaders: Ints, missed: Floats, groups: Ints, scores: Floats) -> int:
    """Add how much the leaders' folded leaves are missed. Returns the steps taken."""
    steps = len(leaders)
    for agent in leaders:
        holds = low[A, agent, HELD], low[B, agent, HELD]
        for outcome in range(4):
            if missed[agent, outcome] and lanes_with(outcome, holds):
                lanes, steps = lanes_with(outcome, holds), steps + 3
                _add_in_lanes(lanes, missed[agent, outcome], scores[groups[agent]])
    return steps


@inlined
def _add_in_lanes(lanes: np.uint64, amount: float, scores: Floats) -> None:
    for lane in range(LANES):
        scores[lane] += amount if lanes >> np.uint64(lane) & ONE else 0.0

"""Monte Carlo estimation of what a seed set does across samples.

A batch of 64 samples takes as long as 16 to 64 single spreads, and cannot be interrupted. Where
that is too long, the same samples are spread one by one. Counts are kept, so memory does not grow
with the number of samples, and the result is the same on any number of workers.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import NEVER, Flags, Floats, Ints, Longs, Words
from otss_graphdb.kernels.bits import popcount
from otss_graphdb.kernels.jit import nonallocating
from otss_graphdb.model.goal import Goal
from otss_graphdb.model.instance import A, B, Instance
from otss_graphdb.model.lanes import ALL, LANES, spread_batch
from otss_graphdb.model.outcomes import ONLY_A, ONLY_B
from otss_graphdb.model.process import spread
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.runtime.feedback import Advance
from otss_graphdb.runtime.machine import available_cores
from otss_graphdb.runtime.work import STEPS_PER_UNIT
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.sampling import Key, batch_for, sample_batch, samples

_MOST_BATCHES_A_TASK = 64
# Drawing a batch costs about as much as 6 single spreads, and spreading it as much as 16.
_SPREADS_TO_SAMPLE, _SPREADS_A_BATCH = 6, 16
# A spread that reaches most agents takes this many times its units of work, in seconds.
_SECONDS_A_UNIT = 5
# A task is planned to take up to so many seconds, and a first batch may take them past any limit.
_SECONDS_A_TASK = 0.2
# Ctrl-C waits for a batch, so batches are used only where one takes at most so many seconds.
_LONGEST_BATCH = 1.0
MOST_IN_ORDER = 10_000


@dataclass
class Tally:
    goal: Goal
    endings: Ints  # for each of `ENDINGS` and each agent, in how many samples it ended so
    # How many samples missed how many agents, each counted by its importance.
    by_count: Counter[int] = field(default_factory=Counter)
    late: int = 0  # opinions gained after the round limit
    in_time: int = 0
    solved: int = 0  # in time, and within the allowed imbalance
    in_order: list[int] = field(default_factory=list)  # the missed in each of the first samples

    @classmethod
    def empty(cls, instance: Instance) -> "Tally":
        return cls(instance.goal, np.zeros((4, instance.size), np.int32))

    @property
    def by_agent(self) -> Longs:
        """In how many samples each agent was missed."""
        return self._with_any_of(self.goal.missed_endings)

    @property
    def one_sided(self) -> Longs:
        return self._with_any_of(ONLY_A | ONLY_B)

    @property
    def samples(self) -> int:
        return self.by_count.total()

    @property
    def mean(self) -> float:
        return sum(missed * times for missed, times in self.by_count.items()) / self.samples

    @property
    def mean_one_sided(self) -> float:
        return int(self.one_sided.sum()) / self.samples

    @property
    def worst_tenth(self) -> float:
        values, times = zip(*self.by_count.items(), strict=True)
        return mean_of_worst_tenth(np.repeat(values, times))

    def mean_late(self, instance: Instance) -> float:
        """The opinions gained after the round limit, each counted as a typical missed agent."""
        return late_weight(instance) * self.late / self.samples

    def add(self, other: "Tally") -> None:
        self.endings += other.endings
        self.by_count += other.by_count
        self.late += other.late
        self.in_time += other.in_time
        self.solved += other.solved
        self.in_order += other.in_order[: MOST_IN_ORDER - len(self.in_order)]

    def note(self, missed: Longs, late: Longs) -> None:
        """Count some samples, for each of which `missed` and `late` have a number."""
        self.by_count.update(missed.tolist())
        self.in_order += missed[: MOST_IN_ORDER - len(self.in_order)].tolist()
        self.late += int(late.sum())
        self.in_time += int((late == 0).sum())
        self.solved += int((self.goal.violations(missed, late) == 0).sum())

    def _with_any_of(self, endings: int) -> Longs:
        rows = [place for place in range(4) if endings >> place & 1]
        return self.endings[rows].sum(axis=0, dtype=np.int64)


def late_weight(instance: Instance) -> int:
    """How much an opinion counts that comes after the round limit: as a typical missed agent."""
    counting = int(np.count_nonzero(instance.importance))
    return round(instance.importance_of() / counting) if counting else 1


def mean_of_worst_tenth(scores: Longs) -> float:
    """The conditional value at risk (Rockafellar and Uryasev, J. Risk 2, 2000)."""
    return float(worst_tenth_terms(scores, worst_tenth_from(scores)).mean())


def worst_tenth_from(scores: Longs | Floats) -> int:
    return int(np.sort(scores)[len(scores) * 9 // 10])


def worst_tenth_terms(scores: Longs | Floats, start: float) -> Floats:
    """Terms whose mean bounds that of the worst tenth, and equals it if that begins at `start`."""
    return start + 10.0 * np.maximum(scores - start, 0)


class Trial(NamedTuple):
    extra: Flags
    key: Key
    numbers: range  # of the samples; the first is a multiple of 64


class Trials(NamedTuple):
    """Several seed sets on the same samples."""

    extras: Sequence[Flags]
    key: Key
    numbers: range


def tally_samples(
    distribution: Distribution, trial: Trial, workers: Workers, clock: Clock
) -> Tally:
    return tally_together(distribution, Trials([trial.extra], *trial[1:]), workers, clock)[0]


def run_trial(distribution: Distribution, trial: Trial, clock: Clock) -> Tally:
    """Spread from the seed set in each sample, on this thread."""
    return _tally_batches(distribution, Trials([trial.extra], *trial[1:]), clock)[0]


def tally_together(
    distribution: Distribution,
    trials: Trials,
    workers: Workers,
    clock: Clock,
    least: int = 1,
    advance: Advance = lambda samples: None,
) -> list[Tally]:
    """Tally each seed set on the first samples: all that the clock allows, and at least `least`.

    All tallies have the same samples, and depend on nothing but how many those are.
    """
    instance, a_spread = distribution.instance, seconds_a_spread(distribution.instance)
    totals = [Tally.empty(instance) for _ in trials.extras]

    def rest(most: int | None = None) -> Trials:
        return trials._replace(numbers=trials.numbers[totals[0].samples : most])

    def add(tallies: Sequence[Tally]) -> None:
        for total, tally in zip(totals, tallies, strict=True):
            total.add(tally)
        advance(tallies[0].samples)

    def one_by_one(part: Trials) -> float:
        """Returns the mean seconds of a spread, for the slowest seed set."""
        seconds, owed = np.zeros(len(totals)), least - totals[0].samples
        for tallies, took in _single_samples(distribution, part, workers.slots, clock, owed):
            add(tallies)
            seconds += took
        return float(seconds.max()) / max(len(part.numbers), 1)

    a_round = seconds_a_batch(instance, len(totals))
    uses_batches = a_round <= _SECONDS_A_TASK or (
        a_round <= clock.remaining * workers.slots / 2 and len(trials.numbers) > _SPREADS_A_BATCH
    )
    if uses_batches and LANES * a_spread > _LONGEST_BATCH:
        # A batch is no slower than its samples one by one, and a small cascade is quick.
        uses_batches = LANES * one_by_one(rest(LANES)) <= max(_LONGEST_BATCH, LANES / 2 * a_spread)
    if uses_batches and not (totals[0].samples and clock.expired):
        for tallies in _batches(distribution, rest(), workers, clock):
            add(tallies)
    if not uses_batches or totals[0].samples < least:
        one_by_one(rest())
    return totals


def quick_tallies(
    distribution: Distribution,
    extras: Sequence[Flags],
    key: Key,
    most_samples: int,
    work: float,
    clock: Clock,
    threads: int = 1,
) -> list[Tally]:
    """Tally all seed sets on the same samples: as many as the limits allow, and at least one."""
    spreads = min(work / work_a_spread(distribution.instance), 2**40)
    count = LANES * int(spreads // (_SPREADS_TO_SAMPLE + _SPREADS_A_BATCH * len(extras)))
    count = count or max(int(spreads - _SPREADS_TO_SAMPLE) // (len(extras) + 1), 1)
    trials = Trials(extras, key, range(min(count, most_samples)))
    with open_workers(threads) as workers:
        return tally_together(distribution, trials, workers, clock)


def work_a_spread(instance: Instance) -> float:
    return (instance.size + len(instance.listeners.agents) // 4 + 1) / STEPS_PER_UNIT


def seconds_a_spread(instance: Instance) -> float:
    """A cautious guess, for planning under a time limit. Calls from Python take some time too."""
    return _SECONDS_A_UNIT * work_a_spread(instance) + 1e-5


def seconds_a_batch(instance: Instance, seed_sets: int) -> float:
    """Likewise, to draw a batch and spread so many seed sets in it."""
    return (_SPREADS_TO_SAMPLE + _SPREADS_A_BATCH * seed_sets) * seconds_a_spread(instance)


def _batches(
    distribution: Distribution, trials: Trials, workers: Workers, clock: Clock
) -> Iterator[list[Tally]]:
    """The tallies of one run of samples after another. The seed sets of a task share its draws."""
    instance, (extras, key, numbers) = distribution.instance, trials
    seconds, a_round = (
        min(_SECONDS_A_TASK, clock.remaining / 8),
        seconds_a_batch(instance, len(extras)),
    )
    batches = min(len(numbers) // (2 * LANES * workers.slots) + 1, _MOST_BATCHES_A_TASK)
    step = LANES * max(min(batches, int(seconds / a_round)), 1)
    width = max(int(len(extras) * _SECONDS_A_TASK / a_round), 1)

    def tasks() -> Iterator[Trials]:
        for start in range(0, len(numbers), step):
            for first in range(0, len(extras), width):
                if clock.expired and (start or a_round > _SECONDS_A_TASK):
                    return
                yield Trials(extras[first : first + width], key, numbers[start : start + step])

    tallies: list[Tally] = []
    for part in workers.map(_tally_batches, distribution, tasks(), Clock()):
        if len(tallies := tallies + part) == len(extras):
            yield tallies
            tallies = []


def _tally_batches(distribution: Distribution, trials: Trials, clock: Clock) -> list[Tally]:
    instance, batch = distribution.instance, batch_for(distribution)
    tallies = [Tally.empty(instance) for _ in trials.extras]
    for start in trials.numbers[::LANES]:
        sample_batch(distribution, trials.key, start // LANES, batch)
        for tally, extra in zip(tallies, trials.extras, strict=True):
            np.multiply(extra.ravel(), ALL, out=batch.extra)
            spread_batch(instance, batch, NEVER)
            used = min(LANES, trials.numbers.stop - start)
            _count_endings(batch.ending, ALL >> np.uint64(LANES - used), tally.endings)
            tally.note(batch.missed[:used], batch.late[:used])
        if clock.expired:
            break
    return tallies


def _single_samples(
    distribution: Distribution, trials: Trials, threads: int, clock: Clock, least: int
) -> Iterator[tuple[list[Tally], list[float]]]:
    """Each sample's tallies, with their seconds. A sample is too large to send to a cluster."""
    extras, key, numbers = trials
    # As in a batch, only a refusal keeps a seed out: the user may name seeds that no plan buys.
    unbanned = distribution.instance._replace(seedable=np.ones_like(extras[0]))
    drawn = samples(distribution._replace(instance=unbanned), key, numbers)
    allowed = takewhile(lambda done: done < least or not clock.expired, range(len(numbers)))
    tasks = ((sample, extra) for _, sample in zip(allowed, drawn, strict=False) for extra in extras)
    with open_workers(min(threads, available_cores())) as workers:
        answers = workers.map(_timed_tally, None, tasks, Clock())
        for found in zip(*[answers] * len(extras), strict=True):
            yield [tally for tally, _ in found], [seconds for _, seconds in found]


def _timed_tally(_: None, task: tuple[Instance, Flags], clock: Clock) -> tuple[Tally, float]:
    watch = Clock()
    return tally_of_one(*task), watch.elapsed


@nonallocating
def _count_endings(ending: Words, lanes: np.uint64, endings: Ints) -> None:
    for agent in range(endings.shape[1]):
        holds_a, holds_b = ending[A, agent], ending[B, agent]
        endings[0, agent] += popcount(lanes & ~holds_a & ~holds_b)
        endings[1, agent] += popcount(lanes & holds_a & ~holds_b)
        endings[2, agent] += popcount(lanes & ~holds_a & holds_b)
        endings[3, agent] += popcount(lanes & holds_a & holds_b)


def tally_of_one(sample: Instance, extra: Flags) -> Tally:
    outcome, tally = spread(sample, extra & sample.seedable), Tally.empty(sample)
    has_a, has_b = outcome.ending
    tally.endings[:] = ~has_a & ~has_b, has_a & ~has_b, ~has_a & has_b, has_a & has_b
    tally.note(np.array([outcome.missed(sample)]), np.array([outcome.late(sample.goal)]))
    return tally

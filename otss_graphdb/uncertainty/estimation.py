"""Monte Carlo estimation of what a seed set does across samples.

A batch of 64 samples takes about as long as 16 single spreads. Only counts are kept, so memory does
not grow with the number of samples, and the result is the same on any number of workers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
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
from otss_graphdb.runtime.feedback import Advance
from otss_graphdb.runtime.work import STEPS_PER_UNIT
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.sampling import Key, batch_for, sample_batch, samples

_MOST_BATCHES_A_TASK = 64
# Drawing a batch costs about as much as 6 single spreads, and spreading it as much as 16.
_SPREADS_TO_SAMPLE, _SPREADS_A_BATCH = 6, 16


@dataclass
class Tally:
    goal: Goal
    endings: Ints  # for each of `ENDINGS` and each agent, in how many samples it ended so
    # How many samples missed how many agents, each counted by its importance.
    by_count: Counter[int] = field(default_factory=Counter)
    late: int = 0  # opinions gained after the round limit
    in_time: int = 0
    solved: int = 0  # in time, and within the allowed imbalance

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

    def add(self, other: "Tally") -> None:
        self.endings += other.endings
        self.by_count += other.by_count
        self.late += other.late
        self.in_time += other.in_time
        self.solved += other.solved

    def note(self, missed: Longs, late: Longs) -> None:
        """Count some samples, for each of which `missed` and `late` have a number."""
        self.by_count.update(missed.tolist())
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


def tally_samples(
    distribution: Distribution,
    trial: Trial,
    workers: Workers,
    clock: Clock,
    advance: Advance = lambda samples: None,
) -> Tally:
    """Run a trial in parts on the workers. The result does not depend on how it is split."""
    numbers = trial.numbers
    step = LANES * min(len(numbers) // (2 * LANES * workers.slots) + 1, _MOST_BATCHES_A_TASK)
    parts = (trial._replace(numbers=numbers[at : at + step]) for at in range(0, len(numbers), step))
    total = Tally.empty(distribution.instance)
    for part in workers.map(run_trial, distribution, parts, clock):
        total.add(part)
        advance(part.samples)
    return total


def run_trial(distribution: Distribution, trial: Trial, clock: Clock) -> Tally:
    """Spread from the seed set in each sample. The clock may end it after any batch."""
    return _in_batches(distribution, [trial.extra], trial.key, trial.numbers, clock)[0]


def quick_tallies(
    distribution: Distribution,
    extras: Sequence[Flags],
    key: Key,
    most_samples: int,
    work: float,
    clock: Clock,
) -> list[Tally]:
    """Tally all seed sets on the same samples: as many as the limits allow, and at least one.

    Where a batch would take too long, samples are spread one by one.
    """
    spreads = min(work / work_a_spread(distribution.instance), 2**40)
    batches = int(spreads // (_SPREADS_TO_SAMPLE + _SPREADS_A_BATCH * len(extras)))
    if batches:
        numbers = range(min(LANES * batches, most_samples))
        return _in_batches(distribution, extras, key, numbers, clock)
    count = max(int(spreads - _SPREADS_TO_SAMPLE) // (len(extras) + 1), 1)
    tallies = [Tally.empty(distribution.instance) for _ in extras]
    # As in a batch, only a refusal keeps a seed out: the user may name seeds that no plan buys.
    unbanned = distribution.instance._replace(seedable=np.ones_like(extras[0]))
    for sample in samples(
        distribution._replace(instance=unbanned), key, range(min(count, most_samples))
    ):
        for tally, extra in zip(tallies, extras, strict=True):
            _note_one_sample(tally, sample, extra)
        if clock.expired:
            break
    return tallies


def work_a_spread(instance: Instance) -> float:
    return (instance.size + len(instance.listeners.agents) // 4 + 1) / STEPS_PER_UNIT


def _in_batches(
    distribution: Distribution, extras: Sequence[Flags], key: Key, numbers: range, clock: Clock
) -> list[Tally]:
    instance, batch = distribution.instance, batch_for(distribution)
    tallies = [Tally.empty(instance) for _ in extras]
    for start in numbers[::LANES]:
        sample_batch(distribution, key, start // LANES, batch)
        for tally, extra in zip(tallies, extras, strict=True):
            np.multiply(extra.ravel(), ALL, out=batch.extra)
            spread_batch(instance, batch, NEVER)
            used = min(LANES, numbers.stop - start)
            _count_endings(batch.ending, ALL >> np.uint64(LANES - used), tally.endings)
            tally.note(batch.missed[:used], batch.late[:used])
        if clock.expired:
            break
    return tallies


@nonallocating
def _count_endings(ending: Words, lanes: np.uint64, endings: Ints) -> None:
    for agent in range(endings.shape[1]):
        holds_a, holds_b = ending[A, agent], ending[B, agent]
        endings[0, agent] += popcount(lanes & ~holds_a & ~holds_b)
        endings[1, agent] += popcount(lanes & holds_a & ~holds_b)
        endings[2, agent] += popcount(lanes & ~holds_a & holds_b)
        endings[3, agent] += popcount(lanes & holds_a & holds_b)


def _note_one_sample(tally: Tally, sample: Instance, extra: Flags) -> None:
    outcome = spread(sample, extra & sample.seedable)
    tally.endings[outcome.ending[A] + 2 * outcome.ending[B], np.arange(sample.size)] += 1
    tally.note(np.array([outcome.missed(sample)]), np.array([outcome.late(sample.goal)]))

"""Judging the plans that chains find, on samples on which none of them has trained."""

import math
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Floats, Ints
from otss_graphdb.model.lanes import LANES
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.budgeted.best_per_budget import cost_of
from otss_graphdb.solvers.budgeted.working_set import NO_SEEDS
from otss_graphdb.uncertainty.estimation import worst_tenth_from, worst_tenth_terms
from otss_graphdb.uncertainty.exchanges import Chain, ExchangeSearch
from otss_graphdb.uncertainty.harm import by_fifth, harm_of, harm_weights
from otss_graphdb.uncertainty.leaves import Core
from otss_graphdb.uncertainty.pool import Kept, SamplePool, totals
from otss_graphdb.uncertainty.sampling import Key
from otss_graphdb.uncertainty.sharing import Fairness
from otss_graphdb.uncertainty.worth import Worth

# Of two plans that share this fraction of their seeds, only the better goes on.
_ALIKE = 0.7
# A plan meets the allowed imbalance if it does so by so many standard errors.
_CAUTION = 1.5
# It surely does at so many, which also count the noise of the final scoring.
_AMPLE_CAUTION = 2.5


class Plan(NamedTuple):
    objective: float  # on the samples for validation
    mean: float  # Both include any harm.
    cost: int
    error: float  # the objective's standard error
    seeds: Ints
    worth: Worth | None = None
    is_rechecked: bool = False
    worst_share: float = 0.0  # of any group, where the plan is to be fair
    variation: float = math.inf  # the scores' standard deviation over their mean

    def meets(self, imbalance: int) -> bool:
        return self.objective + _CAUTION * self.error <= imbalance

    def surely_meets(self, imbalance: int, samples: int) -> bool:
        """Whether it should also do so when it is scored on so many fresh samples."""
        noise = self.objective and self.variation * self.objective / math.sqrt(samples)
        return self.objective + _AMPLE_CAUTION * math.hypot(self.error, noise) <= imbalance

    def is_like(self, other: "Plan") -> bool:
        shared = len(np.intersect1d(self.seeds, other.seeds))
        return shared >= _ALIKE * max(len(self.seeds), len(other.seeds))

    @property
    def rank(self) -> tuple[float, float, int]:
        return self.objective, self.mean, self.cost


class Validation(NamedTuple):
    core: Core
    key: Key
    batches: int
    worst_tenth: bool
    kept: Kept
    unaided: Floats | None  # under a shift, the scores without seeds

    @classmethod
    def of(
        cls, core: Core, key: Key, batches: int, worst_tenth: bool, meter: WorkMeter
    ) -> "Validation":
        """Draws the batches, or as many as memory allows."""
        pool = SamplePool(core, key, batches, meter, kept := Kept())
        pool.draw_all()
        unaided = totals(pool.all_scores(NO_SEEDS)) if core.distribution.agents.shift else None
        return cls(core, key, pool.size, worst_tenth, kept, unaided)

    def pool(self, meter: WorkMeter) -> SamplePool:
        # Another machine draws the batches again. Counting that would change a limit's result.
        if len(self.kept) < self.batches:
            SamplePool(self.core, self.key, self.batches, WorkMeter(), self.kept).draw_all()
        return SamplePool(self.core, self.key, self.batches, meter, self.kept)

    def plan(self, seeds: Ints, scores: Floats) -> Plan:
        """From the plan's scores on the first batches, or on all."""
        cost = cost_of(instance := self.core.distribution.instance, seeds)
        terms, harm, worst = totals(scores), 0.0, 0.0
        objective = mean = float(terms.mean())
        if self.core.sharing.fair:
            fairness, missed = Fairness.of(self.core.sharing, instance), scores.mean(axis=1)
            objective, worst = fairness.objective(missed), fairness.worst(missed)
            terms = fairness.weights(missed) @ scores
        elif self.worst_tenth:
            terms = worst_tenth_terms(scores, worst_tenth_from(scores))
            objective = float(terms.mean())
        if self.unaided is not None:
            excess = totals(scores) - self.unaided[: len(terms)]
            harm, terms = harm_of(fifths := by_fifth(excess)), terms.reshape(-1, LANES)
            terms = terms + harm_weights(fifths) * excess.reshape(-1, LANES)
            # A lane has the same shift in each batch, so only what varies within a lane is noise.
            terms = terms - terms.mean(axis=0) if len(terms) > 1 else terms
        error = float(terms.std()) / terms.size**0.5
        plan = Plan(objective + harm, mean + harm, cost, error, seeds, worst_share=worst)
        return plan._replace(variation=float(terms.std()) / objective if objective else math.inf)


def run_chain(validation: Validation, chain: Chain, clock: Clock) -> tuple[Plan, float]:
    search = ExchangeSearch(validation.core, chain, clock)
    search.run()
    plan = validation.plan(search.seeds, validation.pool(WorkMeter()).all_scores(search.seeds))
    work = chain.work + validation.batches * validation.core.work_a_batch
    return plan._replace(worth=search.worth), work

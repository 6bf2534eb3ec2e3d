"""What a seed set does to a problem, agent by agent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.api.problem import Problem
from otss_graphdb.model.arrays import Flags
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.network import OUTCOMES


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    extra: Flags

    @cached_property
    def before(self) -> Spread:
        return spread(self.problem.instance)

    @cached_property
    def after(self) -> Spread:
        return spread(self.problem.instance, self.extra)

    def facts(self) -> dict[str, Any]:
        """Those keys of a result that the replay decides."""
        return {
            "cost": int(self.extra.sum()),
            "rounds": self.after.last_round,
            "unbalanced": self.after.unbalanced,
            "unbalanced_before": self.before.unbalanced,
        }

    def columns(self) -> pd.DataFrame:
        """A row an agent, with the names that the node properties have."""
        gained, held = self.after.gained.astype(np.int64), self.after.held
        return pd.DataFrame(
            {
                "otss_extra_a": self.extra[A],
                "otss_extra_b": self.extra[B],
                "otss_round_a": pd.arrays.IntegerArray(gained[A], ~held[A]),
                "otss_round_b": pd.arrays.IntegerArray(gained[B], ~held[B]),
                "otss_outcome": _outcome_names(self.after),
                "otss_outcome_before": _outcome_names(self.before),
            },
            index=self.problem.network.ids,
        )


def _outcome_names(process: Spread) -> pd.api.extensions.ExtensionArray:
    held = process.held
    return pd.array(OUTCOMES, dtype="str").take(held[A] + 2 * held[B])

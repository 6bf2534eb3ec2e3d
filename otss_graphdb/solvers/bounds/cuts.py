"""Cuts: clauses that every solution satisfies.

Each agent has three variables: `3 * agent + A` and `3 * agent + B` for its extra seeds, and
`3 * agent + ONE_SIDED` for ending with one opinion only. A literal is a variable, or `~variable`
for its negation. Most cuts have plain seed literals only: they are sets that need a seed.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otss_graphdb.model.arrays import Flags, Ints, Longs
from otss_graphdb.model.instance import Instance

ONE_SIDED = 2
KINDS = 3


class Cuts(NamedTuple):
    """Cut `r` holds if one of `literals[offsets[r]:offsets[r + 1]]` is true."""

    offsets: Longs
    literals: Ints

    @classmethod
    def of(cls, clauses: Sequence[Sequence[int]] = ()) -> "Cuts":
        literals = [literal for clause in clauses for literal in clause]
        return cls.sized([len(clause) for clause in clauses], literals)

    @classmethod
    def sized(cls, lengths: ArrayLike, literals: ArrayLike) -> "Cuts":
        offsets = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
        return cls(offsets, np.asarray(literals, np.int32))

    @classmethod
    def joined(cls, parts: Iterable["Cuts"]) -> "Cuts":
        parts = [cls.of(), *parts]
        lengths = np.concatenate([part.lengths for part in parts])
        return cls.sized(lengths, np.concatenate([part.literals for part in parts]))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Longs:
        return np.diff(self.offsets)

    @property
    def variables(self) -> Ints:
        """The variable of each literal."""
        return np.maximum(self.literals, ~self.literals)

    @property
    def are_plain(self) -> Flags:
        """Which cuts are mere sets that need a seed."""
        return self.counts((self.literals < 0) | (self.literals % KINDS == ONE_SIDED)) == 0

    def clause(self, cut: int) -> Ints:
        return self.literals[self.offsets[cut] : self.offsets[cut + 1]]

    def counts(self, marked: Flags) -> Longs:
        """How many of each cut's literals are marked."""
        return np.diff(np.searchsorted(np.flatnonzero(marked), self.offsets))

    def only(self, kept: Flags) -> "Cuts":
        return Cuts.sized(self.lengths[kept], self.literals[np.repeat(kept, self.lengths)])

    def narrowed(self, kept_literals: Flags) -> "Cuts":
        return Cuts.sized(self.counts(kept_literals), self.literals[kept_literals])

    def renamed(self, variables: ArrayLike) -> "Cuts":
        """The same cuts with another variable for each literal."""
        names = np.asarray(variables, np.int32)
        return Cuts(self.offsets, np.where(self.literals < 0, ~names, names))


def usable_variables(instance: Instance) -> Flags:
    """The variables that can be true."""
    usable = np.full((instance.size, KINDS), instance.imbalance > 0)
    usable[:, :ONE_SIDED] = (~instance.given & instance.seedable).T
    return usable.ravel()


def seed_variables(seeds: Flags) -> Ints:
    opinions, agents = np.nonzero(seeds)
    return (KINDS * agents + opinions).astype(np.int32)


def seeds_of(chosen: Flags) -> Flags:
    """The seed set in an assignment of all variables."""
    return np.ascontiguousarray(chosen.reshape(-1, KINDS).T[:ONE_SIDED])

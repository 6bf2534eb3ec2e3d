"""One instance type for every variant of the problem.

Arrays of shape (2, agents) have a row for each opinion. A seed set is such an array of flags.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otss_graphdb.kernels.arrays import NEVER as NEVER
from otss_graphdb.kernels.arrays import Bytes, Flags, Ints
from otss_graphdb.model.adjacency import MOST_WEIGHT, Weights, same_arrays
from otss_graphdb.model.adjacency import A as A
from otss_graphdb.model.adjacency import Adjacency as Adjacency
from otss_graphdb.model.adjacency import B as B
from otss_graphdb.model.goal import NO_LIMIT as NO_LIMIT
from otss_graphdb.model.goal import Goal
from otss_graphdb.model.graph import Graph, undirected_graph
from otss_graphdb.model.outcomes import ONLY_A, ONLY_B

NO_PREFERENCE = -1
# The most that one seed, and all seeds together, may cost.
MOST_PRICE, MOST_COST = 2**30, 2**36
# The most that all agents together may count.
MOST_IMPORTANCE = 2**30


class Instance(NamedTuple):
    """A network with its thresholds, given seeds and goal. Kernels take it as it is."""

    listeners: Adjacency  # who hears an opinion from an agent
    speakers: Adjacency  # from whom an agent hears it
    first: Ints  # the threshold for gaining the row's opinion while holding none
    second: Ints  # the threshold for gaining it while holding the other
    given: Flags
    prefer: Bytes  # for each agent A, B or NO_PREFERENCE
    seedable: Flags  # for each seed, whether it may be bought
    price: Ints  # what each seed costs, 0 or more; all 1 unless prices are set
    importance: Ints  # for each agent, how much it counts when missed, 0 or more; usually all 1
    goal: Goal

    @property
    def rounds(self) -> int:
        return self.goal.rounds

    @property
    def imbalance(self) -> int:
        return self.goal.imbalance

    @property
    def deadline(self) -> int:
        return self.goal.deadline

    @property
    def latest_round(self) -> int:
        """The last round in which a solution can give anyone an opinion."""
        return min(self.goal.rounds, self.goal.deadline)

    @property
    def size(self) -> int:
        return len(self.prefer)

    @property
    def is_directed(self) -> bool:
        return not same_arrays(self.listeners, self.speakers)

    @property
    def is_weighted(self) -> bool:
        return self.listeners.weights is not None

    @property
    def is_priced(self) -> bool:
        return bool((self.price != 1).any())

    def graph(self) -> Graph:
        """Who is tied to whom, for either opinion and in either direction."""
        if self.listeners.is_shared and not self.is_directed:
            return self.listeners.graph(A)
        tails, heads = np.hstack([self.listeners.graph(opinion).arcs() for opinion in (A, B)])
        return undirected_graph(self.size, tails, heads)

    def with_goal(self, **changes: Any) -> "Instance":
        """The same instance with some fields of its goal changed, as in `with_goal(rounds=3)`."""
        return self._replace(goal=self.goal._replace(**changes))

    def no_seeds(self) -> Flags:
        return np.zeros_like(self.given)

    def buyable(self) -> Flags:
        """All the seeds that can be bought."""
        return ~self.given & self.seedable

    def cost(self, extra: Flags) -> int:
        return int(self.price[extra].sum(dtype=np.int64))

    def importance_of(self, agents: Flags | None = None) -> int:
        """How much these agents count together, or all of them."""
        return int(self.importance.sum(dtype=np.int64, where=True if agents is None else agents))

    def agent_fields(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in AGENT_FIELDS}

    def induced(self, agents: Ints) -> "Instance":
        """The instance on the ascending `agents`, with their thresholds as they are."""
        listeners = self.listeners.induced(agents)
        speakers = listeners if self.speakers is self.listeners else self.speakers.induced(agents)
        return self.rearranged(agents, listeners, speakers)

    def rearranged(self, agents: Ints, listeners: Adjacency, speakers: Adjacency) -> "Instance":
        """The instance on new ties, in which agent `v` has all the fields of `agents[v]`."""
        fields: dict[str, Any] = {
            name: values.take(agents, axis=-1) for name, values in self.agent_fields().items()
        }
        return self._replace(listeners=listeners, speakers=speakers, **fields)


# The arrays whose last axis is the agents. A new field is one of them unless it is named here, so
# subgraphs, renumbering and comparisons of agents cannot drop it.
AGENT_FIELDS = tuple(
    name for name in Instance._fields if name not in ("listeners", "speakers", "goal")
)


def make_instance(
    ties: Graph | tuple[Graph, Graph],
    first: ArrayLike,
    second: ArrayLike,
    given: ArrayLike,
    *,
    prefer: ArrayLike = NO_PREFERENCE,
    seedable: ArrayLike = True,
    weights: Weights = None,
    price: ArrayLike = 1,
    rounds: int | None = None,
    imbalance: int = 0,
    missed_endings: int = ONLY_A | ONLY_B,
    deadline: int | None = None,
    exposure: bool = False,
    importance: ArrayLike = 1,
) -> Instance:
    """An instance with the dtypes that kernels expect; values are broadcast to their shapes.

    `ties` is an undirected graph, or for each opinion the arcs from speaker to listener.
    On an undirected graph both arcs of a tie must have the same weight.
    """
    if isinstance(ties, Graph):
        listeners = speakers = Adjacency.of(ties, ties, weights)
    else:
        listeners = Adjacency.of(*ties, weights)
        speakers = listeners.reversed()
    size = listeners.offsets.shape[1] - 1
    # Nobody hears this much, so higher thresholds act alike.
    unreachable = size if weights is None else int(speakers.strengths.max(initial=0)) + 1
    assert weights is None or unreachable <= MOST_WEIGHT + 1

    def filled(values: ArrayLike, dtype: type, *shape: int) -> np.ndarray:
        return np.array(np.broadcast_to(values, shape), dtype, order="C")

    counts = filled(importance, np.int32, size)
    rounds, deadline = (
        NO_LIMIT if t is None else min(int(t), NO_LIMIT) for t in (rounds, deadline)
    )
    return Instance(
        listeners,
        speakers,
        filled(np.minimum(first, unreachable), np.int32, 2, size),
        filled(np.minimum(second, unreachable), np.int32, 2, size),
        filled(given, np.bool_, 2, size),
        filled(prefer, np.int8, size),
        filled(seedable, np.bool_, 2, size),
        filled(price, np.int32, 2, size),
        counts,
        Goal(rounds, min(int(imbalance), int(counts.sum())), missed_endings, deadline, exposure),
    )

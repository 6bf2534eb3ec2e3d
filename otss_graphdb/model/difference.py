"""How two networks differ. Agents are matched by id, and ties by their two agents."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from otss_graphdb.kernels.arrays import Flags, Longs
from otss_graphdb.model.network import Network, reversed_channels
from otss_graphdb.runtime.words import counted, shortlist


class Difference(NamedTuple):
    agents_added: int
    agents_removed: int
    agents_changed: int  # of those in both, who have another value of some attribute
    ties_added: int
    ties_removed: int
    ties_changed: int  # in an attribute or in their directions
    attributes_changed: list[str]  # of those agents

    def clause(self) -> str:
        """
        >>> Difference(1, 0, 2, 40, 0, 0, ["f1"]).clause()
        "1 agent and 40 ties were added, and 2 agents changed in 'f1'"
        """

        def were(agents: int, ties: int, verb: str) -> str:
            counts = [counted(n, noun) for n, noun in ((agents, "agent"), (ties, "tie")) if n]
            is_or_are = "was" if agents + ties == 1 else "were"
            return f"{' and '.join(counts)} {is_or_are} {verb}" if counts else ""

        parts = [
            were(self.agents_added, self.ties_added, "added"),
            were(self.agents_removed, self.ties_removed, "removed"),
            f"{counted(self.agents_changed, 'agent')} changed in "
            f"{shortlist(self.attributes_changed, 4)}" * bool(self.agents_changed),
            f"{counted(self.ties_changed, 'tie')} changed in values or direction"
            * bool(self.ties_changed),
        ]
        *others, last = [part for part in parts if part] or ["nothing changed"]
        return f"{', '.join(others)}, and {last}" if others else last


def difference(old: Network, new: Network, derived: Collection[str] = ()) -> Difference:
    """The `derived` attributes, which are our own results, count only if both have them."""
    places = old.ids.get_indexer(new.ids)  # of the new network's agents in the old one
    stayed = np.flatnonzero(places >= 0)
    changed, attributes = np.zeros(len(stayed), np.bool_), []
    for name in dict.fromkeys([*old.agents, *new.agents]):
        if name in derived and (name in old.agents) != (name in new.agents):
            continue
        unlike = differs(cells(old.agents, name, places[stayed]), cells(new.agents, name, stayed))
        attributes += [str(name)] * bool(unlike.any())
        changed |= unlike

    matches, is_turned = matching_ties(old, places[new.sources], places[new.targets])
    kept = np.flatnonzero(matches >= 0)
    matches, is_turned = matches[kept], is_turned[kept]
    channels = np.where(is_turned, reversed_channels(new.channels[kept]), new.channels[kept])
    altered = channels != old.channels[matches]
    before, after = (pd.DataFrame(_values_both_ways(each)) for each in (old, new))
    for name in before.columns.union(after.columns):
        for way in (False, True):
            altered |= differs(
                cells(before, name, matches + way * old.tie_count),
                cells(after, name, kept + (is_turned ^ way) * new.tie_count),
            )
    return Difference(
        new.size - len(stayed),
        old.size - len(stayed),
        int(changed.sum()),
        new.tie_count - len(kept),
        old.tie_count - len(kept),
        int(altered.sum()),
        attributes,
    )


def _values_both_ways(network: Network) -> dict[str, pd.Series]:
    network = network.with_counts()
    return {name: network.both_ways(name) for name in network.forward.columns}


def matching_ties(
    network: Network, sources: np.ndarray, targets: np.ndarray
) -> tuple[Longs, Flags]:
    """The tie of each pair of agents, or -1; and whether it points the other way."""

    def keys(tails: np.ndarray, heads: np.ndarray) -> pd.Index:
        low, high = np.minimum(tails, heads, dtype=np.int64), np.maximum(tails, heads)
        return pd.Index(low << 32 | high)

    matches = keys(network.sources, network.targets).get_indexer(keys(sources, targets))
    return matches, (matches >= 0) & (np.append(network.sources, -1)[matches] != sources)


def cells(frame: pd.DataFrame, name: str, rows: np.ndarray) -> pd.Series:
    """Missing where the row is -1, or where there is no such column."""
    if name not in frame:
        return pd.Series(pd.NA, range(len(rows)), "Int64")
    return pd.Series(frame[name].array.take(rows, allow_fill=True))


def of_one_type(first: pd.Series, second: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Whole numbers and decimals become decimals, and any other mix becomes text."""
    kinds = first.dtype, second.dtype
    if kinds[0] == kinds[1]:
        return first, second
    if second.isna().all():
        return first, pd.Series(None, second.index, kinds[0])
    if {kind.kind for kind in kinds} == {"i", "f"}:
        return first.astype("Float64"), second.astype("Float64")
    if first.isna().all():
        return pd.Series(None, first.index, kinds[1]), second
    return first.astype("str"), second.astype("str")


def differs(first: pd.Series, second: pd.Series) -> Flags:
    first, second = of_one_type(first, second)
    is_same = (first == second).fillna(False) | (first.isna() & second.isna())
    return ~is_same.to_numpy(np.bool_)

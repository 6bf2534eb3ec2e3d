"""Two networks as one, as if their sources had been read together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.difference import cells, matching_ties, of_one_type
from otss_graphdb.model.merging import merged_again
from otss_graphdb.model.network import COUNT, Network, reversed_channels


def united(old: Network, new: Network) -> Network:
    """The old agents and ties keep their places, and the new ones follow in their order.

    An agent's new value takes the place of the old one, unless it is missing. A tie's values are
    merged in each direction, by the rule for repeats within one source.
    """
    ids = old.ids.append(new.ids[old.ids.get_indexer(new.ids) < 0])
    places, attributes = ids.get_indexer(new.ids), {}
    rows = old.ids.get_indexer(ids), new.ids.get_indexer(ids)
    for name in dict.fromkeys([*old.agents, *new.agents]):
        before, after = of_one_type(
            cells(old.agents, name, rows[0]), cells(new.agents, name, rows[1])
        )
        attributes[name] = after.where(after.notna(), before).array

    sources, targets = places[new.sources].astype(np.int32), places[new.targets].astype(np.int32)
    ties, is_turned = matching_ties(old, sources, targets)
    is_new = ties < 0
    ties[is_new] = old.tie_count + np.arange(np.count_nonzero(is_new))
    channels = np.concatenate([old.channels, new.channels[is_new]])
    channels[ties] |= np.where(is_turned, reversed_channels(new.channels), new.channels)
    network = Network(
        pd.DataFrame(attributes, index=ids),
        np.concatenate([old.sources, sources[is_new]]),
        np.concatenate([old.targets, targets[is_new]]),
        channels,
        old.dropped_loops + new.dropped_loops,
        old.dropped_duplicates + new.dropped_duplicates + int(np.count_nonzero(~is_new)),
    )
    return _with_values(network, old, new, ties, is_turned)


def _with_values(
    network: Network, old: Network, new: Network, ties: np.ndarray, is_turned: Flags
) -> Network:
    """The new network's tie `t` has become `ties[t]`."""
    size, sides = network.tie_count, (old.with_counts(), new.with_counts())
    # For each row of `Network.both_ways`, the row that it has in each of the two networks.
    rows = np.full((2, 2, size), -1)
    rows[0, :, : old.tie_count] = np.arange(2 * old.tie_count).reshape(2, -1)
    for way in (0, 1):
        rows[1, is_turned ^ way, ties] = way * new.tie_count + np.arange(new.tie_count)

    def values(name: str) -> tuple[pd.Series, pd.Series]:
        frames = [{name: each.both_ways(name)} if name in each.forward else {} for each in sides]
        first, second = (cells(pd.DataFrame(frames[n]), name, rows[n].ravel()) for n in (0, 1))
        return of_one_type(first, second)

    names = list(dict.fromkeys(name for each in sides for name in each.forward.columns))
    if is_counted := not (old.has_own_count or new.has_own_count):
        names.sort(key=lambda name: name == COUNT)
    columns, summed = {}, {}
    for name in names:
        before, after = values(name)
        columns[name] = merged_again(before, after)
        if columns[name].dtype.kind not in "if" or (is_counted and name == COUNT):
            continue
        repeats = (before.notna() & after.notna()).to_numpy()
        if repeats.any() or name in old.summed or name in new.summed:
            is_even = is_counted and old.summed.get(name, True) and new.summed.get(name, True)
            summed[name] = is_even and _have_one_mean((before, after), values(COUNT))
    if is_counted and not (columns[COUNT] > 1).any():
        del columns[COUNT]
    if not columns:
        return network
    frame = pd.DataFrame(columns)
    forward, backward = frame[:size], frame[size:].reset_index(drop=True)
    return replace(network, forward=forward, backward=backward, summed=summed)


def _have_one_mean(sums: tuple[pd.Series, pd.Series], counts: tuple[pd.Series, pd.Series]) -> bool:
    """Whether each direction that both networks list has the same value for each listing."""
    both = counts[0].notna() & counts[1].notna()
    first, second = (
        (total / count)[both].to_numpy(np.float64, na_value=np.nan)
        for total, count in zip(sums, counts, strict=True)
    )
    return np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True)

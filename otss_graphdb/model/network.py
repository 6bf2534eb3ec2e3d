"""A network as users know it: named agents with attributes, and ties."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from otss_graphdb.errors import InputError, option
from otss_graphdb.model.merging import merged, whole_numbers
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import advice

# A tie's channels say in which directions the source listed it, and for which opinions.
FORWARD_A, FORWARD_B, BACKWARD_A, BACKWARD_B = 1, 2, 4, 8
FORWARD = FORWARD_A | FORWARD_B
BACKWARD = BACKWARD_A | BACKWARD_B
COUNT = "count"
_LAST_DIGIT = 1e-4  # Two directions whose values differ by less than this share were rounded apart.
_MOSTLY = 0.5


class TieWeights(NamedTuple):
    """Tie `t` weighs `forward[t] * unit` from source to target, and `backward[t] * unit` back.

    The arrays hold whole numbers from 0 up: int64, or Python's integers where a sum needs more.
    """

    forward: np.ndarray
    backward: np.ndarray
    unit: Fraction


@dataclass(frozen=True, eq=False)
class Network:
    """A simple graph. Agent `v` is row `v` of `agents`; tie `t` joins two such numbers.

    `agents` is indexed by the ids, which are distinct text. Its columns are the attributes, with
    the nullable dtypes `str`, `Int64`, `Float64` and `boolean`. Each pair of agents has at most
    one tie, which points the way it was first listed; it has channels for the other way too if it
    was also listed reversed, or if its format says that it is undirected.

    `forward` has the ties' attributes as listed from source to target, and `backward` as listed the
    other way: a row a tie, the same columns in both, with the dtypes of `agents`, and missing where
    a tie was not listed that way. Without attributes both are empty. The column `count`, unless the
    source has its own, says how often a tie was listed, and is left out where `channels` says it.
    Repeats in one direction become one value by the rule of `merging.merged`. `summed` has the
    columns in which that added numbers up, and for each whether dividing by `count` undoes it.
    """

    agents: pd.DataFrame
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    channels: NDArray[np.uint8]
    dropped_loops: int = 0
    dropped_duplicates: int = 0
    forward: pd.DataFrame = field(default_factory=pd.DataFrame)
    backward: pd.DataFrame = field(default_factory=pd.DataFrame)
    summed: Mapping[str, bool] = field(default_factory=dict)

    @property
    def ids(self) -> pd.Index:
        return self.agents.index

    @property
    def size(self) -> int:
        return len(self.agents)

    @property
    def tie_count(self) -> int:
        return len(self.sources)

    @property
    def degrees(self) -> NDArray[np.intp]:
        return np.bincount(np.concatenate([self.sources, self.targets]), minlength=self.size)

    @property
    def has_own_count(self) -> bool:
        """Whether the source had a column `count`. Ours is the last, and follows repeated ties."""
        if (name := self.tie_column(COUNT)) is None:
            return False
        is_last = name == COUNT == self.forward.columns[-1]
        return not (is_last and self.dropped_duplicates) or name in self.summed

    def with_counts(self) -> "Network":
        """With the column `count`, even where `channels` says as much."""
        if self.tie_column(COUNT):
            return self
        ones = pd.Series(np.ones(self.tie_count, np.int64), dtype="Int64")
        return replace(
            self,
            forward=self.forward.assign(count=ones.where(self.channels & FORWARD > 0)),
            backward=self.backward.assign(count=ones.where(self.channels & BACKWARD > 0)),
        )

    def tie_weights(self, name: str, *, directed: bool) -> TieWeights:
        """The exact weights in a column of the ties, or in `count`; 0 where a tie is not listed.

        Unless `directed`, both ways weigh the same: the sum of the two directions, or just one of
        them if every tie is listed both ways with values that are equal but for rounding.
        """
        if (column := self.tie_column(name)) is None and name.casefold() != COUNT:
            numeric = [each for each, kind in self.forward.dtypes.items() if kind.kind in "ifb"]
            raise InputError(
                f"The ties have no attribute {name!r}; give {option('weight')} one of "
                f"{', '.join(map(repr, dict.fromkeys([*numeric[:20], COUNT])))}."
            )
        is_listed = np.concatenate([self.channels & FORWARD, self.channels & BACKWARD]) > 0
        values = is_listed if column is None else self._checked_weights(column, is_listed)
        whole, places = whole_numbers(values)
        forward, backward = np.split(whole, 2)
        if not directed:
            is_alike = _alike(*np.split(np.where(is_listed, values, np.nan), 2))
            if (
                column
                and column.casefold() != COUNT
                and _MOSTLY < is_alike.sum() / max(len(is_alike), 1) < 1
            ):
                log.warning(
                    f"Most ties have the same {column!r} both ways, but not "
                    f"{self.tie_words(int(is_alike.argmin()))}. So the two directions add up, and "
                    "mutual ties weigh double. List all alike, or keep the directions apart with "
                    f"{option('directed', 'source-to-target')}."
                )
            both = np.maximum(forward, backward) if is_alike.all() else forward + backward
            forward = backward = both
        return TieWeights(forward, backward, Fraction(1, 10**places))

    def undirected_attributes(self) -> pd.DataFrame:
        """A row a tie, in which the two directions are merged like those of `tie_weights`."""
        ties = np.tile(np.arange(self.tie_count), 2)
        return pd.DataFrame(
            {
                name: self.forward[name]
                if _are_mirrored(self.forward[[name]], self.backward[[name]])
                else merged(self.both_ways(name), ties, self.tie_count)
                for name in self.forward.columns
            }
        )

    def both_ways(self, column: str) -> pd.Series:
        """A row for each tie from source to target, and then one for each the other way."""
        return pd.concat([self.forward[column], self.backward[column]], ignore_index=True)

    def tie_words(self, row: int) -> str:
        """What a message calls a row of `both_ways`."""
        is_reversed, tie = divmod(row, self.tie_count)
        ends = self.ids[[self.sources[tie], self.targets[tie]]][:: -1 if is_reversed else 1]
        return f"the tie from {ends[0]!r} to {ends[1]!r}"

    def tie_column(self, name: str) -> str | None:
        """The ties' column of that name, in any case."""
        alike = [each for each in self.forward.columns if each.casefold() == name.casefold()]
        return name if name in alike else next(iter(alike), None)

    def _checked_weights(self, column: str, is_listed: NDArray[np.bool_]) -> np.ndarray:
        cells = self.both_ways(column)
        floats = cells.to_numpy(np.float64, na_value=np.nan)
        if (unfit := is_listed & ~(np.isfinite(floats) & (floats >= 0))).any():
            row = int(unfit.argmax())
            value = "missing" if pd.isna(cells[row]) else repr(str(cells[row])[:60])
            usable = advice(
                option("keep_rows", f"{column}>=0"), f"{option('keep_rows')} '{column}>=0'"
            )
            raise InputError(
                f"The {column!r} of {self.tie_words(row)} is {value}; a weight "
                f"is a number, 0 or more. Correct it, or read the file with {usable}."
            )
        return cells.to_numpy(np.int64 if cells.dtype.kind in "ib" else np.float64, na_value=0)


def _alike(forward: np.ndarray, backward: np.ndarray) -> NDArray[np.bool_]:
    has_decimals = (forward % 1 > 0) | (backward % 1 > 0)
    return np.abs(forward - backward) <= _LAST_DIGIT * np.abs(forward) * has_decimals


def _are_mirrored(forward: pd.DataFrame, backward: pd.DataFrame) -> bool:
    def is_same(one: pd.Series, other: pd.Series) -> bool:
        if (is_equal := one.equals(other)) or not one.dtype.kind == other.dtype.kind == "f":
            return is_equal
        return bool(_alike(*(each.to_numpy(float, na_value=np.nan) for each in (one, other))).all())

    return all(is_same(forward[name], backward[name]) for name in forward)


def simple_network(
    agents: pd.DataFrame,
    sources: ArrayLike,
    targets: ArrayLike,
    channels: ArrayLike = FORWARD,
    attributes: Mapping[str, pd.Series] | None = None,
) -> Network:
    """A network from ties as listed: loops are dropped, repeated and reversed ties merged.

    The `attributes` have a value for each listing, which holds in each direction of its channels.
    """
    tails, heads = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    listed = np.broadcast_to(np.asarray(channels, np.uint8), tails.shape)
    proper = tails != heads
    loops = len(tails) - int(np.count_nonzero(proper))
    tails, heads = (tails[proper], heads[proper]) if loops else (tails, heads)
    listed = listed[proper]
    columns = {name: pd.Series(each.array[proper]) for name, each in (attributes or {}).items()}

    order, is_first = _grouped(tails, heads, len(agents))
    if is_first.all():
        network = Network(agents, tails, heads, listed, loops)
        if not columns:
            return network
        return _with_attributes(network, np.arange(len(tails)), tails, listed, columns)

    starts = np.flatnonzero(is_first)
    firsts = np.minimum.reduceat(order, starts)
    upward = np.where(tails < heads, listed, reversed_channels(listed))
    united = np.zeros_like(listed)
    united[firsts] = np.bitwise_or.reduceat(upward[order], starts)
    united = np.where(tails < heads, united, reversed_channels(united))
    kept = np.sort(firsts)
    duplicates = len(tails) - len(kept)
    network = Network(agents, tails[kept], heads[kept], united[kept], loops, duplicates)
    if not columns and _count_directions(listed) == _count_directions(network.channels):
        return network
    ties = np.empty(len(tails), np.int32)
    ties[kept] = np.arange(len(kept), dtype=np.int32)
    ties[order] = np.repeat(ties[firsts], np.diff(starts, append=len(order)))
    return _with_attributes(network, ties, tails, listed, columns)


def _count_directions(channels: NDArray[np.uint8]) -> int:
    return int(np.count_nonzero(channels & FORWARD) + np.count_nonzero(channels & BACKWARD))


def _with_attributes(
    network: Network,
    ties: np.ndarray,
    tails: NDArray[np.int32],
    channels: NDArray[np.uint8],
    columns: dict[str, pd.Series],
) -> Network:
    """Listing `i` is of the tie `ties[i]`, starts at `tails[i]`, and has `channels[i]`."""
    size = network.tie_count
    is_turned = tails != network.sources[ties]

    def one_way(is_listed: np.ndarray) -> pd.DataFrame:
        groups = ties[is_listed]
        frame = {name: merged(each[is_listed], groups, size) for name, each in columns.items()}
        if COUNT not in map(str.casefold, columns):
            counts = np.bincount(groups, minlength=size)
            frame[COUNT] = pd.Series(pd.arrays.IntegerArray(counts, counts == 0))
        return pd.DataFrame(frame, copy=False)

    # An undirected source that lists every tie both ways alike says nothing twice.
    is_mirrored = size > 0 and 2 * np.count_nonzero(is_turned) == len(ties)
    is_mirrored = is_mirrored and _count_directions(channels) == 2 * len(ties)
    ways = [~is_turned, is_turned]
    if not (is_mirrored and _are_mirrored(*(frames := [*map(one_way, ways)]))):
        aligned = np.where(is_turned, reversed_channels(channels), channels)
        ways = [(aligned & FORWARD) > 0, (aligned & BACKWARD) > 0]
        frames = [*map(one_way, ways)]
    forward, backward = frames
    is_counted = COUNT in forward and COUNT not in columns
    if sum(map(np.count_nonzero, ways)) > _count_directions(network.channels):
        rows = np.concatenate([ties[ways[0]], size + ties[ways[1]]])
        listings = np.concatenate([np.flatnonzero(way) for way in ways])
        numeric = {n: each for n, each in columns.items() if forward[n].dtype.kind in "if"}
        network = replace(network, summed=_summed(numeric, listings, rows, is_counted))
    elif is_counted:
        del forward[COUNT], backward[COUNT]
    return replace(network, forward=forward, backward=backward) if forward.size else network


def _summed(
    columns: dict[str, pd.Series], listings: np.ndarray, rows: np.ndarray, is_counted: bool
) -> dict[str, bool]:
    """Listing `listings[i]` went into row `rows[i]` of `Network.both_ways`."""
    is_repeated = np.bincount(rows)[rows] > 1
    listings, rows, summed = listings[is_repeated], rows[is_repeated], {}
    for name, column in columns.items():
        values = column.to_numpy(np.float64, na_value=np.nan)[listings]
        if np.bincount(rows[~np.isnan(values)]).max(initial=0) > 1:
            last = np.empty(rows.max() + 1)
            last[rows] = values
            summed[name] = is_counted and np.array_equal(last[rows], values, equal_nan=True)
    return summed


def reversed_channels(channels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The channels of the same ties, seen from their other ends."""
    return ((channels & FORWARD) << 2 | channels >> 2).astype(np.uint8)


def _grouped(
    tails: NDArray[np.int32], heads: NDArray[np.int32], agents: int
) -> tuple[np.ndarray, NDArray[np.bool_]]:
    """An order of the listings in which those of a pair are together, and where each pair begins.

    It works in place, as this is where reading a large file needs the most memory.
    """
    keys, bits = np.minimum(tails, heads, dtype=np.int64), len(tails).bit_length()
    keys *= agents
    keys += np.maximum(tails, heads)
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys)
        keys = keys[order]
    else:  # Sorting keys with their places in the low bits is several times faster than argsort.
        order = np.arange(len(keys), dtype=np.int32)
        keys <<= bits
        keys |= order
        keys.sort()
        np.bitwise_and(keys, (1 << bits) - 1, out=order, casting="unsafe")
        keys >>= bits
    is_first = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return order, is_first

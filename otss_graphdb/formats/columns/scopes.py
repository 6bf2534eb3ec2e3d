"""Ids that are unique only within a group, as in ego networks or rosters of several schools."""

import shlex

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.columns.tables import Table
from otss_graphdb.formats.columns.typed_ids import as_whole_numbers
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.runtime.options import advice

_REUSED = 0.3  # If this share of the ids is in several groups, they may be numbered within each.


def scope_of(table: Table, options: ReadOptions) -> str | None:
    wanted = options.get("scope")
    return None if wanted is None else table.column(wanted, "scope")


def scoped(table: Table, scope: str, ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """The id in each row with its group in front: `north:7`."""
    groups = as_whole_numbers(table.texts(scope))
    if (row := pc.index(groups, "").as_py()) >= 0:
        raise InputError(f"{table.place(row)} has no {scope!r}; fill it in, or remove the row")
    return pc.binary_join_element_wise(groups, ids, pa.scalar(":", pa.large_string()))


def likely_scope(
    table: Table, agents: list[np.ndarray], *, used: list[str], numbered: bool
) -> str | None:
    """A column named like an ego or a school, under whose values the same ids come again.

    Each of `agents` has a number for each row. Only an ego's alters may have names and not numbers.
    """
    for name in (name for name in table.names if name not in used):
        if (kind := vocabulary.scope_kind(name)) == "person" or (kind and numbered):
            groups = np.tile(pd.factorize(table.frame[name])[0], len(agents))
            spread = pd.Series(groups).groupby(np.concatenate(agents)).nunique()
            if (spread > 1).mean() >= _REUSED:
                return name
    return None


def counts_alters(ids: pa.ChunkedArray, egos: np.ndarray, alters: np.ndarray) -> bool:
    """Whether there are several egos, and each numbers its alters 1, 2, 3 and so on."""
    numbers = pd.Series(ids.cast(pa.float64()).to_numpy()[alters]).groupby(egos)
    counts = numbers.nunique()
    is_counted = (numbers.max() == counts) & (numbers.min() == 1)
    # In a list of all pairs, each ego has all agents as its alters.
    return len(counts) > 1 and bool(is_counted.all()) and counts.min() < len(ids)


def scoping(name: str) -> str:
    given = advice(option("scope", name), option("scope", shlex.quote(name)))
    return f"give {given} if each {name!r} has ids of its own"

"""Tables that list every pair of agents, with a value that says whether the two are tied."""

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.rows import HEAD_ROWS
from otss_graphdb.formats.columns.ends import Ends
from otss_graphdb.formats.columns.tables import Fit, Table
from otss_graphdb.formats.meaning.numbers import is_tie_value, plain_numbers, rough_value
from otss_graphdb.formats.networks.numbering import number_agents
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import text_array
from otss_graphdb.runtime.words import shortlist

_NEARLY_ALL = 0.9  # of the pairs; surveys lack the rows of a few who did not answer
_FEWEST_ROWS = 6


def pairs_fit(table: Table, ends: Ends) -> Fit | None:
    if len(table.frame) < _FEWEST_ROWS or len(table.names) < 3:
        return None
    if _value_columns(table, ends) and _has_all_pairs(table, ends):
        return Fit("pairs", "every pair is listed, with a value that is 0 where there is no tie")
    return None


def tied_rows(table: Table, ends: Ends, options: ReadOptions) -> tuple[str, np.ndarray]:
    """The column with the values, and where it is neither 0 nor empty."""
    if (wanted := options.get("value_column")) is not None:
        name = table.column(wanted, "value_column")
    elif len(names := _value_columns(table, ends)) == 1:
        name = names[0]
    else:
        others = names or [name for name in table.names if name not in ends[:2]]
        raise InputError(
            f"{table.origin} lists pairs, and it is not clear which value makes a tie; give "
            f"{option('value_column')} one of {shortlist(others) or 'its columns'}, "
            f"or {option('layout', 'ties')} if every row is a tie"
        )
    return name, _values(table.frame[name]) != 0


def _values(column: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(column)
    if (plain := plain_numbers(text_array(distinct.astype("str")))) is not None:
        return np.append(plain * is_tie_value(plain), 0)[codes]
    return np.array([*(rough_value(str(each)) for each in distinct), 0])[codes]


def _value_columns(table: Table, ends: Ends) -> list[str]:
    """The columns that could say who is tied: they hold both 0 and other values, but no times."""
    names = [
        name
        for name in table.names
        if name not in ends[:2]
        and not (vocabulary.is_time(name) or (table.has_header and vocabulary.is_row_number(name)))
        and not np.isnan(_values(table.frame[name][:HEAD_ROWS])).any()
    ]
    found = {name: _values(table.frame[name]) for name in names}
    return [name for name, values in found.items() if values.any() and not values.all()]


def _has_all_pairs(table: Table, ends: Ends) -> bool:
    """Whether nearly all pairs are listed: within each class or village, or across two kinds."""
    from scipy.sparse import coo_array, csgraph

    ids, sources, targets = number_agents(table.texts(ends.source), table.texts(ends.target))
    size = len(ids)
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    listed = coo_array((low != high, (low, high)), (size, size)).tocsr()
    groups = np.bincount(csgraph.connected_components(listed, directed=False)[1]).astype(np.int64)
    if groups.max() >= 3 and listed.count_nonzero() >= _NEARLY_ALL * (groups @ (groups - 1)) / 2:
        return True
    left, right = (len(np.unique(each)) for each in (sources, targets))
    crossed = coo_array((np.ones(len(sources), bool), (sources, targets)), (size, size)).tocsr()
    return min(left, right) >= 3 and crossed.nnz >= _NEARLY_ALL * left * right

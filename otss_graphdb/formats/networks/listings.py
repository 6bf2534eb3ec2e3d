"""Build a network from listed ties and their values. Every reader ends here."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from otss_graphdb.errors import option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.columns.filters import keeping, kept_rows
from otss_graphdb.formats.columns.tables import Table
from otss_graphdb.formats.meaning.numbers import Hints
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.model.network import simple_network
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted

_NEGATIVE_WORDS = ["-", "neg", "negative", "Negative", "enemy", "foe"]
_FEWEST_FOR_COMPLETE = 6  # agents; fewer may well all know each other


def listed_network(
    agents: pd.DataFrame,
    sources: ArrayLike,
    targets: ArrayLike,
    channels: ArrayLike,
    attributes: Mapping[str, pd.Series],
    origin: str,
    options: ReadOptions,
    ignored: Iterable[str] = (),
) -> Reading:
    """Build the network from the ties that `keep_rows` keeps, and warn of doubtful values.

    `ignored` names the parts of the source that the reader left out, such as "layout".
    """
    values = pd.DataFrame({name: column.array for name, column in attributes.items()}, copy=False)
    values.index += 1
    if (kept := kept_rows(Table(origin, values, "tie", hints=Hints()), options)) is not None:
        sources, targets = np.asarray(sources)[kept], np.asarray(targets)[kept]
        channels, values = np.broadcast_to(np.asarray(channels), kept.shape)[kept], values[kept]
    columns = {str(name): column for name, column in values.items()}
    network = simple_network(agents, sources, targets, channels, columns)
    if options.get("layout") != "ties":
        size = network.size
        is_complete = size >= _FEWEST_FOR_COMPLETE and 2 * network.tie_count == size * (size - 1)
        for name, column in columns.items():
            is_telling = name == "column3" or vocabulary.is_value(name)
            # A lone column may be the ties' value too, but not if it is a flag like `married`.
            is_telling |= len(columns) == 1 and (is_complete or not _is_flag(column))
            if is_telling and (doubt := _doubt(name, column, is_complete)):
                log.warning(f"{origin}: {doubt}")
    return Reading(network, {"ignored": list(ignored)})


def _is_flag(column: pd.Series) -> bool:
    return column.dtype != "str" and bool(column.dropna().astype(float).isin([0, 1]).all())


def _doubt(name: str, column: pd.Series, is_complete: bool) -> str | None:
    """A warning if some values seem to mean "no tie", or if every pair of agents is tied."""

    def about(found: pd.Series, what: str, condition: str, unless: str = "") -> str:
        return (
            f"{name!r} is {what} for {counted(int(found.sum()), 'tie')}, which count like the "
            f"others{unless}; give {keeping(name + condition)} to leave them out"
        )

    if column.dtype == "str":
        if (found := column.isin(_NEGATIVE_WORDS)).any():
            return about(found, "negative", f"!={column[found].iloc[0]}")
        if not is_complete or column.nunique() != 2:
            return None
        condition = f"={column.value_counts().idxmin()}"
    elif vocabulary.is_time(name) or column.isna().all() or column.min() == column.max():
        return None
    elif column.min() < 0 < column.max():
        return about(column < 0, "negative", ">0")
    elif column.min() == 0:
        may_be_chances = column.dtype.kind == "f" and column.max() <= 1
        unless = f" unless {option('weight')} or {option('chance')} names that column"
        return about(column == 0, "0", ">0", unless * bool(may_be_chances))
    elif is_complete:
        condition = f">={column[column > column.min()].quantile(0.5, 'lower')}"
    else:
        return None
    return (
        f"every pair is tied, whatever its {name!r}; "
        f"to keep only some, give a condition like {keeping(name + condition)}"
    )

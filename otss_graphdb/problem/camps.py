"""The columns that `camps` writes, and the warning for whoever builds on camps that are none."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from otss_graphdb.model.network import Network
from otss_graphdb.problem.columns import find_column, folded
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import advice

CAMP, CORE, SIDE = "otss_camp", "otss_core", "otss_side"
# Only where there are no two camps: what was found instead, the same for all agents.
NO_CAMPS = "otss_no_camps"


def warn_of_no_camps(network: Network, *options: Mapping[str, Any]) -> None:
    """Repeat the verdict of `camps` if any of the options uses its columns."""
    verdicts = find_column(network, NO_CAMPS)
    stored = None if verdicts is None else next(iter(verdicts.dropna().head(1)), None)
    for value in (value for each in options for value in each.values()):
        is_column = isinstance(value, pd.Series)  # perhaps of `Camps.to_frame`
        found = value.attrs.get(NO_CAMPS) if is_column else stored
        named = _words(value.name if is_column else value) if found else ()
        for name in (name for name in named if name in (CAMP, CORE)):
            command = advice("`otss.camps`", "`otss camps`")
            log.warning(
                f"There are no two camps in this network: {command} found {found}. So {name} is an "
                "arbitrary split, and an answer that rests on it may mean nothing. Run "
                f"{command} for what to do instead."
            )


def _words(value: Any) -> Iterator[str]:
    """All that may name a column in an option's value, as `otss_camp` does in `otss_camp!=a`."""
    if isinstance(value, str):
        yield folded(value.partition("=")[0]).removesuffix("!")
    elif isinstance(value, Mapping):
        yield from _words([*value, *value.values()])
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _words(each)

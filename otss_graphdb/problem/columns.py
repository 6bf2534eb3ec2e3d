"""Finding columns and agents by the words that users type."""

import csv
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, NotFoundError, option
from otss_graphdb.formats.ids import read_ids
from otss_graphdb.formats.meaning.attributes import CODE, LABEL
from otss_graphdb.formats.meaning.missing import is_gap
from otss_graphdb.formats.meaning.numbers import numbers
from otss_graphdb.formats.values import id_text, positions
from otss_graphdb.kernels.arrays import Flags, Floats
from otss_graphdb.model.amounts import is_amount
from otss_graphdb.model.network import Network
from otss_graphdb.options.model import Agents, Several
from otss_graphdb.problem.sources import is_file
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist

_LONG_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?\s*%?", re.IGNORECASE)


def find_column(network: Network, name: str) -> pd.Series | None:
    """The attribute of this name; failing that, the only one that has it in another case."""
    if name in network.agents:
        return network.agents[name]
    alike = [column for column in network.agents if folded(column) == folded(name)]
    if len(alike) > 1:
        raise InputError(f"The columns {shortlist(alike)} both fit {name!r}; name one exactly.")
    return network.agents[alike[0]] if alike else None


def column(network: Network, name: Any, what: str) -> pd.Series:
    """The attribute that the option `what` names, or the values that it gives by id."""
    if isinstance(name, Mapping):
        _with_ids(network, list(name), what)
        return pd.Series(name, name=what.strip("`"), dtype="str").reindex(network.ids)
    found = find_column(network, name)
    if found is None:
        cure = (
            f"choose from {shortlist(network.agents.columns)}"
            if len(network.agents.columns)
            else f"they have no attributes, so give an agent table with {option('agents')}"
        )
        raise InputError(f"{what}: the agents have no column {name!r}; {cure}.")
    return found


def numeric_column(network: Network, name: Any, what: str) -> pd.Series:
    """Like `column`, but with the codes of Stata or SPSS where the labels are no numbers."""
    values = column(network, name, what)
    if isinstance(name, Mapping):
        return _with_decimal_points(values)
    if values.dtype != "str" or (codes := network.agents.get(f"{values.name}{CODE}")) is None:
        return values
    with suppress(InputError):
        numbers(values, str)
        return values
    return codes.rename(str(values.name))


def _with_decimal_points(values: pd.Series) -> pd.Series:
    """In an option's own value, 1.125 is a decimal. A fourth digit leaves no doubt of that."""
    return values.str.replace(r"^(\d+\.\d{3})$", r"\g<1>0", regex=True)


def names_a_column(network: Network, rule: object) -> bool:
    """Whether a rule names a column. `1e30` is a number, unless a column is called so."""
    if not isinstance(rule, str) or is_amount(rule):
        return False
    return not _LONG_NUMBER.fullmatch(rule.strip()) or find_column(network, rule) is not None


def numbers_in(values: pd.Series, what: str | None = None) -> Floats:
    """The cells as numbers of 0 or more, NaN where empty. `what` is an option that holds them."""
    cure = "give a number, 0 or more, such as 2 or 1.5"

    def whose(row: int) -> str:
        return f"The {values.name!r} of agent {values.index[row]!r}"

    if what:
        with suppress(InputError):
            found, is_share, _ = numbers(_with_decimal_points(values), str)
            if not (is_share | values.notna() & ~(np.isfinite(found) & (found >= 0))).any():
                return found
        raise InputError(f"{what} is {shortlist(values.dropna(), 3)}; {cure}.")
    found, is_share, _ = numbers(values, whose, cure=cure)
    if (unusable := is_share | np.isinf(found) | (found < 0)).any():
        row = int(unusable.argmax())
        raise InputError(f"{whose(row)} is {str(values.iloc[row])!r}; {cure}.")
    return found


def coded(values: pd.Series, codes: Mapping[str, int], cure: str) -> np.ndarray:
    """The code of each cell's word, in any case. An empty cell is the word ''."""
    places, words = pd.factorize(values)
    spelt = [folded(word) for word in words]
    spelt = [
        "" if is_gap(str(w)) and s not in codes else s for w, s in zip(words, spelt, strict=True)
    ]
    known = np.array([codes.get(word, -9) for word in [*spelt, ""]])[places]
    if (known == -9).any():
        agent = int(np.argmax(known == -9))
        raise InputError(
            f"Agent {values.index[agent]!r} has {str(values.iloc[agent])!r} in the column "
            f"{values.name!r}; {cure}."
        )
    return known


def select_agents(
    network: Network, selection: Agents, what: str, encoding: str | None = None
) -> Flags:
    """The agents named by a condition, `@FILE`, ids with commas, or a collection of ids."""
    if selection is None:
        return np.zeros(network.size, np.bool_)
    if isinstance(selection, os.PathLike):
        return _with_ids(network, read_ids(Path(selection), network.ids, encoding), what)
    if parts := _parts(network, selection):
        chosen = np.any([select_agents(network, part, what, encoding) for part in parts], axis=0)
        if sum("!=" in part for part in parts) > 1:
            log.warning(
                f"Repeated selections add up, so {what} has {int(chosen.sum()):,} of the "
                f"{network.size:,} agents. To rule out several values, write COLUMN!=ONE,OTHER."
            )
        return chosen
    if not isinstance(selection, str):
        ids = selection if isinstance(selection, Iterable) else [selection]
        return _with_ids(network, [id_text(agent) for agent in ids], what)

    if condition := _condition(network, selection):
        values, sign, value = condition
        return _with_values_or_labels(network, values, value, what) ^ (sign == "!=")
    if selection.startswith("@") and is_file(selection[1:]):
        return select_agents(network, Path(selection[1:]), what, encoding)
    if selection in network.ids:
        return _with_ids(network, [selection], what)

    listed = _listed(selection)
    if listed and listed[0] not in network.ids:
        if selection.startswith("@"):
            raise InputError(f"{what}: there is no file {selection[1:]!r}; check the path.")
        if "=" in selection:
            column(network, selection.partition("=")[0].removesuffix("!"), what)
    return _with_ids(network, listed, what)


def lasting_selection(
    network: Network, selection: Agents, what: str, encoding: str | None
) -> str | list[str]:
    """A condition as it is, and anything else as ids: a run must not depend on a seed file."""
    if isinstance(selection, str) and _condition(network, selection):
        return selection
    return network.ids[select_agents(network, selection, what, encoding)].tolist()


def _condition(network: Network, text: str) -> tuple[pd.Series, str, str] | None:
    """The column, sign and value of `party=green` or `party!=red`, if there is such a column."""
    name, equals, value = text.partition("=")
    if equals and (values := find_column(network, name)) is not None:
        return values, "=", value
    if equals and name.endswith("!") and (values := find_column(network, name[:-1])) is not None:
        return values, "!=", value
    if text == "ties=0" and text not in network.ids:
        return pd.Series(network.degrees, name=name), "=", value
    return None


def _parts(network: Network, selection: Agents) -> Sequence[str]:
    """Selections that add up: those of a repeated flag, or a list of conditions."""
    if isinstance(selection, Several):
        return selection
    is_list = isinstance(selection, list | tuple) and all(
        isinstance(each, str) and _condition(network, each) and each not in network.ids
        for each in selection
    )
    return cast(Sequence[str], selection) if is_list else ()


def _listed(text: str) -> list[str]:
    cells = next(csv.reader([text.replace("\n", ",")], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def _with_ids(network: Network, ids: list[str], what: str) -> Flags:
    # Only the wanted ids are hashed: all of a large network's would take seconds.
    chosen = positions(network.ids, ids) >= 0
    if len(missing := np.flatnonzero(positions(ids, network.ids[chosen]) < 0)):
        unknown = shortlist((ids[place] for place in missing), most=3)
        raise NotFoundError(
            f"{what}: the network has no agent {unknown}; "
            f"write ids as in the source, such as {shortlist(network.ids[:2])}."
        )
    return chosen


def _with_values_or_labels(network: Network, values: pd.Series, text: str, what: str) -> Flags:
    for twin in (f"{values.name}{end}" for end in (CODE, LABEL)):
        if twin in network.agents and not values.astype("str").eq(text).any():
            with suppress(InputError):
                return _with_values(network.agents[twin], text, what)
    return _with_values(values, text, what)


def _with_values(values: pd.Series, text: str, what: str) -> Flags:
    """Those who have the value, or else any of the values that it lists with commas."""
    places, distinct = pd.factorize(values)

    def holders(value: str) -> Flags:
        if pd.api.types.is_float_dtype(values) or pd.api.types.is_integer_dtype(values):
            fits = [known == pd.to_numeric(value.strip(), errors="coerce") for known in distinct]
        elif not any(fits := [str(known) == value for known in distinct]):
            fits = [folded(known) == folded(value) for known in distinct]
        return np.array([*fits, not value.strip()], np.bool_)[places]

    wanted = [text] if holders(text).any() else _listed(text) or [text]
    for value in wanted:
        if not holders(value).any():
            held = f"its values are {shortlist(distinct)}" if len(distinct) else "it is empty"
            raise InputError(
                f"{what}: no agent has {value!r} in the column {values.name!r}; {held}."
            )
    return np.any([holders(value) for value in wanted], axis=0)


def folded(word: object) -> str:
    return str(word).strip().casefold()

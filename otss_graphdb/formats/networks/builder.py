"""Agents and ties collected one at a time, for the formats that describe a whole graph."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits
from otss_graphdb.formats.meaning.attributes import typed
from otss_graphdb.formats.meaning.numbers import Hints
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import UNDIRECTED, Reading, carried_channels
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import agent_frame, column_from_values, text_array, value_text
from otss_graphdb.model.network import FORWARD, reversed_channels
from otss_graphdb.runtime.words import excerpt


class Attributes:
    """The attributes of one agent or tie. A name that is given several values gets a list."""

    def __init__(self) -> None:
        self._values: dict[str, list[Any]] = {}

    def add(self, name: str, value: Any) -> None:
        values = self._values.setdefault(name, [])
        if values != [value]:
            values.append(value)

    def plain(self) -> dict[str, Any]:
        return {name: one[0] if len(one) == 1 else one for name, one in self._values.items()}


class NetworkBuilder:
    """Collects agents and ties. The reader updates `line`, so that errors can name it."""

    def __init__(self, origin: str, options: ReadOptions) -> None:
        self.origin = origin
        self.line = 0
        self._options = options
        self.ignored: dict[str, None] = {}
        self._wanted_carries = options.get("carries_column")
        self._carries_name = str(self._wanted_carries or "carries").casefold()
        self._numbers: dict[str, int] = {}
        self._declared: dict[int, None] = {}
        self._first_lines = array("i")
        self._attributes: dict[str, dict[int, Any]] = {}
        self._tie_attributes: dict[str, dict[int, Any]] = {}
        self._sources, self._targets, self._channels = array("i"), array("i"), array("B")
        self._carried: dict[str, int] = {}

    @property
    def place(self) -> str:
        return f"{self.origin}, line {self.line}" if self.line else self.origin

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def add_agent(self, agent_id: str | None, attributes: Mapping[str, Any]) -> None:
        agent = self._number(agent_id)
        if agent in self._declared:
            earlier = {
                name: cells[agent] for name, cells in self._attributes.items() if agent in cells
            }
            if earlier != attributes:
                raise self.error(
                    f"the id {excerpt(str(agent_id))} comes twice, with different values; "
                    "keep one of the two"
                )
        self._declared[agent] = None
        for name, value in attributes.items():
            if isinstance(value, str) and len(value) > limits.FIELD_LENGTH:
                limits.check(len(value), limits.FIELD_LENGTH, self.place, "bytes in a field")
            self._attributes.setdefault(name, {})[agent] = value

    def add_tie(
        self, source: str | None, target: str | None, directed: bool, attributes: Mapping[str, Any]
    ) -> None:
        channels = FORWARD if directed else UNDIRECTED
        for name, value in attributes.items():
            if str(name).casefold() == self._carries_name:
                channels &= self._carried_by(value_text(value))
            elif name != "id":
                self._tie_attributes.setdefault(str(name), {})[len(self._sources)] = value
        self._sources.append(self._number(source))
        self._targets.append(self._number(target))
        self._channels.append(channels)

    def reading(self, *, undirected: bool = False, usual_weight: int | None = None) -> Reading:
        """The network, with its agents in the order of their declarations.

        `usual_weight` is that of a tie without a `weight`, where others have one.
        """
        self._check_complete()
        order = np.array(list(self._declared) or range(len(self._numbers)), np.int32)
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order))
        agents = agent_frame(
            text_array(list(self._numbers)).take(order),
            self._columns(self._attributes, order.tolist(), of_ties=False),
        )
        sources, targets = (numbers[np.asarray(ends)] for ends in (self._sources, self._targets))
        channels = np.array(self._channels)
        if undirected:
            channels |= reversed_channels(channels)
        for name, weights in self._tie_attributes.items():
            if name.casefold() == "weight":
                self._tie_attributes[name] = (
                    dict.fromkeys(range(len(sources)), usual_weight) | weights
                )
        attributes = self._columns(self._tie_attributes, range(len(sources)), of_ties=True)
        return listed_network(
            agents, sources, targets, channels, attributes, self.origin, self._options, self.ignored
        )

    def _number(self, agent_id: str | None) -> int:
        if not agent_id:
            raise self.error("an agent or the end of a tie has no id; fill it in")
        number = self._numbers.get(agent_id)
        if number is None:
            if len(agent_id) > limits.ID_LENGTH // 4:
                size = len(agent_id.encode(errors="replace"))
                limits.check(size, limits.ID_LENGTH, self.place, "bytes in an id")
            number = self._numbers[agent_id] = len(self._numbers)
            self._first_lines.append(self.line)
        return number

    def _carried_by(self, word: str) -> int:
        if word not in self._carried:
            self._carried[word] = int(carried_channels(text_array([word]), lambda _: self.place)[0])
        return self._carried[word]

    def _check_complete(self) -> None:
        if self._wanted_carries and not self._carried:
            raise InputError(
                f"{self.origin}: no tie has the attribute {self._wanted_carries!r}; "
                f"check {option('carries_column')}"
            )
        if 0 < len(self._declared) < len(self._numbers):
            stranger, agent = next(
                item for item in self._numbers.items() if item[1] not in self._declared
            )
            self.line = self._first_lines[agent]
            raise self.error(
                f"a tie names {excerpt(stranger)}, which is not among the agents; "
                "add the agent or remove the tie"
            )

    def _columns(
        self, attributes: dict[str, dict[int, Any]], order: Sequence[int], *, of_ties: bool
    ) -> dict[str, pd.Series]:
        limits.check(len(attributes), limits.COLUMNS, self.origin, "attributes")
        limits.check(len(attributes) * len(order), limits.CELLS, self.origin, "cells")
        hints = Hints(self._options.get("decimal_mark"), "point")
        dates = self._options.get("date_order")
        columns = {
            name: column_from_values([cells.get(row) for row in order]).rename(name)
            for name, cells in attributes.items()
        }
        return {
            name: typed(column, hints, dates, of_ties=of_ties, is_declared=True)
            for name, column in columns.items()
        }

"""Pajek networks (.net), with the partitions and vectors of a project (.paj) as attributes."""

import io
import re
from array import array

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes.decoding import check_line_lengths
from otss_graphdb.formats.cells.delimited import split_words
from otss_graphdb.formats.cells.dialects import is_number
from otss_graphdb.formats.columns.filters import chosen_relations, conditions_of
from otss_graphdb.formats.columns.tables import distinct_names
from otss_graphdb.formats.meaning.attributes import typed, weights
from otss_graphdb.formats.meaning.missing import is_gap
from otss_graphdb.formats.meaning.numbers import Hints, rough_value
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import UNDIRECTED, Reading, numbered_agents
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import (
    agent_frame,
    text_array,
    text_column,
)
from otss_graphdb.model.network import FORWARD
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.runtime.words import counted, excerpt

_TIE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_VALUE_SECTIONS = ("partition", "vector", "permutation")
_SKIPPED_SECTIONS = ("description", "cluster", "hierarchy")
_NETWORK = re.compile(rb"(?im)^[ \t]*\*network\b(.*)")


def read_pajek(text: bytes, origin: str, options: ReadOptions) -> Reading:
    check_line_lengths(text, origin)
    titles = (each.decode().strip().strip('"') for each in _NETWORK.findall(text))
    with muted():
        names = distinct_names((re.sub(r"(?i)\.net$", "", t) or "network" for t in titles), origin)
    parser = _Parser(origin)
    if len(names) > 1:
        conditions = [re.sub(r"(?i)\.net$", "", each) for each in conditions_of(options)]
        chosen = chosen_relations(names, origin, {"keep_rows": conditions})
        parser.networks = [name if name in chosen else None for name in names]
        others = [each for each in conditions if not re.match(r"(?i)\s*relation\s*!?=", each)]
        options = options | {"keep_rows": others}
    for parser.line, raw in enumerate(io.BytesIO(text), 1):
        line = raw.decode().strip()
        if line.startswith("*"):
            parser.open_section(line[1:].split() or [""])
        elif line and not line.startswith(("%", "#", "/*")):
            parser.read_line(split_words(line))
    return parser.reading(options)


class _Parser:
    def __init__(self, origin: str) -> None:
        self.origin, self.line = origin, 0
        self.section = ""
        self.count: int | None = None
        self.first_side = 0  # of a two-mode network; else 0
        self.matrix_cells = 0
        self.labels: dict[int, str] = {}
        self.values: list[tuple[str, list[str]]] = []
        self.sources, self.targets, self.channels = array("i"), array("i"), array("B")
        self.weights: list[str] = []
        self.relations: list[str | None] = []
        self.relation: str | None = None  # of the open section, as in `*Arcs :2 "advice"`
        self.ignored: dict[str, None] = {}
        # The networks of a project that are still to come. One that is not chosen has no name.
        self.networks: list[str | None] = []
        self.is_project = False
        self.network: str | None = None
        self.without_value = 0

    def open_section(self, words: list[str]) -> None:
        name = words[0].lower()
        self._close_matrix()
        if name == "vertices" and self.section in _VALUE_SECTIONS:
            return
        if name == "network" and self.networks:
            self.is_project, self.network = True, self.networks.pop(0)
        if self.is_project and not self.network and name not in _VALUE_SECTIONS:
            name = "description"
        if name == "vertices":
            if self.count is not None and not (self.is_project and self.section == "network"):
                raise self._error("a second network starts here; put a line *Network above each")
            self._read_counts(words[1:])
        elif name in _VALUE_SECTIONS:
            self.values.append((" ".join(words[1:]).strip('"') or name, []))
        elif name in _TIE_SECTIONS and self.count is None:
            raise self._error("ties come before *Vertices; state the number of agents first")
        elif name not in (*_TIE_SECTIONS, "network", *_SKIPPED_SECTIONS):
            raise self._error(f"the section {excerpt(words[0])} cannot be read; remove it")
        self.section = name
        relation = re.fullmatch(r':(\d+) ?"?(.*?)"?', " ".join(words[1:]))
        self.relation = (relation[2] or relation[1]) if relation else self.network

    def read_line(self, words: list[str]) -> None:
        channels = UNDIRECTED if self.section.startswith("edges") else FORWARD
        if self.section == "vertices":
            self._read_vertex(words)
        elif self.section in ("edges", "arcs"):
            ends, third = (self._agent(words[0]), self._agent("".join(words[1:2]))), words[2:3]
            if third and is_gap(third[0]):
                self.without_value += 1
            else:
                self._add(*ends, channels, "".join(filter(is_number, third)))
        elif self.section in ("edgeslist", "arcslist"):
            source = self._agent(words[0])
            for word in words[1:]:
                self._add(source, self._agent(word.removeprefix("-")), channels)
        elif self.section == "matrix":
            self._read_matrix_cells(words)
        elif self.section in _VALUE_SECTIONS:
            self.values[-1][1].extend(words)
        elif self.section not in _SKIPPED_SECTIONS:
            raise self._error(f"expected *Vertices; correct it, or give another {option('format')}")

    def reading(self, options: ReadOptions) -> Reading:
        self._close_matrix()
        if self.count is None:
            raise self._error(
                f"there is no *Vertices line; add it, or give another {option('format')}"
            )
        if self.without_value:
            log.warning(
                f"{self.origin}: left out {counted(self.without_value, 'tie')} whose weight is "
                "missing, as NaN; write a weight to keep a tie"
            )
        attributes = self._attributes()
        agents = agent_frame(numbered_agents(self.count, self.origin).index, attributes)
        kept = {"weight": weights(self.weights)} if any(self.weights) else {}
        if any(self.relations):
            kept["relation"] = text_column(self.relations)
        ties = self.sources, self.targets, np.array(self.channels)
        return listed_network(agents, *ties, kept, self.origin, options, self.ignored)

    def _attributes(self) -> dict[str, pd.Series]:
        columns = []
        for name, values in self.values:
            if len(values) != self.count and self.is_project:  # It is of another network.
                self.ignored[name] = None
                continue
            if len(values) != self.count:
                raise InputError(
                    f"{self.origin}: {excerpt(name)} has {len(values):,} values for "
                    f"{self.count:,} agents; correct or remove it"
                )
            columns.append((name, typed(text_column(values), Hints("either"))))
        if self.labels:
            places = np.full(self.count or 0, len(self.labels), np.int32)
            places[list(self.labels)] = np.arange(len(self.labels))
            labels = text_array([*(label or None for label in self.labels.values()), None])
            columns.insert(0, ("label", text_column(labels.take(places))))
        names = distinct_names((name for name, _ in columns), self.origin)
        return dict(zip(names, (column for _, column in columns), strict=True))

    def _read_counts(self, words: list[str]) -> None:
        counts = re.match(r"(\d{1,12})(?: (\d{1,12}))?(?: |$)", " ".join(words))
        if not counts or int(counts[2] or 0) > int(counts[1]):
            raise self._error("*Vertices needs the number of agents; correct it")
        if self.count not in (None, int(counts[1])):
            raise self._error("this network has other agents than the last; choose one of the two")
        self.count, self.first_side = int(counts[1]), int(counts[2] or 0)
        limits.check(self.count, limits.DECLARED_AGENTS, self.origin, "declared agents")

    def _read_vertex(self, words: list[str]) -> None:
        label = "".join(words[1:2])
        if len(words) > 2:
            if label.startswith('"'):
                raise self._error("a quote is not closed; close it")
            if not is_number(words[2]) and not _is_style(words[2]):
                raise self._error("a label with spaces needs double quotes; add them")
            self.ignored["layout"] = None
        if self.labels.setdefault(self._agent(words[0]), label) != label:
            raise self._error(f"the agent {words[0]} comes twice; keep one of the two")

    def _matrix_shape(self) -> tuple[int, int]:
        count = self.count or 0
        return self.first_side or count, count - self.first_side

    def _read_matrix_cells(self, words: list[str]) -> None:
        rows, columns = self._matrix_shape()
        for cell, word in enumerate(words, self.matrix_cells):
            if cell >= rows * columns or np.isnan(value := rough_value(word)):
                raise self._error(f"expected a matrix of {rows} by {columns} numbers; correct it")
            if value:
                channels = UNDIRECTED if self.first_side else FORWARD
                self._add(cell // columns, self.first_side + cell % columns, channels, word)
        self.matrix_cells += len(words)

    def _close_matrix(self) -> None:
        rows, columns = self._matrix_shape()
        if self.section == "matrix" and self.matrix_cells < rows * columns:
            raise self._error(f"the matrix of {rows} by {columns} is cut short; complete it")
        self.matrix_cells = 0

    def _agent(self, word: str) -> int:
        if word.isdecimal() and len(word) < 13 and 1 <= int(word) <= (self.count or 0):
            return int(word) - 1
        raise self._error(f"{excerpt(word)} is not an agent from 1 to {self.count:,}; correct it")

    def _add(self, source: int, target: int, channels: int, weight: str = "") -> None:
        self.weights.append(weight)
        self.relations.append(self.relation)
        self.sources.append(source)
        self.targets.append(target)
        self.channels.append(channels)

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.origin}, line {self.line}: {message}")


def _is_style(word: str) -> bool:
    """Whether a word after a label is a shape, a drawing option or a span of time."""
    styles = r"ellipse|box|diamond|triangle|cross|empty|house|(wo)?man|[a-z]_\w+|[ibl]c|fos|\[.*"
    return re.fullmatch(styles, word.lower()) is not None

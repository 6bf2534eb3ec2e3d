"""The library of ready-made queries. Each file in cypher/library/ begins with a header:

// title: The extra seeds
// question: Whom must we reach?
// if empty: The run has no extra seeds.
// param limit = 100: the most rows
// param opinion = "a" of a|b: which opinion
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.runtime.options import advice
from otss_graphdb.store.connection.statements import cypher_folder
from otss_graphdb.views.in_place import phrases_for, translated
from otss_graphdb.views.node_state import NodeState

_FIELD = re.compile(r"^// (title|question|if empty): (.+)$", re.MULTILINE)
_PARAMETER = re.compile(r"^// param (\w+)(?: = (\S+))?(?: of (\S+))?: (.+)$", re.MULTILINE)
_HEADER = re.compile(r"\A(//.*\n)+")


@dataclass(frozen=True)
class Parameter:
    """A whole number if its default is one, and otherwise text, so that the id 007 stays 007."""

    name: str
    default: int | str | None
    choices: tuple[str, ...]
    help: str

    def convert(self, value: object) -> int | str | None:
        if value is None:
            return self.default
        text = str(value)
        if self.choices and text not in self.choices:
            raise InputError(f"{self.name} is {text!r}; choose one of {', '.join(self.choices)}.")
        if not isinstance(self.default, int):
            return text
        if not re.fullmatch("[0-9]{1,18}", text):
            raise InputError(
                f"{self.name} is {text!r}; give a whole number, such as {self.default}."
            )
        return int(text)


@dataclass(frozen=True)
class Query:
    name: str
    title: str
    question: str
    parameters: tuple[Parameter, ...]
    if_empty: str
    text: str

    @property
    def reads_agents(self) -> bool:
        return ":Agent" in self.text

    @property
    def reads_the_shown_run(self) -> bool:
        return ":OtssResult {group: 'run'" in self.text or "network.run" in self.text

    def lacks_its_run(self, state: NodeState) -> bool:
        return state.run is None and self.reads_the_shown_run and self.name != "picture"

    def bind(self, given: Mapping[str, object]) -> dict[str, Any]:
        """A value for each parameter, from those given and the defaults."""
        names = [parameter.name for parameter in self.parameters]
        for unknown in given.keys() - set(names):
            raise InputError(f"{self.name} has no parameter {unknown!r}; use {', '.join(names)}.")
        if given.get("network") is None:
            cure = advice("params={'network': NAME}", "--param network=NAME")
            raise InputError(f"{self.name} needs a network; add {cure}.")
        return {each.name: each.convert(given.get(each.name)) for each in self.parameters}

    def standalone(self, given: Mapping[str, object], state: NodeState | None = None) -> str:
        """The text with its values written in, for people to run and edit by hand."""
        values = self.bind(given)
        written_in = {r"\$(\w+)": lambda name: literal(values[name])}
        return translated(self.text, phrases_for(state) | written_in)


def literal(value: int | str | None) -> str:
    """A Cypher literal, on one line."""
    if not isinstance(value, str):
        return json.dumps(value)
    escaped = json.dumps(value)[1:-1].replace('\\"', '"').replace("'", "\\'")
    return f"'{escaped}'"


@cache
def queries() -> dict[str, Query]:
    paths = sorted((cypher_folder() / "library").glob("*.cypher"), key=lambda path: path.stem)
    return {path.stem: _read(path) for path in paths}


def find_query(name: str) -> Query:
    if name not in queries():
        raise NotFoundError(f"There is no query {name!r}; `otss query` lists them.")
    return queries()[name]


def _read(path: Path) -> Query:
    text = path.read_text(encoding="utf-8")
    fields = dict(_FIELD.findall(text))
    parameters = tuple(
        Parameter(name, json.loads(default or "null"), tuple(re.findall(r"\w+", choices)), help)
        for name, default, choices, help in _PARAMETER.findall(text)
    )
    body = _HEADER.sub("", text).strip()
    if_empty = fields.get("if empty", "The network has no agents to show.")
    return Query(path.stem, fields["title"], fields["question"], parameters, if_empty, body)

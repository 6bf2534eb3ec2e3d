"""Asking Neo4j: a query of the library, or Cypher."""

import re
from collections.abc import Mapping
from typing import Any

from otss_graphdb.errors import InputError
from otss_graphdb.store.query import Answer, ask, ask_about_network
from otss_graphdb.store.recovery import open_database
from otss_graphdb.views import library


def query(
    name_or_cypher: str, params: Mapping[str, Any] | None = None, *, write: bool = False
) -> list[dict[str, Any]]:
    """The rows of a library query, which needs `params={"network": ...}`, or of your Cypher.

    Cypher is read-only unless `write` is set. Nodes, relationships and paths come as dictionaries.
    """
    return answer(name_or_cypher, params or {}, write=write).records()


def queries() -> list[dict[str, Any]]:
    """The library: each query's `name`, `title`, `question`, `parameters` and `cypher`."""
    return [
        {
            "name": each.name,
            "title": each.title,
            "question": each.question,
            "parameters": {
                parameter.name: {"default": parameter.default, "help": parameter.help}
                for parameter in each.parameters
            },
            "cypher": each.text,
        }
        for each in library.queries().values()
    ]


def is_name(name_or_cypher: str) -> bool:
    """No single word is Cypher."""
    return re.fullmatch(r"[\w-]+", name_or_cypher) is not None


def answer(name_or_cypher: str, params: Mapping[str, Any], *, write: bool) -> Answer:
    if not is_name(name_or_cypher):
        return ask(open_database(), name_or_cypher, params, write=write)
    found = library.find_query(name_or_cypher)
    if write:
        raise InputError(f"{found.name} only reads; leave out --write.")
    parameters = found.bind(params)
    return ask_about_network(open_database(), found.text, parameters)

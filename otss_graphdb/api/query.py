"""Asking Neo4j: a query of the library, or Cypher."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from otss_graphdb.errors import InputError, option
from otss_graphdb.options.commands import MayChange
from otss_graphdb.options.public import public
from otss_graphdb.runtime.following import note_database_use
from otss_graphdb.runtime.options import Option
from otss_graphdb.store.connection.query import Answer, ask
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.views import library
from otss_graphdb.views.asking import ask_library


@public
def query(
    name_or_cypher: Annotated[str, Option("A library query's name, or Cypher.")],
    params: Annotated[
        Mapping[str, Any] | None, Option("Its parameters. The library's need `network`.")
    ] = None,
    *,
    write: MayChange = False,
) -> list[dict[str, Any]]:
    """Run a query of the library, or Cypher of your own, which only reads unless `write` is set.

    Returns:
        The rows. Nodes, relationships and paths come as dictionaries.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import otss_graphdb as otss
        >>> otss.query("RETURN $n + 1 AS next", {"n": 1})
        [{'next': 2}]
    """
    return answer(name_or_cypher, params or {}, write=write).records()


@public
def queries() -> list[dict[str, Any]]:
    """List the library of queries. This needs no database, and raises no error.

    Returns:
        Each query's `name`, `title`, `question`, `parameters` and `cypher`.

    Example:
        >>> import otss_graphdb as otss
        >>> "seeds" in [each["name"] for each in otss.queries()]
        True
    """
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
    """Whether this names a library query: Cypher is never a single word."""
    return re.fullmatch(r"[\w-]+", name_or_cypher) is not None


def answer(name_or_cypher: str, params: Mapping[str, Any], *, write: bool) -> Answer:
    if not is_name(name_or_cypher):
        note_database_use(edits=write)
        return ask(open_database(), name_or_cypher, params, write=write)
    found = library.find_query(name_or_cypher)
    if write:
        raise InputError(f"{found.name} only reads; leave out {option('write')}.")
    return ask_library(open_database(), found, params)

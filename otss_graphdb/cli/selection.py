"""The options that choose a subgraph, or a graph that is already in Neo4j."""

import json
from typing import Annotated, Any

import typer

from otss_graphdb.cli.options import chosen, option


def _subgraph(help: str, metavar: str) -> Any:
    return option(help, metavar, "Part of a graph in Neo4j")


def _in_place(help: str, metavar: str) -> Any:
    return option(help, metavar, "Your own graph in Neo4j, instead of SOURCE")


def selection_options(
    where: Annotated[
        list[str] | None, _subgraph("Only agents with this value. Repeatable.", "COLUMN=VALUE")
    ] = None,
    around: Annotated[
        str | None, _subgraph("Only agents near these: ids with commas.", "IDS")
    ] = None,
    hops: Annotated[int | None, _subgraph("How near, in ties. Default: 1.", "N")] = None,
    cypher: Annotated[
        str | None, _subgraph("A query that returns agents, or the two ends of ties.", "QUERY")
    ] = None,
    param: Annotated[
        list[str] | None, _subgraph("A parameter of --cypher. Repeatable.", "KEY=VALUE")
    ] = None,
    label: Annotated[str | None, _in_place("The label of the agents.", "NAME")] = None,
    relationship_type: Annotated[
        str | None, _in_place("The type of the ties. Default: any.", "NAME")
    ] = None,
    id_property: Annotated[
        str | None, _in_place("Names an agent. Default: id, else name, else element ids.", "NAME")
    ] = None,
) -> dict[str, Any]:
    values: dict[str, list[str]] = {}
    for column, value in assignments(where, "--where"):
        values.setdefault(column, []).append(value)
    return chosen(
        {
            "where": values or None,
            "around": around,
            "hops": hops,
            "cypher": cypher,
            "params": {key: typed(text) for key, text in assignments(param, "--param")} or None,
            "label": label,
            "relationship_type": relationship_type,
            "id_property": id_property,
        }
    )


def assignments(texts: list[str] | None, flag: str) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts or []]
    for key, equals, value in pairs:
        if not key or not equals:
            raise typer.BadParameter(f"write {key + value!r} as KEY=VALUE", param_hint=flag)
    return [(key, value) for key, _, value in pairs]


def typed(text: str) -> Any:
    """A value as JSON reads it (`7`, `true`, `[1, 2]`, `"7"`); anything else is text."""
    try:
        return json.loads(text, parse_constant=str)
    except ValueError:
        return text

"""`otss query`."""

import json
import sys
from typing import Annotated, Any

import typer

from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_json, print_table
from otss_graphdb.options.commands import MayChange
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.following import followed
from otss_graphdb.runtime.options import Option
from otss_graphdb.store.selection import by_key, typed

_MOST_TABLE_ROWS = 1_000


def query(
    name_or_cypher: Annotated[
        str | None, Option("A library query's name, or Cypher. Leave it out to list them.")
    ] = None,
    network: Annotated[str | None, Option("Short for --param network=NAME.")] = None,
    *,
    param: Annotated[
        dict[str, str] | None,
        Option('For Cypher, 7 is a number and "7" is text.', "KEY=VALUE", parse=by_key),
    ] = None,
    write: MayChange = False,
    as_csv: Annotated[bool, Option("Print CSV.", flag="--csv")] = False,
    as_json: Json = False,
) -> None:
    """List or run the library's queries, or run Cypher of your own."""
    if as_csv and as_json:
        raise typer.BadParameter("choose one of --csv and --json")
    texts = (param or {}) | ({} if network is None else {"network": network})
    from otss_graphdb.api import query as api

    if name_or_cypher is None:
        if as_json:
            print_json(api.queries())
            return
        columns, rows = ["name", "question", "parameters"], [*map(_listed, api.queries())]
    else:
        params = texts if api.is_name(name_or_cypher) else _typed(texts)
        columns, rows = followed(lambda: api.answer(name_or_cypher, params, write=write))
        if not rows and not write:
            _point_out_numbers(params)
    _print(columns, rows, as_csv=as_csv, as_json=as_json)


def _listed(entry: dict[str, Any]) -> list[Any]:
    parameters = [
        name if facts["default"] is None else f"{name}={facts['default']}"
        for name, facts in entry["parameters"].items()
    ]
    return [entry["name"], entry["question"], " ".join(parameters)]


def _typed(texts: dict[str, str]) -> dict[str, Any]:
    return {key: text if key == "network" else typed(text) for key, text in texts.items()}


def _point_out_numbers(params: dict[str, Any]) -> None:
    for key, value in params.items():
        if type(value) is int:
            log.info(f"{key} was read as a number. Ids are text: --param '{key}=\"{value}\"'")


def _print(columns: list[str], rows: list[list[Any]], *, as_csv: bool, as_json: bool) -> None:
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif as_csv:
        from otss_graphdb.formats.spreadsheet import csv_text

        sys.stdout.write(csv_text(columns, rows))
    else:
        shown = rows[:_MOST_TABLE_ROWS]
        print_table([dict(zip(columns, map(_brief, row), strict=True)) for row in shown])
        if len(shown) < len(rows):
            log.warning(f"These are {len(shown):,} of {len(rows):,} rows; --csv prints all.")


def _brief(value: Any) -> Any:
    """Lists, nodes, relationships and paths, short enough for a cell."""
    if isinstance(value, list):
        return ", ".join(str(_brief(each)) for each in value)
    if not isinstance(value, dict):
        return value
    if value.keys() == {"labels", "properties"}:
        own = value["properties"]
        labels = "".join(f":{label}" for label in value["labels"])
        return f"({own.get('id', own.get('name', ''))}{labels})"
    if value.keys() == {"type", "start", "end", "properties"}:
        return f"({value['start']})-[:{value['type']}]->({value['end']})"
    if value.keys() == {"nodes", "relationships"}:
        return _brief(value["relationships"] or value["nodes"])
    return json.dumps(value, ensure_ascii=False)

"""The options that settle how an ambiguous file is read."""

from typing import Annotated, Any

from otss_graphdb.cli.options import chosen, option
from otss_graphdb.formats.options import FORMATS, ID_STYLES


def _reading(help: str, metavar: str | None = None, *names: str) -> Any:
    return option(help, metavar, "Reading files", *names)


def read_options(
    format: Annotated[
        str | None, _reading(f"Default: by content. One of {', '.join(FORMATS)}.", "NAME")
    ] = None,
    encoding: Annotated[
        str | None, _reading("The code page of files that are not Unicode (cp1250).", "NAME")
    ] = None,
    delimiter: Annotated[
        str | None, _reading("Between the cells of a tie: a character, tab or space.", "SIGN")
    ] = None,
    header: Annotated[
        bool | None, _reading("Whether the ties have a header.", None, "--header/--no-header")
    ] = None,
    sheet: Annotated[str | None, _reading("The workbook's sheet with the ties.", "NAME")] = None,
    source_column: Annotated[
        str | None, _reading("Where a tie starts: a name, or a number from 1.", "COLUMN")
    ] = None,
    target_column: Annotated[str | None, _reading("Where a tie ends.", "COLUMN")] = None,
    carries_column: Annotated[
        str | None, _reading("What a tie carries: a, b or both. Default: carries.", "COLUMN")
    ] = None,
    id_column: Annotated[str | None, _reading("The ids in the table of agents.", "COLUMN")] = None,
    id_attribute: Annotated[
        str | None,
        _reading("The attribute of a graph file to take as ids; id for its own.", "NAME"),
    ] = None,
    id_style: Annotated[
        str | None, _reading("Whether the id 2.0 is itself or the number 2.", "|".join(ID_STYLES))
    ] = None,
    agents_delimiter: Annotated[str | None, _reading("--delimiter for the agents.", "SIGN")] = None,
    agents_header: Annotated[
        bool | None,
        _reading("--header for the agents.", None, "--agents-header/--no-agents-header"),
    ] = None,
    agents_sheet: Annotated[str | None, _reading("--sheet for the agents.", "NAME")] = None,
) -> dict[str, Any]:
    return chosen(locals())

"""What a user can say about a file. Nothing is needed unless the file is ambiguous."""

from typing import TypedDict

FORMATS = (
    "edgelist",
    "adjlist",
    "matrix",
    "konect",
    "mtx",
    "dimacs",
    "pajek",
    "gml",
    "graphml",
    "gexf",
    "json",
    "excel",
    "parquet",
)
ID_STYLES = ("exact", "numbers")


class ReadOptions(TypedDict, total=False):
    """How to read a network. A column is given by its name, or by its number from 1."""

    format: str | None
    """One of `FORMATS`."""
    encoding: str | None
    """The code page of each file that is not Unicode, such as `cp1250`."""
    delimiter: str | None
    """One character, `tab`, or `space` for any run of blanks."""
    header: bool | None
    """Whether the table of ties starts with the names of its columns."""
    sheet: str | None
    """The sheet of a workbook that holds the ties."""
    source_column: str | int | None
    target_column: str | int | None
    carries_column: str | int | None
    """Which opinions a tie carries: `a`, `b`, `both` or empty. Default: `carries`."""
    id_column: str | int | None
    """The column of the agent table that the ties refer to."""
    id_attribute: str | None
    """The attribute of a graph's nodes to take as their ids; `id` for the file's own."""
    id_style: str | None
    """`exact` keeps ids such as `2.0` as they stand; `numbers` reads `2.0` as `2`."""
    agents_delimiter: str | None
    agents_header: bool | None
    agents_sheet: str | None

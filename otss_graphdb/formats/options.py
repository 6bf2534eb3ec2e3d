"""The options for reading a file. None is needed unless the file is ambiguous."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Literal, TypedDict, get_args

from otss_graphdb.runtime.options import Option

Format = Literal[
    "edgelist", "adjlist", "matrix", "konect", "mtx", "dimacs", "pajek",
    "gml", "graphml", "gexf", "gdf", "dl", "json", "jsonl", "excel", "parquet", "stata", "spss",
]  # fmt: skip
Layout = Literal[
    "ties", "two-mode", "pairs", "matrix", "two-mode-matrix", "roster", "adjlist", "sif", "neo4j",
]  # fmt: skip
IdStyle = Literal["exact", "numbers", "loose"]
FORMATS, LAYOUTS, ID_STYLES = get_args(Format), get_args(Layout), get_args(IdStyle)
Column = str | int | None  # a name, or a number from 1

reading = partial(Option, panel="Reading files")


class ReadOptions(TypedDict, total=False):
    format: Annotated[
        Format | None, reading(f"One of {', '.join(FORMATS)}. Default: detected.", "NAME")
    ]
    layout: Annotated[
        Layout | None,
        reading(f"The shape of a table: {', '.join(LAYOUTS)}. Default: detected.", "NAME"),
    ]
    keep_rows: Annotated[
        str | Iterable[str] | None,
        reading(
            "Read only the ties that meet a condition, such as type=reply or weight>=2.",
            "CONDITION",
            parse=list,
            in_python="One condition or several.",
        ),
    ]
    scope: Annotated[
        Column, reading("Ids are unique only within each value of this column: a school.", "COLUMN")
    ]
    decimal_mark: Annotated[
        Literal["point", "comma"] | None,
        reading("point or comma, for columns in which 1.200 could be read in two ways.", "MARK"),
    ]
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        reading("day-first or month-first, for dates like 01/02/2024.", "ORDER"),
    ]
    list_separator: Annotated[
        str | None, reading("What separates several agents in one cell. Default: detected.", "SIGN")
    ]
    encoding: Annotated[
        str | None, reading("The code page of files that are not Unicode (cp1250).", "NAME")
    ]
    delimiter: Annotated[
        str | None, reading("What separates cells: a character, tab or space.", "SIGN")
    ]
    header: Annotated[bool | None, reading("Whether the first row of ties has column names.")]
    sheet: Annotated[str | None, reading("The workbook's sheet with the ties.", "NAME")]
    source_column: Annotated[
        Column, reading("The column where a tie starts: a name, or a number from 1.", "COLUMN")
    ]
    target_column: Annotated[
        Column,
        reading(
            "The column where a tie ends. In a roster, friend means friend1, friend2, ...", "COLUMN"
        ),
    ]
    value_column: Annotated[
        Column, reading("In a list of all pairs, the column that is 0 for no tie.", "COLUMN")
    ]
    carries_column: Annotated[
        Column, reading("The column that limits a tie to a, b or both. Default: carries.", "COLUMN")
    ]
    id_column: Annotated[Column, reading("The column of ids in the table of agents.", "COLUMN")]
    id_attribute: Annotated[
        str | None, reading("The node attribute to use as ids; id keeps the graph's own.", "NAME")
    ]
    id_style: Annotated[
        IdStyle | None,
        reading(
            "exact keeps ids as written; numbers reads 2.0 as 2; loose also @Ada as ada.", "STYLE"
        ),
    ]
    agents_delimiter: Annotated[str | None, reading("`delimiter` for the agents.", "SIGN")]
    agents_header: Annotated[bool | None, reading("`header` for the agents.")]
    agents_sheet: Annotated[str | None, reading("`sheet` for the agents.", "NAME")]

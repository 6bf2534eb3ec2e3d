"""GDF, as GUESS, Gephi and Netvizz write it: a table of nodes, and then one of edges."""

import re
from typing import Any

from otss_graphdb.formats.bytes.decoding import check_line_lengths
from otss_graphdb.formats.networks.builder import NetworkBuilder
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import literal_value

_SECTION = re.compile(r"(node|edge)def>(.*)", re.IGNORECASE)
_CELL = re.compile(r"""(?:^|,)[ \t]*+(?:'(.*?)'[ \t]*(?=,|$)|"(.*?)"[ \t]*(?=,|$)|([^,]*))""")
_COLUMN = re.compile(
    r"(.*?)(?: +(varchar|boolean|(?:tiny|big)?int(?:eger)?|long|double|float)\S*)?"
    r"(?: +default +(.*))?",
    re.IGNORECASE,
)
_UNTYPED = {"weight": "double", "directed": "boolean"}


def read_gdf(text: bytes, origin: str, options: ReadOptions) -> Reading:
    check_line_lengths(text, origin)
    builder, agents = NetworkBuilder(origin, options), set()
    section, columns = "", []
    for builder.line, line in enumerate(map(str.strip, text.decode().split("\n")), 1):
        if opening := _SECTION.match(line):
            section = opening[1].lower()
            columns = [m.groups("") for m in map(_COLUMN.fullmatch, _cells(opening[2])) if m]
            if section == "edge":
                columns = [(n.lower() if n.lower() == "directed" else n, *r) for n, *r in columns]
        elif line:
            cells, ids = _cells(line), 1 if section == "node" else 2
            if not section or len(cells) < ids or any(cells[len(columns) :]):
                raise builder.error(
                    "the row does not fit its nodedef> or edgedef>; put text with commas in quotes"
                )
            cells += [""] * (len(columns) - len(cells))
            values = {
                name: _value(
                    cell or default.strip("'\""), kind.lower() or _UNTYPED.get(name.lower(), "")
                )
                for (name, kind, default), cell in zip(columns[ids:], cells[ids:], strict=False)
            }
            values = {name: value for name, value in values.items() if value != ""}
            if section == "node":
                builder.add_agent(cells[0], values)
            else:
                for stranger in (end for end in cells[:2] if end not in agents):
                    builder.add_agent(stranger, {})
                directed = str(values.pop("directed", "")).lower() in ("true", "1")
                builder.add_tie(cells[0], cells[1], directed, values)
            agents.update(cells[:ids])
    return builder.reading(usual_weight=1)


def _cells(line: str) -> list[str]:
    return ["".join(parts).strip() for parts in _CELL.findall(line)]


def _value(cell: str, kind: str) -> Any:
    if kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(cell.lower(), cell)
    return cell if kind == "varchar" else literal_value(cell)

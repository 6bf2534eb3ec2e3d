"""`otss export`."""

from typing import Annotated

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_json, say
from otss_graphdb.cli.views import Run, Solved

_OUT_HELP = (
    "A .csv, .parquet, .graphml or .gexf file. NAME.csv gets the agents, NAME.ties.csv the ties."
)


def export(
    name: Solved,
    out: Annotated[str, typer.Option(help=_OUT_HELP, metavar="FILE", show_default=False)],
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Write a network and its outcomes for a spreadsheet, pandas or Gephi."""
    files = otss.export(name, out, run=run)
    if as_json:
        print_json({"files": files})
    else:
        say(f"Wrote {' and '.join(map(str, files))}.")

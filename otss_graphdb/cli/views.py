"""`otss report`, `otss export` and `otss browser`."""

from typing import Unpack

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_json, say
from otss_graphdb.options.commands import (
    AnyRun,
    BrowserOptions,
    ExportOptions,
    Name,
    NetworkFile,
    Page,
    ReportOptions,
    Solved,
)
from otss_graphdb.runtime.feedback import progress


def report(
    name: Solved,
    *,
    out: Page = "report.html",
    run: AnyRun = None,
    as_json: Json = False,
    **options: Unpack[ReportOptions],
) -> None:
    """Write a result as one HTML page that works offline."""
    with progress("Making the report"):  # Importing the library is a part of the wait.
        path = otss.report(name, out, run=run, **options)
    if as_json:
        print_json({"out": path})
    else:
        say(f"Wrote {path}.")


def export(
    name: Solved,
    *,
    out: NetworkFile,
    run: AnyRun = None,
    as_json: Json = False,
    **options: Unpack[ExportOptions],
) -> None:
    """Write a network and its outcomes for other programs, or a sheet for field staff."""
    files = otss.export(name, out, run=run, **options)
    print_json({"files": files}) if as_json else say(f"Wrote {' and '.join(map(str, files))}.")


def browser(name: Name, *, as_json: Json = False, **options: Unpack[BrowserOptions]) -> None:
    """Open Neo4j Browser on a guide to a network."""
    dashboard = otss.browser(name, **options)
    if as_json:
        print_json(vars(dashboard))
    elif dashboard.url is None:
        say(f"Wrote {len(dashboard.files)} files to {options['export']}.")
        say("Load style.grass into your Browser, and saved-queries.csv or the .cypher files.")
    else:
        say(dashboard.url, "bold")
        say("Sign in as neo4j, with the password that `otss db password` prints.")
        say("It follows this network: after a new run, reload it.")

"""The dashboard in Neo4j Browser: a guide, a style, and the library's queries.

The guide is served without a login, so it holds totals only. All else comes from its queries.
"""

import csv
import io
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from otss_graphdb.views.library import queries
from otss_graphdb.views.summary import Summary
from otss_graphdb.views.templating import render

_CHAPTERS = {
    "See it": ("picture", "echo-chambers", "seed-neighbourhoods"),
    "Who is one-sided": ("overview", "one-sided", "one-sided-agents", "border"),
    "What the seeds do": ("seeds", "rounds", "chain"),
    "Across runs": ("compare-runs", "recurring-seeds"),
    "Structure": ("modulator", "components", "bags"),
}


class Entry(NamedTuple):
    title: str
    question: str
    statement: str


def guide_files(network: str, summary: Summary | None) -> dict[str, str]:
    """What the local server's Browser loads on connecting. `summary` is None before any run."""
    page = render("guide.html", name=network, summary=summary, chapters=_chapters(network))
    return {"index.html": page, "style.grass": render("style.grass")}


def exported_files(network: str, summary: Summary | None) -> dict[str, str]:
    """The same for other servers, with the queries in the forms that their Browsers import."""
    entries = [entry for chapter in _chapters(network).values() for entry in chapter]
    scripts = {
        f"{entry.title.lower().replace(' ', '-')}.cypher": _script(entry) for entry in entries
    }
    return guide_files(network, summary) | scripts | {"saved-queries.csv": _saved_queries(entries)}


def _chapters(network: str) -> dict[str, list[Entry]]:
    return {title: list(_entries(network, names)) for title, names in _CHAPTERS.items()}


def _entries(network: str, names: tuple[str, ...]) -> Iterator[Entry]:
    for query in map(queries().__getitem__, names):
        yield Entry(query.title, query.question, query.standalone({"network": network}))


def _script(entry: Entry) -> str:
    """The first comment becomes the name of the favourite."""
    return textwrap.indent(f"{entry.title}\n{entry.question}\n", "// ") + entry.statement + "\n"


def _saved_queries(entries: list[Entry]) -> str:
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["name", "description", "query", "id", "parentId", "isFolder", "isProtected"])
    rows.writerow(["otss", "", "", 0, "", "true", "false"])
    for number, entry in enumerate(entries, 1):
        rows.writerow([*entry, number, 0, "false", "false"])
    return table.getvalue()

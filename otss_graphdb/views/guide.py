"""The dashboard in Neo4j Browser: a guide, a style, and the library's queries.

The guide is served without a login, so it holds totals only. All else comes from its queries.
"""

import csv
import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.model.amounts import is_amount
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.problem.wording import Wording
from otss_graphdb.runtime.words import figure
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.schema import LABELS
from otss_graphdb.views.library import find_query
from otss_graphdb.views.model_statement import model_statement
from otss_graphdb.views.run_list import outcome_words
from otss_graphdb.views.state import State
from otss_graphdb.views.summary import Summary
from otss_graphdb.views.templating import change_names, render

_CHAPTERS = {
    "See it": ("picture", "echo-chambers", "seed-neighbourhoods"),
    "Who is missed": ("overview", "groups", "missed", "missed-agents", "border"),
    "Who is one-sided": ("one-sided", "one-sided-agents"),
    "What the seeds do": ("seeds", "rounds", "chain"),
    "Across runs": ("compare-runs", "recurring-seeds"),
    "Structure": ("modulator", "components", "bags"),
}
_OF_BALANCE = ("echo-chambers", "one-sided", "one-sided-agents")
_LABEL_OF = {
    "both": "OtssBoth",
    "was_a": "OtssOnlyABefore",
    "was_b": "OtssOnlyBBefore",
    "a": "OtssOnlyA",
    "b": "OtssOnlyB",
}
_TERMS = ("threshold", "f1", "f2", "imbalance", "budget")


class Subject(NamedTuple):
    """What a guide is about."""

    state: State
    labels: Sequence[str] = ()  # every label that its agents have
    runs: Sequence[dict[str, Any]] = ()
    summary: Summary | None = None  # of the run that it shows

    @property
    def entry(self) -> Entry:
        return self.state.entry

    @property
    def wording(self) -> Wording:
        return self.summary.wording if self.summary else Wording()


class Offer(NamedTuple):
    title: str
    question: str
    statement: str


def guide_files(subject: Subject) -> dict[str, str]:
    """What the local server's Browser loads on connecting."""
    entry, summary = subject.entry, subject.summary
    page = render(
        "guide.html",
        name=entry.name,
        summary=summary,
        model=summary and model_statement(summary.run, discreet=True),
        legend=_legend(subject),
        chapters=_chapters(subject),
        by_group=_offer("groups", subject.state),
        other_runs=[*_other_runs(subject)][::-1],
    )
    return {"index.html": page, "style.grass": _style(subject)}


def exported_files(subject: Subject) -> dict[str, str]:
    """The same for other servers, with the queries in the forms that their Browsers import."""
    offers = [offer for chapter in _chapters(subject).values() for offer in chapter]
    scripts = {
        f"{offer.title.lower().replace(' ', '-')}.cypher": _script(offer) for offer in offers
    }
    return guide_files(subject) | scripts | {"saved-queries.csv": _saved_queries(offers)}


def _style(subject: Subject) -> str:
    """The Browser's style sheet. GraSS has no quoting, so only plain words are named in it."""

    def plain(*names: str | None) -> list[str]:
        return [name for name in names if name and re.fullmatch(r"[\w-]+", name)]

    entry, rings = subject.entry, _rings(subject.wording)
    own = [label for label in subject.labels if label not in LABELS]
    tie_type = "KNOWS" if entry.in_place is None else entry.in_place.get("relationship_type")
    return render(
        "style.grass",
        labels=plain(*own) or ["Agent"],
        unused_labels=[label for kind, label in _LABEL_OF.items() if kind not in rings],
        rings=rings,
        label_of=_LABEL_OF,
        border=_border,
        tie_types=plain(tie_type),
        caption="".join(f"{{{name}}}" for name in plain(entry.id_property)) or "<id>",
    )


def _rings(wording: Wording) -> dict[str, str | None]:
    """The fills that the agents' labels can tell apart, each with any ring. A later one wins.

    No label says that an agent ends with neither opinion. So where that is missed, those whom the
    plan saves get no colour of their own, which an agent who is missed could have too.
    """
    missed = wording.missed_outcomes
    saved = [] if "none" in missed else [each for each in missed if each in ("a", "b")]
    return (
        {each: None for each in ("none", "both", "a", "b") if each not in missed}
        | {f"was_{each}": each for each in saved}
        | {each: each if wording.is_balance else "missed" for each in missed}
    )


def _border(ring: str | None) -> dict[str, str]:
    colour, width = ("#ffffff", "2px") if ring is None else (COLOURS[ring], "4px")
    return {"border_color": colour, "border_width": width}


def _legend(subject: Subject) -> dict[str, tuple[str, str]]:
    """The fill and the ring for each description. Users may name seeds that the goal never buys."""
    wording, has_seeds = subject.wording, GOALS[subject.wording.goal].buys
    if subject.summary:
        has_seeds = np.logical_or(subject.summary.run.outcome.extra.any(axis=1), has_seeds).tolist()
    looks = {kind: (kind, ring or kind) for kind, ring in _rings(wording).items()}
    looks |= {kind: (kind, kind) for kind in compress(("seed_a", "seed_b"), has_seeds)}
    looks |= {"seed": ("seed_b", "seed_a")} if all(has_seeds) else {}
    return {words: looks[kind] for kind, words in change_names(wording).items() if kind in looks}


def _chapters(subject: Subject) -> dict[str, list[Offer]]:
    unfit = () if subject.wording.is_balance else _OF_BALANCE
    chapters = {
        title: [_offer(name, subject.state) for name in names if name not in unfit]
        for title, names in _CHAPTERS.items()
    }
    return {title: offers for title, offers in chapters.items() if offers}


def _offer(name: str, state: State) -> Offer:
    query = find_query(name)
    return Offer(
        query.title, query.question, query.standalone({"network": state.entry.name}, state)
    )


def _other_runs(subject: Subject) -> Iterator[Offer]:
    """The runs that are not shown, each with a query that compares it with the shown one."""
    shown = next((run["number"] for run in subject.runs if run["shown"]), None)
    for run in subject.runs:
        if not run["shown"]:
            terms = [f"{key} {run[key]}" for key in _TERMS if is_amount(run.get(key))]
            terms += [f"cost {figure(run['cost'])}", outcome_words(run)]
            given = {"network": subject.entry.name, "first": run["number"], "second": shown}
            yield Offer(
                f"Run {run['number']}: {run.get('command', 'solve')}",
                ", ".join(terms),
                find_query("compare-runs").standalone(given, subject.state),
            )


def _script(offer: Offer) -> str:
    """The first comment becomes the name of the favourite."""
    return textwrap.indent(f"{offer.title}\n{offer.question}\n", "// ") + offer.statement + "\n"


def _saved_queries(offers: list[Offer]) -> str:
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["name", "description", "query", "id", "parentId", "isFolder", "isProtected"])
    rows.writerow(["otss", "", "", 0, "", "true", "false"])
    for number, offer in enumerate(offers, 1):
        rows.writerow([*offer, number, 0, "false", "false"])
    return table.getvalue()

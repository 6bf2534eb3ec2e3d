"""The dashboard in Neo4j Browser: a guide, a style, and the library's queries.

The guide is served without a login, so it holds totals only. All else comes from its queries.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.model.amounts import is_amount
from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.loading import run_of
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA
from otss_graphdb.results.staleness import with_staleness
from otss_graphdb.results.storing import with_own_figures
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import figure
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.layout.schema import LABELS
from otss_graphdb.store.runs import list_runs
from otss_graphdb.views.asking import read_about, warn_of_unknown_ties
from otss_graphdb.views.library import find_query
from otss_graphdb.views.model_statement import model_statement
from otss_graphdb.views.node_state import NodeState
from otss_graphdb.views.run_list import outcome_words
from otss_graphdb.views.summary import Summary, summarise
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
_CHART_WIDTH = 400
_TERMS = ("threshold", "f1", "f2", "imbalance", "budget")


class Subject(NamedTuple):
    """What a guide is about."""

    state: NodeState
    labels: Sequence[str] = ()  # every label that its agents have
    runs: Sequence[dict[str, Any]] = ()
    summary: Summary | None = None  # of the run on the nodes, if that was replayed
    is_dropped: bool = False

    @property
    def shown(self) -> dict[str, Any] | None:
        """The properties of the run on the nodes."""
        on_nodes = None if self.state.displaced_by else self.state.run
        return next((run for run in self.runs if run["id"] == on_nodes), None)

    @property
    def wording(self) -> Wording:
        run = self.shown or {}
        stored = run.get("goal", BALANCE), tuple(run.get("names", "ab")), run.get("deadline")
        return self.summary.wording if self.summary else Wording(*stored)


class Offer(NamedTuple):
    title: str
    question: str
    statement: str


def subject_of(
    database: Database,
    state: NodeState,
    made: Run | None = None,
    labels: Sequence[str] | None = None,
) -> Subject:
    """Where the `labels` are given, no agent is read, and only `made` can have all its figures."""
    name = state.entry.name
    runs = with_own_figures(list_runs(database, name))
    run = made if made is not None and made.id == state.run else None
    if labels is None:
        warn_of_unknown_ties(state)
        labels = [row["label"] for row in read_about(database, state, "labels")]
        runs = [*with_staleness(runs)]
        try:
            run = run or (run_of(name, state.run) if state.run else None)
        except (NotFoundError, InputError) as error:
            log.warning(f"The guide has only the figures that were stored with the run. {error}")
    else:
        runs = [each | {"stale": each["number"] in state.outdated} for each in runs]
    if state.displaced_by:
        log.warning(state.why_displaced())
        return Subject(state, labels, runs)
    return Subject(state, labels, runs, summarise(run, _CHART_WIDTH) if run and state.run else None)


def guide_files(subject: Subject) -> dict[str, str]:
    """What the local server's Browser loads on connecting."""
    state, summary, shown = subject.state, subject.summary, subject.shown
    sampled = summary and (summary.outlook or summary.run.get(OPTIMA))
    page = render(
        "guide.html",
        doubt=sampled and sampled.get("assumed", "Agents are drawn by type."),
        state=state,
        is_dropped=subject.is_dropped,
        shown=shown,
        shown_words=shown and _run_words(shown),
        summary=summary,
        model=summary and model_statement(summary.run, discreet=True),
        legend=_legend(subject),
        chapters=_chapters(subject),
        by_group=_offer("groups", state),
        other_runs=[*_other_runs(subject)][::-1],
    )
    return {"index.html": page, "style.grass": _style(subject)}


def exported_files(subject: Subject) -> dict[str, str]:
    """The same for other servers, with the queries in the forms that their Browsers import."""
    offers = [offer for chapter in _chapters(subject).values() for offer in chapter]
    scripts = {
        f"{offer.title.lower().replace(' ', '-')}.cypher": offer.statement + "\n"
        for offer in offers
    }
    return guide_files(subject) | scripts | {"saved-queries.csv": _saved_queries(offers)}


def _style(subject: Subject) -> str:
    """The Browser's style sheet. GraSS has no quoting, so not every name can stand in it."""

    def plain(*names: str | None, unfit: str = ".") -> list[str]:
        return [
            name
            for name in names
            if name and name.isprintable() and not set(name) & set(unfit + "{}:;'\"\\")
        ]

    entry, rings = subject.state.entry, _rings(subject.wording)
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
        # An agent without a name gets none, since Neo4j's own number would pass for its id.
        caption="".join(f"{{{name}}}" for name in plain(entry.id_property, unfit="")) or " ",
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
    def fits(name: str) -> bool:
        if subject.is_dropped or (subject.state.displaced_by and find_query(name).reads_agents):
            return False
        return subject.wording.is_balance or name not in _OF_BALANCE

    chapters = {
        title: [_offer(name, subject.state) for name in names if fits(name)]
        for title, names in _CHAPTERS.items()
    }
    return {title: offers for title, offers in chapters.items() if offers}


def _offer(name: str, state: NodeState, **given: object) -> Offer:
    """The first comment names the query's frame, and its favourite. The script shows the last."""
    query = find_query(name)
    why = "No run is on the nodes." if query.lacks_its_run(state) else query.if_empty
    text = query.standalone({"network": state.entry.name, **given}, state)
    heading = f"// {query.title}\n// {query.question}"
    return Offer(
        query.title, query.question, f"{heading}\n{text}\n/* If there are no rows: {why} */"
    )


def _run_words(run: dict[str, Any]) -> str:
    terms = [f"{key} {run[key]}" for key in _TERMS if is_amount(run.get(key))]
    terms += [f"goal {run['goal']}"] if "goal" in run else []
    return ", ".join([*terms, f"cost {figure(run['cost'])}", outcome_words(run)])


def _other_runs(subject: Subject) -> Iterator[tuple[Offer, str]]:
    """The runs that are not on the nodes: a query that compares each, and how to bring it back."""
    shown, state = subject.shown, subject.state
    for run in subject.runs:
        if run is not shown:
            number, latest = run["number"], (shown or subject.runs[-1])["number"]
            text = _offer("compare-runs", state, first=number, second=latest).statement
            title = f"Run {number}: {run.get('command', 'solve')}"
            offer = Offer(title, _run_words(run), text if number != latest else "")
            yield offer, state.command("restore", number)


def _saved_queries(offers: list[Offer]) -> str:
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["name", "description", "query", "id", "parentId", "isFolder", "isProtected"])
    rows.writerow(["otss", "", "", 0, "", "true", "false"])
    for number, offer in enumerate(offers, 1):
        rows.writerow([*offer, number, 0, "false", "false"])
    return table.getvalue()

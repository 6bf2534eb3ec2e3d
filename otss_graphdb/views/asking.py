"""Running a query of the library, and naming what its parameters get wrong."""

from collections.abc import Mapping
from typing import Any

from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.problem.columns import folded
from otss_graphdb.results.staleness import warn_if_changed
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist
from otss_graphdb.store.connection.database import Database, Rows
from otss_graphdb.store.connection.query import Answer, ask
from otss_graphdb.store.connection.statements import DIALECT, statement
from otss_graphdb.store.layout.conversion import property_of
from otss_graphdb.store.layout.schema import PREFIX
from otss_graphdb.store.runs import list_runs
from otss_graphdb.views.in_place import phrases_for, translated
from otss_graphdb.views.library import Query
from otss_graphdb.views.node_state import NodeState, require_state


def ask_library(database: Database, query: Query, given: Mapping[str, Any]) -> Answer:
    """The query's rows. It is run again if the network was replaced meanwhile."""
    name = query.bind({key: value for key, value in given.items() if key != "opinion"})["network"]
    state = require_state(database, name)
    if state.displaced_by and query.reads_agents:
        raise InputError(state.why_displaced())
    parameters = query.bind({**given, **_opinion_by_name(database, name, given.get("opinion"))})
    _check_attribute(database, state, parameters.get("attribute"))
    if "KNOWS" in query.text:
        warn_of_unknown_ties(state)
    if query.reads_the_shown_run or ":OtssRun" in query.text:
        is_stale = warn_if_changed(name, of_every_run=not query.reads_the_shown_run)
        if is_stale and query.reads_agents:
            log.info(
                "This query reads today's agents. Those who have left are not counted, and those "
                "who were added have no result."
            )
    while True:
        text = translated(DIALECT + query.text, phrases_for(state))
        answer = ask(database, text, parameters, write=False)
        before, state = state, require_state(database, name)
        if state.entry.key == before.entry.key:
            break
    if not answer.rows:
        _check_names(database, state, parameters)
        no_run = f"No run is on the nodes; {state.cure_for_no_run()} puts one there."
        log.info(no_run if query.lacks_its_run(state) else query.if_empty)
    elif query.name == "picture" and len(answer.rows) == parameters["limit"] < state.entry.agents:
        log.info(f"These are {len(answer.rows):,} of {state.entry.agents:,} agents; see `limit`.")
    return answer


def read_about(database: Database, state: NodeState, what: str, **parameters: Any) -> Rows:
    text = translated(statement(f"views.{what}"), phrases_for(state))
    return database.read(text, network=state.entry.name, **parameters)


def warn_of_unknown_ties(state: NodeState) -> None:
    if state.lists_ties is None and "cypher" in (state.entry.in_place or {}):
        log.warning(
            f"{state.entry.name!r} is what a query of yours returns. Until it has a new run, the "
            "library takes the relationships among its nodes for the ties, which may be others."
        )


def _opinion_by_name(database: Database, network: str, opinion: Any) -> dict[str, str]:
    if opinion is None:
        return {}
    shown = next((run for run in list_runs(database, network) if run["shown"]), {})
    letters = dict(zip(map(folded, shown.get("names", ())), "ab", strict=False))
    return {"opinion": letters.get(folded(opinion), opinion)}


def _check_attribute(database: Database, state: NodeState, attribute: str | None) -> None:
    entry = state.entry
    if attribute is None or attribute in entry.attributes:
        return
    keys = [row["key"] for row in read_about(database, state, "properties")]
    if attribute not in keys:
        taken = {*map(property_of, entry.attributes), *(("id", "network") if entry.key else ())}
        own = [key for key in keys if key not in taken and not key.startswith(PREFIX)]
        known = [*entry.attributes, *own]
        cure = f"choose from {shortlist(known)}" if known else "they have none"
        raise InputError(f"The agents of {entry.name!r} have no attribute {attribute!r}; {cure}.")


def _check_names(database: Database, state: NodeState, parameters: Mapping[str, Any]) -> None:
    """An agent or a run that does not exist gives no rows, but is an error."""
    name, agent = state.entry.name, parameters.get("agent")
    if agent is not None and not read_about(database, state, "agent", agent=agent)[0]["found"]:
        raise NotFoundError(f"{name!r} has no agent {agent!r}; check the id.")
    known = {None, *state.numbers, *map(str, state.numbers.values())}
    for run in {parameters.get("first"), parameters.get("second")} - known:
        raise NotFoundError(f"{name!r} has no run {run!r}; `otss runs` lists them.")

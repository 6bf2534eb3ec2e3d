"""A graph of the user's own, found by label and type or by Cypher."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, NotFoundError, option
from otss_graphdb.runtime.feedback import log
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.statements import quoted, statement
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.conversion import column_of
from otss_graphdb.store.layout.nodes import Nodes, ids_of, joined, read_each, rows_of
from otss_graphdb.store.layout.schema import CAMP_PROPERTIES
from otss_graphdb.store.read.query_scope import returned_nodes
from otss_graphdb.store.read.scope import Scope
from otss_graphdb.store.selection import Selection

NAME_PREFIX = "in-place:"
GRAPH_OPTIONS = ("label", "relationship_type", "id_property")
_USUAL_ID_PROPERTIES = ("id", "name")


def split_selection(selection: Selection) -> tuple[Entry, Selection]:
    """Split the options into those that define the graph and those that select a part of it.

    With a label, a Cypher query selects among its nodes. Without one, the query defines the graph.
    """
    if "label" not in selection and "cypher" not in selection:
        raise InputError(
            "Give a source: a stored network's name, a file, "
            f"{option('label')} or {option('cypher')}."
        )
    defining = GRAPH_OPTIONS if "label" in selection else (*GRAPH_OPTIONS, "cypher", "params")
    options: Any = selection
    graph: Any = {name: options[name] for name in defining if name in options}
    part: Any = {name: value for name, value in options.items() if name not in defining}
    if "label" in graph:
        parts = (graph.get(keyword, "").replace(":", "%3A") for keyword in GRAPH_OPTIONS)
        name = ":".join(parts).rstrip(":")
    else:
        text = json.dumps(graph, sort_keys=True)
        name = "cypher-" + hashlib.sha256(text.encode()).hexdigest()[:8]
    return Entry(NAME_PREFIX + name, in_place=graph), part


def own_scope(database: Database, entry: Entry) -> Scope:
    """All agents of the graph, sorted by id because Neo4j's own order can change."""
    graph = entry.in_place or {}
    nodes, pairs, attributes = _nodes(database, graph)
    id_property, ids = _identified(database, nodes, entry.id_property)
    if id_property is not None:
        entry = replace(entry, in_place={**graph, "id_property": id_property})
    entry = replace(entry, agents=len(nodes))
    scope = Scope(entry, nodes[ids.argsort()], np.arange(len(nodes)), pairs, attributes)
    if "relationship_type" in graph:
        text = statement("extract.has_type", type=scope.tie_type)
        if not database.read(text)[0]["found"]:
            raise NotFoundError(
                f"No relationship has the type {graph['relationship_type']!r}. "
                "`otss query 'CALL db.relationshipTypes()'` lists the types."
            )
    return scope


def camps_on(database: Database, nodes: Nodes) -> dict[str, Any]:
    """The columns of the camps that these nodes have, whichever graph in place found them."""
    found = database.read(statement("extract.camps_in_place"), keys=CAMP_PROPERTIES)
    rows = rows_of(nodes, joined(found)).tolist()
    columns = {
        name: column_of([None if row < 0 else values[row] for row in rows], None)
        for name, values in zip(CAMP_PROPERTIES, found[0]["columns"], strict=True)
        if values
    }
    return {name: column for name, column in columns.items() if not column.isna().all()}


def _nodes(
    database: Database, graph: Selection
) -> tuple[Nodes, Nodes | None, list[dict[str, Any]]]:
    pairs = None
    attributes: list[dict[str, Any]] = []
    if "label" in graph:
        nodes = joined(database.read(statement("extract.own_nodes", label=quoted(graph["label"]))))
    else:
        nodes, pairs, attributes = returned_nodes(
            database, graph["cypher"], graph.get("params", {}), _refuse_ids
        )
    ours = joined(read_each(database, statement("extract.ours"), nodes))
    if len(ours) and "label" not in graph:
        raise InputError("The query returns nodes of a stored network; name it as the source.")
    if len(ours) == len(nodes):
        raise NotFoundError(
            f"No node of your own has the label {graph['label']!r}. "
            "`otss query 'CALL db.labels()'` lists the labels."
        )
    return np.setdiff1d(nodes, ours), pairs, attributes


def _refuse_ids(ids: list[str]) -> Nodes:
    raise InputError(
        f"The query returns values such as {ids[0]!r}. Return nodes, "
        f"or say with {option('label')} and {option('id_property')} whose ids these are."
    )


def _identified(
    database: Database, nodes: Nodes, chosen: str | None
) -> tuple[str | None, pd.Index]:
    for id_property in _USUAL_ID_PROPERTIES if chosen is None else [chosen]:
        ids = ids_of(database, nodes, id_property)
        if not ids.hasnans and ids.is_unique:
            return id_property, ids
    if chosen is None:
        log.info(f"Agents are named by element ids. Choose a name with {option('id_property')}.")
        return None, ids_of(database, nodes, None)
    fault = (
        f"{np.count_nonzero(ids.isna()):,} of {len(ids):,} nodes have no {chosen!r}"
        if ids.hasnans
        else f"Several nodes have {ids[ids.duplicated()][0]!r} as their {chosen!r}"
    )
    raise InputError(
        f"{fault}. Choose an {option('id_property')} that every agent has, and no two share."
    )

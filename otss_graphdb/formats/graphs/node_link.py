"""JSON and JSON Lines, as networkx, D3, Cytoscape, vis.js, graphology and Neo4j write them."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.formats import limits
from otss_graphdb.formats.networks.builder import NetworkBuilder
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import column_from_values, id_text

_STRING = re.compile(rb'"(?>[^"\\]++|\\.)*+(?:"|\\?\Z)', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_END_KEYS = (("source", "from"), ("target", "to"))


def load_json_lines(text: bytes, origin: str) -> Any:
    return load_json(b"[" + re.sub(rb"(?<=[]}])(?=[ \t]*\n\s*[{[])", b",", text) + b"]", origin)


def as_records(document: Any) -> pd.DataFrame | None:
    """A list of objects as a table, with `user.id` for what is nested; None if it is a graph."""
    if not (isinstance(document, list) and document and all(isinstance(e, dict) for e in document)):
        return None
    if any(isinstance(each.get("data"), dict) or _is_from_neo4j(each) for each in document):
        return None
    if 0 < sum(map(_is_link, document)) < len(document):
        return None
    rows = [dict(_flattened(each)) for each in document]
    names = dict.fromkeys(name for row in rows for name in row)
    limits.check(len(names) * len(rows), limits.CELLS, "the JSON", "cells")
    columns = {name: column_from_values([row.get(name) for row in rows]) for name in names}
    return pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(rows) + 1))


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_from_neo4j(element: dict[str, Any]) -> bool:
    return element.get("type") == "node" or (
        element.get("type") == "relationship" and isinstance(element.get("start"), dict)
    )


def _is_link(element: Any) -> bool:
    if not isinstance(element, dict):
        return True
    inner = element["data"] if isinstance(element.get("data"), dict) else {}
    return all(not {*element, *inner}.isdisjoint(keys) for keys in _END_KEYS)


def _plain_element(element: Any) -> Any:
    """Flatten a node or relationship of a Neo4j export. Any other element is returned as it is."""
    if not (isinstance(element, dict) and _is_from_neo4j(element)):
        return element
    properties = element["properties"] if isinstance(element.get("properties"), dict) else {}
    if element["type"] == "node":
        own = {("id_original" if name == "id" else name): v for name, v in properties.items()}
        return {"labels": element.get("labels"), **own, "id": element.get("id")}
    ends = {"source": element["start"], "target": element.get("end")}
    return {"relation": element.get("label"), **properties, **ends}


def read_node_link(document: Any, origin: str, options: ReadOptions) -> Reading:
    graph = _graph(document, origin)
    builder = NetworkBuilder(origin, options)
    nodes = list(_objects(graph.get("nodes", []), builder, "nodes"))
    links = list(_objects(graph.get("links", graph.get("edges")), builder, "links"))
    key = next((key for key in ("id", "key", "name") if nodes and key in nodes[0]), "id")
    ids = [_id(node.pop(key, None), builder) for node in nodes]
    ends = [
        [link.pop(name if name in link else other, None) for name, other in _END_KEYS]
        for link in links
    ]
    # Early D3 data refers to its nodes by their places in the list.
    is_positional = bool(nodes) and all(type(end) is int for pair in ends for end in pair)
    is_positional &= not any(agent.lstrip("-").isdigit() for agent in ids)
    if is_positional and not any(ids):
        ids = [str(position) for position in range(len(nodes))]
    by_place = {str(place): agent for place, agent in enumerate(ids)} if is_positional else {}
    for agent, node in zip(ids, nodes, strict=True):
        builder.add_agent(agent, node)
    for pair, link in zip(ends, links, strict=True):
        source, target = (_id(end, builder) for end in pair)
        builder.add_tie(by_place.get(source, source), by_place.get(target, target), True, link)
    return builder.reading(undirected=graph.get("directed") is False)


def load_json(text: bytes, origin: str) -> Any:
    brackets = np.frombuffer(_STRING.sub(b"", text).translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    limits.check(
        steps.cumsum(dtype=np.int32).max(initial=0), limits.NESTING, origin, "levels of nesting"
    )
    try:
        return json.loads(text)
    except ValueError as error:
        place = f"{origin}, line {error.lineno}" if hasattr(error, "lineno") else origin
        cause = getattr(error, "msg", "a number is too long")
        raise InputError(
            f"{place}: the JSON is broken or cut short ({cause}); correct it"
        ) from None


def _graph(document: Any, origin: str) -> dict[str, Any]:
    if isinstance(document, dict) and isinstance(document.get("elements"), list):
        document = document["elements"]
    if isinstance(document, list):
        elements = list(map(_plain_element, document))
        nodes = [each for each in elements if not _is_link(each)]
        return {"nodes": nodes, "links": list(filter(_is_link, elements))}
    if isinstance(document, dict):
        for graph in document, document.get("elements"), document.get("graph"):
            if isinstance(graph, dict) and ("links" in graph or "edges" in graph):
                return {"directed": document.get("directed"), **graph}
    raise InputError(f"{origin} has neither 'links' nor 'edges'; save it as node-link JSON")


def _objects(listed: Any, builder: NetworkBuilder, what: str) -> Iterator[dict[str, Any]]:
    """Each node or link as a flat object, whichever way it was wrapped."""
    if isinstance(listed, dict) and all(isinstance(each, dict) for each in listed.values()):
        listed = [{"id": key, **each} for key, each in listed.items()]
    if not isinstance(listed, list):
        raise builder.error(f"the {what} are not a list; save it as node-link JSON")
    for each in listed:
        if what == "links" and isinstance(each, list):
            yield dict(zip(("source", "target", "weight"), each, strict=False))
        elif not isinstance(each, dict):
            yield {"id": each}
        elif isinstance(each.get("data"), dict) and not each.keys() & {"id", "source", "from"}:
            yield each["data"]
        elif isinstance(inner := each.get("attributes"), dict) and each.keys().isdisjoint(inner):
            yield {name: value for name, value in each.items() if name != "attributes"} | inner
        else:
            yield each


def _id(value: Any, builder: NetworkBuilder) -> str:
    if isinstance(value, dict):  # after a layout, D3 has put the node itself in its place
        value = value.get("id", value.get("name"))
    try:
        return "" if value is None else id_text(value)
    except InputError as error:
        raise builder.error(str(error)) from None

"""What a query returns, as values that JSON can hold."""

import math
from typing import Any

from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point


def plain(value: Any) -> Any:
    if isinstance(value, Node):
        return {"labels": sorted(value.labels), "properties": plain(dict(value))}
    if isinstance(value, Relationship):
        ends = {"start": _name(value.start_node), "end": _name(value.end_node)}
        return {"type": value.type, **ends, "properties": plain(dict(value))}
    if isinstance(value, Path):
        return {"nodes": plain([*value.nodes]), "relationships": plain([*value.relationships])}
    if isinstance(value, dict):
        return {key: plain(value[key]) for key in sorted(value)}
    if isinstance(value, list | Point):
        return [plain(each) for each in value]
    if isinstance(value, bytes | bytearray):
        return value.hex()
    if value is None or isinstance(value, str | int):
        return value
    return value if isinstance(value, float) and math.isfinite(value) else str(value)


def _name(node: Node | None) -> Any:
    """A node's id or name, if the query returned the node too; else its element id."""
    return None if node is None else plain(node.get("id", node.get("name", node.element_id)))

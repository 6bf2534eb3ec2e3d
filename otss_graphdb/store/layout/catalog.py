"""The networks that a database holds."""

import difflib
import json
from dataclasses import dataclass, field, replace
from typing import Any

from otss_graphdb.errors import NotFoundError
from otss_graphdb.model.network import COUNT
from otss_graphdb.store.connection.database import Reader, Rows
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.schema import FORMAT_VERSION, refuse_newer
from otss_graphdb.store.selection import Selection


@dataclass(frozen=True)
class Entry:
    """The properties of a `Network` node, for a stored network or a graph in place."""

    name: str
    key: str | None = None  # on all agents of one ingest; None for a graph in place
    agents: int = 0
    ties: int = 0
    attributes: dict[str, str] = field(default_factory=dict)  # the type of each, in order
    forward: str = "both"
    backward: str = "none"
    mixed_ties: bool = False
    in_place: Selection | None = None
    tie_attributes: dict[str, str] = field(default_factory=dict)
    two_way: tuple[str, ...] = ()  # the tie attributes that have a property for each direction
    summed: dict[str, bool] = field(default_factory=dict)  # as in `Network`
    sources: tuple[str, ...] = ()  # a hash of each source that was ingested or appended
    dropped_loops: int = 0
    dropped_duplicates: int = 0
    implied_count: bool = False  # whether a tie without a `count` was listed once
    format_version: int = field(default=FORMAT_VERSION, compare=False)

    @classmethod
    def of(cls, name: str, node: dict[str, Any]) -> "Entry":
        found = cls(name, None, node.get("agents", 0), node.get("ties", 0))
        found = replace(found, format_version=node["format_version"])
        if node.get("in_place"):
            return replace(found, in_place=json.loads(node["in_place"]))

        def typed(kind: str) -> dict[str, str]:
            return dict(zip(node.get(f"{kind}s", []), node.get(f"{kind}_types", []), strict=True))

        return replace(
            found,
            key=node["key"],
            attributes=typed("attribute"),
            forward=node["forward"],
            backward=node["backward"],
            mixed_ties=node.get("mixed_ties", False),
            tie_attributes=typed("tie_attribute"),
            two_way=tuple(node.get("two_way_attributes", [])),
            summed=_summed(node),
            sources=tuple(node.get("sources", [])),
            dropped_loops=node.get("dropped_loops", 0),
            dropped_duplicates=node.get("dropped_duplicates", 0),
            implied_count=node.get("implied_count", False),
        )

    def properties(self) -> dict[str, Any]:
        shared = {"format_version": FORMAT_VERSION, "agents": self.agents, "ties": self.ties}
        if self.in_place is not None:
            return shared | {"in_place": json.dumps(self.in_place)}
        return shared | {
            "key": self.key,
            "attributes": list(self.attributes),
            "attribute_types": list(self.attributes.values()),
            "forward": self.forward,
            "backward": self.backward,
            "mixed_ties": self.mixed_ties,
            "tie_attributes": list(self.tie_attributes),
            "tie_attribute_types": list(self.tie_attributes.values()),
            "two_way_attributes": list(self.two_way),
            "summed_attributes": json.dumps(self.summed),
            "sources": list(self.sources),
            "dropped_loops": self.dropped_loops,
            "dropped_duplicates": self.dropped_duplicates,
            "implied_count": self.implied_count,
        }

    @property
    def id_property(self) -> str | None:
        """The property that names an agent; None for element ids."""
        return "id" if self.in_place is None else self.in_place.get("id_property")


def _summed(node: dict[str, Any]) -> dict[str, bool]:
    if "summed_attributes" in node:
        return json.loads(node["summed_attributes"])
    # Earlier releases kept no record, but added a last column `count` where ties were repeated.
    names = node.get("tie_attributes", [])
    had_repeats = node.get("dropped_duplicates") and names[-1:] == [COUNT]
    return dict.fromkeys(names, False) if had_repeats else {}


def find_entry(reader: Reader, name: str) -> Entry | None:
    for row in reader.read(statement("catalog.network"), name=name):
        refuse_newer(name, row["network"]["format_version"])
        return Entry.of(name, row["network"])
    return None


def require_entry(reader: Reader, name: str) -> Entry:
    if entry := find_entry(reader, name):
        return entry
    close = difflib.get_close_matches(name, [row["name"] for row in list_networks(reader)], n=1)
    cure = f"Did you mean {close[0]!r}?" if close else "`otss networks` lists the stored ones."
    raise NotFoundError(f"There is no network named {name!r}. {cure}")


def list_networks(reader: Reader) -> Rows:
    return [
        {
            "name": row["network"]["name"],
            "agents": row["network"].get("agents"),
            "ties": row["network"].get("ties"),
            "attributes": row["network"].get("attributes", []),
            "tie_attributes": row["network"].get("tie_attributes", []),
            "runs": row["runs"],
            "run": row["network"].get("run"),
            "created": moment(row["network"].get("created")),
            "in_place": "in_place" in row["network"],
            "format_version": row["network"]["format_version"],
        }
        for row in reader.read(statement("catalog.networks"))
    ]


def moment(value: Any) -> str | None:
    """A stored date and time in ISO 8601, to the second."""
    return None if value is None else value.to_native().isoformat(timespec="seconds")

"""Finding nodes, and reading one column of them at a time."""

from typing import Any

import numpy as np

from otss_graphdb.store.batches import in_batches
from otss_graphdb.store.connection import Reader, Rows
from otss_graphdb.store.failures import ChangedError
from otss_graphdb.store.statements import statement

# Neo4j's own numbers for nodes. They are reused, so whatever writes by them checks a mark too.
Nodes = np.typing.NDArray[np.int64]

_BATCH = 40_000
_PAGE = 1_000_000


def read_each(reader: Reader, text: str, nodes: Nodes, **parameters: Any) -> Rows:
    """The one row that a statement gives for each batch of `$nodes`."""

    def read(batch: slice) -> dict[str, Any]:
        return reader.read(text, nodes=nodes[batch].tolist(), **parameters)[0]

    return in_batches(len(nodes), _BATCH, read, reader.lanes)


def joined(batches: Rows, column: str = "nodes") -> Nodes:
    parts = [np.array(batch[column], np.int64) for batch in batches]
    return np.concatenate(parts) if parts else np.empty(0, np.int64)


def stored_agents(reader: Reader, name: str, key: str, size: int) -> tuple[Nodes, Nodes]:
    """The agents of one load in the order of their source, and their places in it."""

    def read(page: slice) -> dict[str, Any]:
        text = statement("extract.agents")
        return reader.read(text, name=name, key=key, start=page.start, stop=page.stop)[0]

    pages = in_batches(size, _PAGE, read)
    nodes, places = joined(pages), joined(pages, "places")
    order = np.argsort(places, kind="stable")
    return nodes[order], places[order]


def ids_of(reader: Reader, nodes: Nodes, id_property: str | None) -> list[str | None]:
    batches = read_each(reader, statement("extract.ids"), nodes, id_property=id_property)
    ids = [each for batch in batches for each in batch["ids"]]
    require_all(len(ids), nodes)
    return ids


def require_all(found: int, nodes: Nodes) -> None:
    if found != len(nodes):
        raise ChangedError("Agents were deleted while they were being read. Try again.")


def rows_of(wanted: Nodes, nodes: Nodes) -> Nodes:
    """Where each of the `wanted` is among the distinct `nodes`, or -1."""
    if not len(nodes):
        return np.full(len(wanted), -1)
    order = np.argsort(nodes, kind="stable")
    found = order[np.searchsorted(nodes[order], wanted).clip(max=len(nodes) - 1)]
    return np.where(nodes[found] == wanted, found, -1)

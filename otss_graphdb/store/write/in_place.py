"""What a graph in place needs on the user's nodes beside a result: its mark, and listed ties.

A node shows the results of one graph at a time. A graph that loses nodes to another is
`displaced_by` it until its next write, which takes them all back.
"""

import re
import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.model.network import BACKWARD, FORWARD, Network, TieWeights
from otss_graphdb.runtime.feedback import log
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.nodes import Nodes, id_expression, ids_of, joined
from otss_graphdb.store.layout.schema import CAMP_PROPERTIES, LABELS
from otss_graphdb.store.write.writer import Writer

TIE_COLUMNS = ("otss_ties", "otss_weights_to", "otss_weights_from")
_TYPES_IN_A_PATTERN = re.compile(r"-\s*\[[^\]:{]*:((?:`[^`]*`|[^\]{*])+)")


def claim(writer: Writer, entry: Entry, network: Network, nodes: Nodes) -> None:
    """Mark the nodes that will bear results, and those that other graphs have taken."""
    counted = replace(entry, agents=network.size, ties=network.tie_count)
    properties = counted.properties() | {"attributes": _attributes(network, entry.id_property)}
    writer.write(statement("results.register"), properties=properties)
    lost = np.setdiff1d(joined(writer.read(statement("results.lost"))), nodes)
    ids = network.ids.append(ids_of(writer, lost, entry.id_property))
    nodes = np.concatenate([nodes, lost])
    text = statement("results.claim", id=id_expression(entry.id_property))
    fixed = {"labels": list(LABELS), "kept": CAMP_PROPERTIES}

    def take(batch: slice) -> list[dict[str, Any]]:
        return writer.write(text, nodes=nodes[batch].tolist(), ids=ids[batch].tolist(), **fixed)

    batches = in_batches(len(nodes), tuning.UPDATE_AGENTS, take, writer.connections)
    formers = {row["former"]: row["run"] for rows in batches for row in rows}
    writer.write(statement("results.claimed_all"), has_new_nodes=bool(formers))
    for former, run in formers.items():
        if run is not None:
            restore = shlex.join(["otss", "restore", former, str(run)])
            log.info(f"These nodes showed a run of {former!r}; `{restore}` brings it back.")


def _attributes(network: Network, id_property: str | None) -> list[str]:
    """The library groups by the first, so those with a few distinct values come first."""
    distinct = network.agents.drop(columns=[id_property], errors="ignore").nunique()
    return sorted(map(str, distinct.index), key=lambda name: (distinct[name] < 2, distinct[name]))


def with_ties(table: pa.Table, network: Network, weights: TieWeights | None) -> pa.Table:
    """The table with each agent's neighbours, and the weights of the ties to and from them."""
    along, against = (np.sign(network.channels & way) for way in (FORWARD, BACKWARD))
    if weights is not None:
        along, against, unit = weights
        along, against = along * float(unit), against * float(unit)
    agents = np.concatenate([network.sources, network.targets])
    order = np.argsort(agents, kind="stable")
    starts = pa.array(np.searchsorted(agents[order], np.arange(network.size + 1)), pa.int32())
    columns = (
        pa.array(network.ids[np.concatenate([network.targets, network.sources])[order]]),
        np.concatenate([along, against])[order].astype(np.float64),
        np.concatenate([against, along])[order].astype(np.float64),
    )
    for name, values in zip(TIE_COLUMNS, columns, strict=True):
        table = table.append_column(name, pa.ListArray.from_arrays(starts, values))
    return table


def ties_by_node(table: pa.Table, nodes: Nodes) -> pa.Table:
    """The table's ties with Neo4j's own ids for the neighbours, by which Cypher finds them."""
    ties = table["otss_ties"].combine_chunks()
    rows = pc.index_in(ties.values, table["id"].combine_chunks().cast(ties.values.type))
    ends = pa.array(nodes).take(rows).fill_null(-1)
    by_node = pa.ListArray.from_arrays(ties.offsets, ends, mask=ties.is_null())
    return table.select(TIE_COLUMNS).set_column(0, "otss_ties", by_node)


def types_named_in(cypher: str) -> list[str]:
    """The types of the relationships in a query's patterns. Only these are drawn as its ties."""
    words = re.findall(r"`([^`]*)`|(\w+)", " ".join(_TYPES_IN_A_PATTERN.findall(cypher)))
    return sorted({quoted or plain for quoted, plain in words})

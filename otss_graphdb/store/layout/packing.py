"""Tables and whole networks as bytes, and their hashes. What is stored or saved relies on both."""

import hashlib
import io
import json
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from otss_graphdb.model.network import Network

_TYPES = {
    pa.int64(): pd.Int64Dtype(),
    pa.float64(): pd.Float64Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}


def packed(table: pa.Table) -> bytes:
    file = io.BytesIO()
    pq.write_table(table, file, compression="zstd")
    return file.getvalue()


def unpacked(content: bytes, columns: list[str] | None = None) -> pa.Table:
    return pq.ParquetFile(io.BytesIO(content)).read(columns, use_threads=False)


def rows_by_id(table: pa.Table, ids: pd.Index) -> pa.Table:
    """A row for each id, of nulls where the table has none."""
    rows = pd.Index(table["id"].to_pandas()).get_indexer(ids)
    return table.take(pa.array(rows, mask=rows < 0))


def streams_of(network: Network, compression: str | None = None) -> Iterator[pa.Buffer]:
    """Six Arrow streams, to be put one after another."""
    facts = [network.dropped_loops, network.dropped_duplicates, network.summed]
    ties = {name: getattr(network, name) for name in ("sources", "targets", "channels")}
    for columns in ({"id": pa.array(network.ids)}, ties, {"facts": [json.dumps(facts)]}):
        yield stream_of(pa.table(columns), compression)
    for frame in (network.agents, network.forward, network.backward):
        table = pa.Table.from_pandas(frame, preserve_index=False)
        yield stream_of(table.replace_schema_metadata(), compression)


def stream_of(table: pa.Table, compression: str | None = None) -> pa.Buffer:
    sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_stream(sink, table.schema, options=options) as stream:
        stream.write_table(table)
    return sink.getvalue()


def network_in(reader: pa.BufferReader) -> Network:
    """Read what `streams_of` gave."""
    names, ties, facts, *frames = (pa.ipc.open_stream(reader).read_all() for _ in range(6))
    agents, forward, backward = (
        table.to_pandas(types_mapper=_TYPES.get) if table.num_columns else pd.DataFrame()
        for table in frames
    )
    ids = pd.Index(names["id"], dtype="str", name="id")
    agents = agents.set_axis(ids) if agents.shape[1] else pd.DataFrame(index=ids)
    sources, targets, channels = (column.to_numpy().copy() for column in ties.columns)
    loops, duplicates, summed = json.loads(facts["facts"][0].as_py())
    return Network(agents, sources, targets, channels, loops, duplicates, forward, backward, summed)


def structure_digest(network: Network) -> str:
    """A hash of the ids, the agents' attributes and the ties, in their order."""
    agents = network.agents
    hashed = hashlib.sha256(repr(list(agents.columns)).encode())
    hashed.update(pd.util.hash_pandas_object(agents, categorize=False).to_numpy().tobytes())
    for column in (network.sources, network.targets, network.channels):
        hashed.update(column.tobytes())
    return hashed.hexdigest()


def tie_digest(network: Network) -> str:
    """The same for the ties' attributes."""
    hashed = hashlib.sha256(repr(list(network.forward.columns)).encode())
    for frame in (network.forward, network.backward):
        if frame.shape[1]:
            hashed.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
    return hashed.hexdigest()


def whole_digest(network: Network) -> str:
    """A short hash of both."""
    both = structure_digest(network) + tie_digest(network)
    return hashlib.sha256(both.encode()).hexdigest()[:24]


def source_digest(network: Network) -> str:
    """A short hash of the ties as they were listed, whatever table of agents came with them."""
    if not network.tie_count:
        return whole_digest(network)
    ids = pd.util.hash_array(network.ids.to_numpy(object), categorize=False)
    hashed = hashlib.sha256(tie_digest(network).encode())
    for column in (ids[network.sources], ids[network.targets], network.channels):
        hashed.update(column.tobytes())
    return hashed.hexdigest()[:24]

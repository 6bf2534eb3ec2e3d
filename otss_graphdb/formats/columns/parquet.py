"""Parquet tables."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes.unpacking import Content, check_unpacked, damage_reported
from otss_graphdb.formats.columns.tables import Table, distinct_names
from otss_graphdb.formats.values import as_typed, text_column


def parquet_table(content: Content) -> Table:
    with damage_reported(content.origin, "Parquet", "write or download it again"):
        table = _read(content)
        columns = [_series(column) for column in table.columns]
        names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    frame = pd.DataFrame(dict(zip(distinct_names(names, content.origin), columns, strict=True)))
    frame.index += 1
    return Table(content.origin, frame)


def _read(content: Content) -> pa.Table:
    """Check the size before decompressing, and again before dictionary-encoded text is expanded."""
    import pyarrow.parquet as pq

    origin = content.origin
    about = pq.read_metadata(pa.BufferReader(content.data))
    limits.check(about.num_columns, limits.COLUMNS, origin, "columns")
    limits.check(about.num_rows * about.num_columns, limits.CELLS, origin, "cells")
    groups = map(about.row_group, range(about.num_row_groups))
    check_unpacked(sum(group.total_byte_size for group in groups), limits.FILE_BYTES, origin)
    paths = [about.schema.column(number).path for number in range(about.num_columns)]
    flat = [path for path in paths if "." not in path]
    table = pq.ParquetFile(pa.BufferReader(content.data), read_dictionary=flat).read()
    table.validate(full=True)
    size = sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks)
    check_unpacked(size, limits.FILE_BYTES, origin)
    return table


def _text_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _series(column: pa.ChunkedArray) -> pd.Series:
    """A column whose integers stay exact beside a missing value."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return text_column(column)
    if pa.types.is_signed_integer(kind):
        return column.cast(pa.int64()).to_pandas(types_mapper=lambda _: pd.Int64Dtype())
    if pa.types.is_floating(kind):
        return as_typed(column.to_pandas())
    return pd.Series(column.to_pylist(), dtype=object)

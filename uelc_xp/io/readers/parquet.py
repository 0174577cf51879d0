"""Parquet tables of links."""

import pyarrow as pa
import pyarrow.parquet

from ...graph.columns import columns_note, end_columns, weight_column
from ...graph.core import Graph
from ...graph.tables import from_table
from .reading import Reading
from .source import check_size


def read(data: bytes, reading: Reading) -> Graph:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
        check_size(file.metadata.num_rows * 16)
        used = list(ends := end_columns(names, len(names), reading.columns))
        if reading.weight is not None:
            used.append(weight_column(names, len(names), reading.weight, ends))
        table = file.read([names[position] for position in used])
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"it is not a whole Parquet file ({error}); write it again") from None
    if any(pa.types.is_nested(column.type) for column in table.columns):
        raise ValueError("a column holds lists or records; name two columns of plain names")
    notes = reading.notes + ([] if reading.columns else columns_note(names, len(names), used))
    return from_table(table, 2 if reading.weighted else None, (0, 1), notes)

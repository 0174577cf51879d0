"""Arrow's tables, in Parquet or Feather."""

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet

from ....graph.core import Graph
from ...guessing.columns import surely_named_ends
from ...limits import check_size
from ...objects.frames import Frame, of_stored_table
from ...objects.tables import from_table
from ..reading import Reading, damage_to


def read(data: bytes, reading: Reading) -> Graph:
    return from_table(frame_of(data, reading), reading.weight, reading.columns, reading)


def frame_of(data: bytes, reading: Reading) -> Frame:
    with damage_to("Parquet or Feather file"):
        if data.startswith(b"ARROW1"):
            table = pyarrow.feather.read_table(pa.BufferReader(data))
        else:
            file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
            check_size(file.metadata.num_rows * 16)
            names = file.schema_arrow.names
            only_ends = not (reading.attributes or reading.weighted or reading.columns)
            ends = surely_named_ends(names) if only_ends else None
            table = file.read(ends and [names[position] for position in ends])
        table.validate(full=True)
        return of_stored_table(table)

"""Arrow's tables, in Parquet or Feather."""

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet

from ....graph.core import Graph
from ...guessing.columns import surely_named_ends
from ...limits import check_size
from ...objects.frames import Frame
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
        # pandas stores an index without a name under this one.
        names = ["" if name == "__index_level_0__" else name for name in table.column_names]
        index = (table.schema.pandas_metadata or {}).get("index_columns", ())
        n_index = sum(name in index for name in table.column_names)
    return Frame(names, table.columns, n_index)

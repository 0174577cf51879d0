"""Arrow's tables: a Parquet or Feather file, or a folder of Parquet files."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.feather
import pyarrow.parquet

from ....graph.core import Graph
from ....graph.remarks import Remarks
from ...limits import check_unpacked
from ...objects.frames import Frame, of_stored_table
from ...objects.tables import from_table
from ..reading import Reading, damage_to

# In Feather, each packed buffer starts with its true size and then the mark of LZ4 or Zstandard.
_FRAME_MARKS = (0x184D2204, 0xFD2FB528)


def read(data: bytes, reading: Reading) -> Graph:
    return from_table(frame_of(data), reading.weight, reading.columns, reading)


def frame_of(data: bytes) -> Frame:
    with damage_to("Parquet or Feather file"):
        if not data.startswith(b"ARROW1"):
            return of_stored_table(_parquet(pa.BufferReader(data), len(data)))
        words = np.frombuffer(data, "<u8", len(data) // 8)
        sizes = words[:-1][np.isin(words[1:].astype(np.uint32), _FRAME_MARKS)]
        check_unpacked(int(sizes[sizes < 2**48].sum()), len(data))
        table = pyarrow.feather.read_table(pa.BufferReader(data))
        table.validate(full=True)
        check_unpacked(sum(map(_decoded_bytes, table.columns)), len(data))
        return of_stored_table(table)


def _parquet(source: Any, size: int, groups: Sequence[int] = (), names: Any = None) -> Any:
    """Text is measured while it is still a dictionary, in which one long value stands for many."""
    about = pyarrow.parquet.read_metadata(source)
    groups = groups or range(about.num_row_groups)
    parts = [about.row_group(g).column(k) for g in groups for k in range(about.num_columns)]
    check_unpacked(sum(max(p.total_uncompressed_size, 4 * p.num_values) for p in parts), size)
    texts = {p.path_in_schema for p in parts if p.physical_type == "BYTE_ARRAY"}
    texts -= {p.path_in_schema for p in parts if any("DELTA" in own for own in p.encodings)}
    with pyarrow.parquet.ParquetFile(source, read_dictionary=list(texts)) as file:
        table = file.read_row_groups(groups, names)
    table.validate(full=True)
    check_unpacked(sum(map(_decoded_bytes, table.columns)), size)
    plain = (
        f.with_type(f.type.value_type) if pa.types.is_dictionary(f.type) else f
        for f in table.schema
    )
    return table.cast(pa.schema(plain, table.schema.metadata))


def _decoded_bytes(array: Any) -> int:
    if isinstance(array, pa.ChunkedArray):
        return sum(map(_decoded_bytes, array.chunks))
    if hasattr(array, "flatten"):
        inner = array.flatten()
        return sum(map(_decoded_bytes, inner if isinstance(inner, list) else [inner]))
    if not pa.types.is_dictionary(array.type) or pa.types.is_primitive(array.type.value_type):
        return int(array.nbytes)
    lengths = pyarrow.compute.binary_length(array.dictionary.cast(pa.large_binary()))
    return int(pyarrow.compute.sum(lengths.take(array.indices)).as_py() or 0)


class ParquetFolder:
    """Its files in the order of their numbers. A name that starts with . or _ is no data."""

    def __init__(self, path: str | os.PathLike[str], remarks: Remarks) -> None:
        from pyarrow.dataset import dataset

        found = dataset(Path(path).resolve(), pa.schema([]), "parquet").files
        files = sorted(filter(_is_parquet, found), key=_in_number_order)
        if not files:
            raise IsADirectoryError(f"{path} is a folder without Parquet files; give a file in it")
        if others := sorted(Path(file).name for file in set(found) - set(files)):
            remarks.doubt(
                f"files that are not Parquet were passed over: {len(others)}, as {others[0]}"
            )
        self.names: list[str] = []
        self.groups: list[tuple[str, int, int]] = []  # each row group's file, number and rows
        for file in files:
            with damage_to(f"Parquet file in {Path(file).name}"):
                about = pyarrow.parquet.read_metadata(file)
            own = about.schema.to_arrow_schema().names
            self.names = self.names or own
            if set(own) != set(self.names):
                raise ValueError(
                    f"{Path(files[0]).name} has the columns {self.names}, but {Path(file).name} "
                    f"has {own}; keep the parts of only one table in the folder"
                )
            counts = (about.row_group(k).num_rows for k in range(about.num_row_groups))
            self.groups += [(file, k, count) for k, count in enumerate(counts) if count]
        if not self.groups:
            raise ValueError("the graph is empty: at least one link between two nodes is needed")
        self.n_rows = sum(count for *_, count in self.groups)


def read_groups(groups: Sequence[tuple[str, int, int]], names: list[str]) -> Any:
    """An Arrow table of some of the columns."""
    tables, sizes = [], {}
    for path, number, _ in groups:
        if not os.path.exists(path):
            raise FileNotFoundError(f"there is no file {path} here; every worker must see it there")
        with damage_to(f"Parquet file in {Path(path).name}"):
            sizes[path] = os.path.getsize(path)
            tables.append(_parquet(path, sizes[path], [number], names).select(names))
        check_unpacked(sum(table.get_total_buffer_size() for table in tables), sum(sizes.values()))
    return as_one_table(tables)


def as_one_table(tables: list[Any]) -> Any:
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ValueError(f"its files give a column two types ({error}); write them alike") from None


def _is_parquet(path: str) -> bool:
    with open(path, "rb") as stream:
        return stream.read(4) == b"PAR1" or path.lower().endswith((".parquet", ".parq", ".pq"))


def _in_number_order(path: str) -> list[Any]:
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"([0-9]+)", path))]

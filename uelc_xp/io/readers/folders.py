"""A folder of Parquet files as one table, as Dask, Spark and Arrow write it."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...graph.remarks import Remarks
from ..limits import check_size
from ..objects.frames import Frame, of_stored_table
from .reading import damage_to


class RowGroup(NamedTuple):
    path: str
    number: int
    n_rows: int


@dataclass(frozen=True)
class ParquetFolder:
    groups: list[RowGroup]
    names: list[str]  # of the columns

    @property
    def n_rows(self) -> int:
        return sum(group.n_rows for group in self.groups)

    def whole(self) -> Frame:
        check_size(self.n_rows * 16)
        return of_stored_table(read_groups(self.groups, self.names))


def is_folder(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and data != "-" and os.path.isdir(data)


def parquet_folder(path: str | os.PathLike[str], remarks: Remarks) -> ParquetFolder:
    """Its files in the order of their numbers. A name that starts with . or _ is no data."""
    root = Path(path).resolve()
    files = [
        file
        for file in sorted(root.rglob("*"), key=_in_number_order)
        if file.is_file() and not any(part[0] in "._" for part in file.relative_to(root).parts)
    ]
    if not (parts := list(filter(_is_parquet, files))):
        raise IsADirectoryError(f"{path} is a folder without Parquet files; give a file in it")
    if others := sorted(file.name for file in set(files) - set(parts)):
        remarks.doubt(f"files that are not Parquet were passed over: {len(others)}, as {others[0]}")
    groups: list[RowGroup] = []
    names: list[str] = []
    for part in parts:
        own, counts = _layout(part)
        if set(own) != set(names := names or own):
            raise ValueError(
                f"{parts[0].name} has the columns {names}, but {part.name} has {own}; "
                "keep the parts of only one table in the folder"
            )
        groups += [RowGroup(str(part), k, count) for k, count in enumerate(counts) if count]
    if not groups:
        raise ValueError("the graph is empty: at least one link between two nodes is needed")
    return ParquetFolder(groups, names)


def read_groups(groups: Sequence[RowGroup], names: Sequence[str]) -> Any:
    """An Arrow table of some of the columns."""
    import pyarrow.parquet

    tables = []
    for path, number, _ in groups:
        if not os.path.exists(path):
            raise FileNotFoundError(f"there is no file {path} here; every worker must see it there")
        with damage_to(f"Parquet file in {Path(path).name}"):
            with pyarrow.parquet.ParquetFile(path) as file:
                tables.append(file.read_row_group(number, list(names)).select(names))
            tables[-1].validate(full=True)
    return as_one_table(tables)


def as_one_table(tables: list[Any]) -> Any:
    import pyarrow as pa

    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ValueError(f"its files give a column two types ({error}); write them alike") from None


def _layout(path: Path) -> tuple[list[str], list[int]]:
    """The names of the columns, and the rows of each group."""
    import pyarrow.parquet

    with damage_to(f"Parquet file in {path.name}"), pyarrow.parquet.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        return list(file.schema_arrow.names), [group.num_rows for group in groups]


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1" or path.suffix.lower() in (".parquet", ".parq", ".pq")


def _in_number_order(path: Path) -> list[Any]:
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"([0-9]+)", str(path)))]

"""Tables of links whose rows the workers can read for themselves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...io.objects.frames import Frame, as_frame, of_stored_table
from ...io.readers.formats.parquet import ParquetFolder, as_one_table, read_groups
from ...io.readers.reading import damage_to
from ..store import Handle, Slices

_SAMPLE_ROWS = 100_000
# Takes some columns, each as a list of Arrow's chunked arrays.
Work = Callable[[list[list[Any]]], Any]


class StoredTable(ABC):
    @property
    @abstractmethod
    def n_rows(self) -> int: ...

    @abstractmethod
    def sample(self) -> Frame:
        """Its first rows."""

    @abstractmethod
    def dealt(self, slices: Slices, columns: list[int], work: Work) -> list[Handle]:
        """What some work makes of one run of rows for each slice."""


@dataclass(frozen=True)
class FolderTable(StoredTable):
    folder: ParquetFolder

    @property
    def n_rows(self) -> int:
        return self.folder.n_rows

    def sample(self) -> Frame:
        import pyarrow as pa
        import pyarrow.parquet

        names, tables = self.folder.names, list[Any]()
        for path, number, _ in self.folder.groups:
            with (
                damage_to(f"Parquet file in {Path(path).name}"),
                pyarrow.parquet.ParquetFile(path) as file,
            ):
                rows = next(file.iter_batches(_SAMPLE_ROWS, [number]))
            tables.append(pa.Table.from_batches([rows]).select(names))
            if sum(map(len, tables)) >= _SAMPLE_ROWS:
                break
        return of_stored_table(as_one_table(tables))

    def dealt(self, slices: Slices, columns: list[int], work: Work) -> list[Handle]:
        groups, names = self.folder.groups, [self.folder.names[k] for k in columns]
        runs = _runs(groups, [count for *_, count in groups], slices.count)
        return [slices.submit(n, partial(_read, work, run, names)) for n, run in enumerate(runs)]


def _read(work: Work, groups: Sequence[tuple[str, int, int]], names: list[str]) -> Any:
    if not groups:
        return work([[] for _ in names])
    return work([[column] for column in read_groups(groups, names).columns])


@dataclass(frozen=True)
class DaskTable(StoredTable):
    frame: Any
    client: Any

    @property
    def n_rows(self) -> int:
        return int(self.client.compute(self.frame.map_partitions(len).sum()).result())

    def sample(self) -> Frame:
        for partition in self.frame.to_delayed():
            if len(rows := self.client.compute(partition.head(_SAMPLE_ROWS)).result()):
                break
        return _frame(rows)

    def dealt(self, slices: Slices, columns: list[int], work: Work) -> list[Handle]:
        parts = self.client.compute(self.frame.to_delayed())
        runs = _runs(parts, [1] * len(parts), slices.count)
        return [slices.submit(n, partial(_take, work, columns), *run) for n, run in enumerate(runs)]


def _take(work: Work, columns: list[int], *partitions: Any) -> Any:
    frames = [_frame(partition) for partition in partitions if len(partition)]
    return work([[frame.column(k) for frame in frames] for k in columns])


def _frame(partition: Any) -> Frame:
    frame = as_frame(partition)
    assert frame is not None
    return frame


def _runs(pieces: Sequence[Any], sizes: list[int], count: int) -> list[list[Any]]:
    middle = np.cumsum(sizes) - np.array(sizes) / 2
    run = (middle * count // sum(sizes)).tolist()
    return [[piece for piece, k in zip(pieces, run, strict=True) if k == n] for n in range(count)]

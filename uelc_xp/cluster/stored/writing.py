"""Each slice writes the labels of its links, as one Parquet file of a folder."""

from pathlib import Path
from typing import Any

import numpy as np

from ...backends.arrays import Array, Indices, Mask
from ...backends.base import Backend
from ...errors import InputError
from ...io.atomic import part_name
from ...io.writers.tables import arrow_names
from ..graph import SlicedGraph
from ..marks import over_rows
from ..merging import SUM
from ..steps import this_slice
from ..store import Sliced
from ..table import director

_ROWS_AT_ONCE = 2**20


def write_slices(
    graph: SlicedGraph, columns: dict[str, Array], sure: Array | None, folder: Path
) -> None:
    """`columns` has "community", and `sure` a confidence for each."""
    pairs, _, home = graph._links
    slices = pairs.slices
    names = Sliced(slices, [slices.put(0, arrow_names(graph))] * slices.count, 0, ())
    links, table = (pairs, graph._turned, home), tuple(columns.items())
    written = _write(director(), str(folder), names, *links, table, sure)
    if written != graph.n_links or len(list(folder.iterdir())) != slices.count:
        raise OSError(
            f"the workers did not all write to {folder.parents[1]}; give a folder they share"
        )


@over_rows(SUM, on_host=True)
def _write(
    backend: Backend,
    folder: str,
    names: Any,
    pairs: Indices,
    turned: Mask,
    home: Indices,
    columns: tuple[tuple[str, Array], ...],
    sure: Array | None,
) -> int:
    import pyarrow as pa
    import pyarrow.parquet

    if not Path(folder).is_dir():
        raise InputError(
            f"a worker cannot see {Path(folder).parents[1]}; give a folder that all share"
        )

    def table_of(links: Indices) -> Any:
        table = {
            "source": names.take(pairs[links, turned[links].view(np.int8)]),
            "target": names.take(pairs[links, 1 - turned[links].view(np.int8)]),
            **{name: values[links] for name, values in columns},
        }
        table["community"] = table["community"].astype(np.int64)
        if sure is not None:
            table["confidence"] = np.append(sure, np.nan)[table["community"]].round(4)
        return pa.table(table)

    own = np.flatnonzero(home[pairs[:, 0]] == this_slice().number)
    path = Path(folder, part_name(this_slice().number))
    with pyarrow.parquet.ParquetWriter(path, table_of(own[:0]).schema) as writer:
        for first in range(0, len(own), _ROWS_AT_ONCE):
            writer.write_table(table_of(own[first : first + _ROWS_AT_ONCE]))
    return len(own)

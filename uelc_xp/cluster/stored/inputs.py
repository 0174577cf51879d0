"""Have a cluster read a table of links that the caller need never hold."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...backends.choice import Request
from ...errors import need, silenced
from ...graph import Graph
from ...graph.remarks import Remarks
from ...io.inputs import graph_for
from ...io.limits import check_room
from ...io.objects.frames import is_dask_frame
from ...io.options import given_options, kind_of
from ...io.readers import is_folder
from ...io.readers.node_tables import with_attributes
from ...progress import progress_bar
from ..dask_slices import cluster_slices
from ..dask_tasks import cluster_errors

# What reading a table takes on one machine.
_BYTES_A_ROW = 60
_IN_SLICES = {"weight", "two_mode", "directed", "columns", "count_repeats"}


def client_of(data: object) -> Any:
    """A Dask data frame brings the client that Dask itself would use."""
    if is_dask_frame(data):
        with suppress(ImportError, ValueError):
            return need("distributed", "a Dask cluster").get_client()
    return None


def graph_on_cluster(
    client: Any, request: Request, data: Any, reading: Mapping[str, Any], progress: bool = False
) -> Graph:
    """In slices, if `data` is a large table that the workers can read with these options."""
    read_here, options = partial(graph_for, request, data, reading), given_options(reading)
    weight, attributes = options.get("weight"), options.pop("attributes", True)
    if client is None or not isinstance(weight, int | str | None) or options.keys() - _IN_SLICES:
        return read_here()
    from ...io.readers.formats.parquet import ParquetFolder
    from .reading import read_in_slices
    from .tables import DaskTable, FolderTable, StoredTable

    remarks = Remarks(**kind_of(options))
    weight = None if weight is False else weight
    table: StoredTable
    if is_folder(data):
        table = FolderTable(ParquetFolder(data, remarks))
    elif is_dask_frame(data):
        table = DaskTable(data, client)
    else:
        return read_here()

    def read_whole() -> Graph:
        check_room(_BYTES_A_ROW * n_rows, "all the links")
        with silenced():  # its doubts have been raised
            return read_here()

    with cluster_errors():
        n_rows = table.n_rows
    if not n_rows or (slices := cluster_slices(client, request, n_rows)) is None:
        return read_here()
    with progress_bar(progress) as report:
        done = partial(report, "reading")
        graph = read_in_slices(
            table, slices, weight, options.get("columns"), remarks, read_whole, done
        )
    return (
        read_here() if graph is None else with_attributes(graph, attributes is False or attributes)
    )

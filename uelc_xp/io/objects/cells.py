"""The neighbour graph of an ``AnnData``, in memory or in an .h5ad file."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...errors import need
from ...graph.attributes import distinct_names
from ...graph.core import Graph
from ...graph.names import name_array
from ...graph.remarks import Remarks
from ..guessing.weights import weight_named
from .frames import Frame
from .matrices import from_sparse


def from_cells(adata: Any, weight: Any, remarks: Remarks, key: str | None = None) -> Graph:
    """The nodes keep the order of the cells, so that a result's arrays fit ``adata.obs``."""
    if not (weight is None or weight is True or weight_named([str(weight)])):
        raise ValueError("an AnnData's weights are those of its neighbour graph; leave weight out")
    remarks.two_mode, remarks.has_named_weights = False, True
    matrix, obs = neighbours_of(adata, obsp=key), adata.obs
    graph = from_sparse(matrix, weight is not None or remarks.takes_weight, remarks)
    frame = Frame(list(obs.columns), [column for _, column in obs.items()])
    columns = map(frame.attribute, range(len(frame.series)))
    graph = replace(
        graph, node_attributes=dict(zip(distinct_names(frame.names), columns, strict=True))
    )
    if not obs.index.is_unique:
        remarks.notes.append("some cells share a name, so all go by their positions")
        return graph
    return replace(graph, nodes=name_array(map(str, obs.index)))


def stored_cells(path: Any) -> Any:
    """Only what describes the cells and their neighbours is read, and not the counts."""
    read, h5py = need("anndata", "an .h5ad file").io.read_elem, need("h5py", "an .h5ad file")
    with h5py.File(path, "r") as file:
        graphs = {name: read(matrix) for name, matrix in file.get("obsp", {}).items()}
        uns = {"neighbors": read(file["uns/neighbors"])} if "uns/neighbors" in file else {}
        return SimpleNamespace(obs=read(file["obs"]), obsp=graphs, uns=uns)


def neighbours_of(adata: Any, neighbors_key: str | None = None, obsp: str | None = None) -> Any:
    if neighbors_key is not None and neighbors_key not in adata.uns:
        raise ValueError(f"adata.uns has no {neighbors_key!r}; check neighbors_key")
    entry = adata.uns.get(neighbors_key or "neighbors", {})
    if (key := obsp or entry.get("connectivities_key", "connectivities")) not in adata.obsp:
        raise ValueError(
            f"adata.obsp has no {key!r}; run scanpy.pp.neighbors(adata) first, or name one of "
            f"{list(adata.obsp)}, with obsp= in uelc_xp.anndata and else with part= or --part"
        )
    matrix = adata.obsp[key]
    return sp.csr_array(matrix) if isinstance(matrix, np.ndarray) else matrix

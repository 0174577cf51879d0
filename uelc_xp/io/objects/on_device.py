"""Build the graph of an array of integer pairs on a GPU: the same `Graph` as on the host."""

from typing import Any

import numpy as np

from ...backends.arrays import Array, Indices, Keys
from ...backends.base import Backend
from ...graph.building import MAX_LINKS, DistinctLinks, graph_of_links
from ...graph.core import Graph, ends_of_keys
from ...graph.remarks import Remarks
from ...graph.weights import real_weights
from ..guessing.fused import question_columns


def is_integer_pairs(data: Any) -> bool:
    """An array with two rows could be sources above targets, and is left to the host."""
    if type(data).__name__ != "ndarray" or data.dtype.kind not in "iu" or not data.dtype.isnative:
        return False
    return bool(data.shape[1:] == (2,) and 2 < data.shape[0] <= MAX_LINKS // 2)


def from_device_pairs(gpu: Backend, rows: Array, weight: Any, remarks: Remarks) -> Graph | None:
    """None if the input is unusual in any way, since the host knows what to say of that."""
    xp, count = gpu.xp, rows.shape[0]
    if weight is True or isinstance(weight, str):
        return None
    weights = None if weight is None else real_weights(weight, count, "row")
    if weights is not None and not (weights.min() >= 0 and np.isfinite(weights.sum())):
        return None
    rows = gpu.upload(rows) if isinstance(rows, np.ndarray) else rows
    low, high = int(xp.min(rows)), int(xp.max(rows))
    if high - min(low, 0) >= 2**63:
        return None

    ends = xp.reshape(xp.astype(rows, xp.int64) - low, (-1,))
    codes = xp.searchsorted(ids := gpu.distinct(ends), ends)
    u, v, nodes = codes[::2], codes[1::2], gpu.download(ids + low)
    row_keys = xp.where(u == v, -2 - u, xp.minimum(u, v) << 32 | xp.maximum(u, v) << 1 | (u > v))
    if not (kept := row_keys[gpu.where_true(row_keys >= 0)]).shape[0]:
        return None
    directed = gpu.distinct(kept)
    links = directed[gpu.where_true(xp.concat([kept[:1] >= 0, directed[1:] ^ directed[:-1] > 1]))]
    fewer, more = sorted(int(xp.max(column)) + 1 for column in (u, v))
    if 2 * fewer <= more:
        question_columns(nodes, gpu.download(u), gpu.download(v), None, remarks)
    found = DistinctLinks(
        pairs=gpu.download(_pairs(gpu, links)),
        n_rows=kept.shape[0],
        n_directed=directed.shape[0],
        of_row=None if weights is None else gpu.download(xp.searchsorted(links | 1, kept)),
    )
    return graph_of_links(nodes, gpu.download(row_keys), weights, found)


def _pairs(gpu: Backend, keys: Keys) -> Indices:
    ends = ends_of_keys(keys)
    return gpu.xp.stack([gpu.xp.astype(end, gpu.xp.int32) for end in ends], axis=1)

"""SciPy's sparse matrices in .npz, and NumPy's arrays in .npy or .npz."""

import io
import zipfile
from typing import Any

import numpy as np
import scipy.sparse as sp

from ....graph.core import Graph
from ...guessing.columns import listed
from ...npy import read_array, read_member
from ..matrices import from_numbers
from ..reading import Reading, damage_to, declared_nodes

_SPARSE = ("format", "shape", "data")


def read(data: bytes, reading: Reading) -> Graph:
    if data.startswith(b"\x93NUMPY"):
        with damage_to(".npy file"):
            array = read_array(io.BytesIO(data), len(data), "it")
        return from_numbers(array, 0, data, reading)
    with damage_to(".npz file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        arrays = {n[:-4]: read_member(archive, n) for n in members if "header.json" not in members}
        matrix = _sparse(arrays, data) if set(_SPARSE) <= set(arrays) else None
    if "header.json" in members:
        raise ValueError("this is a saved result, not a network; open it with load()")
    if matrix is None and len(arrays) != 1:
        raise ValueError(
            f"it holds no sparse matrix, but the arrays {listed(list(arrays))}; "
            "write one with scipy.sparse.save_npz"
        )
    return from_numbers(next(iter(arrays.values())) if matrix is None else matrix, 0, data, reading)


def _sparse(arrays: dict[str, Any], data: bytes) -> Any:
    for size in arrays["shape"].tolist():
        declared_nodes(size, data)
    matrix = sp.load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return abs(matrix) if np.iscomplexobj(matrix.data) else matrix

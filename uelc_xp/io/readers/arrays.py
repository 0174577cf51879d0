"""SciPy's .npz sparse matrices, and arrays in zip files. Nothing is unpickled."""

import io
import math
import zipfile
import zlib
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ...graph.core import Graph
from ...graph.matrices import from_matrix
from .reading import Reading, declared_nodes
from .source import check_size


def read_member(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    _check_member(archive, name)
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _check_member(archive: zipfile.ZipFile, name: str) -> None:
    """NumPy allocates what a header claims, so the claim is checked first."""
    with archive.open(name) as member:
        first = np.lib.format.read_magic(member) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(member)
    if dtype.hasobject:
        raise ValueError(f"{name} holds pickled objects, which are never loaded")
    check_size(size := math.prod(shape) * dtype.itemsize)
    if size > archive.getinfo(name).file_size:
        raise ValueError(f"{name} is shorter than its header says")


def read(data: bytes, reading: Reading) -> Graph:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "header.json" in archive.namelist():
                raise ValueError("this is a saved result, not a network; open it with load()")
            for name in archive.namelist():
                _check_member(archive, name)
            if "format.npy" not in archive.namelist():
                raise ValueError("it holds no sparse matrix; write one with scipy.sparse.save_npz")
            for size in read_member(archive, "shape.npy").tolist():
                declared_nodes(size, data)
        matrix = sp.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        NotImplementedError,
    ) as error:
        raise ValueError(f"it is not a whole .npz file ({error}); write it again") from None
    return from_matrix(matrix, reading.weighted, reading.notes)

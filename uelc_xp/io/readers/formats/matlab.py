"""MATLAB's .mat, up to version 7, through SciPy's loader."""

import io
import math
import pickle
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import scipy.io
import scipy.sparse as sp

from ....graph.core import Graph
from ... import limits
from ...guessing.columns import listed
from ..matrices import from_numbers, merit
from ..reading import Reading, damage_to, declared_nodes, part_option

_USUAL_NAMES = ("a", "adj", "adjacency", "network", "net", "w", "cij")
# A damaged file can crash the loader, so it runs in a process of its own.
_LOADER = """import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())), sys.stdout.buffer)"""


def read(data: bytes, reading: Reading) -> Graph:
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's format 7.3 is HDF5, which is not read; save it with -v7")
    with damage_to("MATLAB file of version 5 to 7"):
        declared = scipy.io.whosmat(io.BytesIO(data))
        sizes = (
            sum(shape) if kind in ("sparse", "logical") else math.prod(shape)
            for _, shape, kind in declared
        )
        limits.check_unpacked(sum(sizes), len(data))
        run = subprocess.run([sys.executable, "-Pc", _LOADER], input=data, capture_output=True)
        if run.returncode:
            cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise (MemoryError if "MemoryError" in cause else ValueError)(cause or "it is spoilt")
        limits.check_unpacked(len(run.stdout), len(data))
        loaded = pickle.loads(run.stdout).items()
        variables = dict(each for name, x in loaded for each in _matrices(name, x, data))
    names = [name for name, matrix in variables.items() if merit(matrix)]
    if not names:
        raise ValueError("none of its variables is a matrix or a list of links; save one that is")
    if (asked := reading.asked_part(names, "matrix")) is None:
        rank = {n: (merit(variables[n]), n.split(".")[-1].lower() in _USUAL_NAMES) for n in names}
        asked = names.index(best := max(names, key=rank.__getitem__))
        if rivals := [name for name in names if name != best and rank[name] == rank[best]]:
            reading.doubt(
                f"the variable {best!r} was read, but {listed(rivals)} may be the network too; "
                f"say which, as with {part_option(rivals[0])}"
            )
        elif len(variables) > 1:
            reading.notes.append(f"of {len(variables)} variables, {best!r} was read")
    return from_numbers(variables[names[asked]], 1, data, reading)


def _matrices(name: str, value: Any, data: bytes) -> Iterator[tuple[str, Any]]:
    """A struct holds them as "name.field"."""
    if sp.issparse(value):
        declared_nodes(max(value.shape), data)
        (columns := value.tocsc()).check_format(full_check=True)
        yield name, columns
    elif hasattr(value, "dtype") and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _matrices(f"{name}.{field}", value[field].item(), data)
    elif hasattr(value, "dtype") and value.dtype.kind in "biuf":
        yield name, value

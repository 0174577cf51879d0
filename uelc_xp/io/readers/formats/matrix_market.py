"""Matrix Market, through SciPy's reader. Nodes are counted from 1, as in the file.

A rectangular matrix is a two-mode network.
"""

import io
import re

import numpy as np
import scipy.io
import scipy.sparse as sp

from ....graph.building import build_graph
from ....graph.core import DIRECTED_NOTE, Graph
from ..matrices import from_numbers
from ..reading import Reading, declared_nodes, whole

_HEAD = re.compile(
    rb"\s*%+\s*matrixmarket[ \t]+matrix[ \t]+(\w+)[ \t]+(\w+)[ \t]+([\w-]+).*\n"
    rb"(?:[ \t]*(?:%.*)?\n)*(.*)\n?",
    re.I,
)


def read(data: bytes, reading: Reading) -> Graph:
    if not (head := _HEAD.match(data)):
        raise ValueError(
            "it has no Matrix Market banner; for a plain list, name the format edgelist"
        )
    layout, field, symmetry = (word.decode().lower() for word in head.groups()[:3])
    data, head = _with_size_line(data, head, reading)
    sizes = head[4].decode().split()
    if len(sizes) != (2 if layout == "array" else 3):
        raise ValueError(
            f"the size line is {head[4][:60].decode()!r}; it must give rows, columns and entries"
        )
    shape = (declared_nodes(sizes[0], data), declared_nodes(sizes[1], data))
    entries = (
        shape[0] * shape[1] // 2 - shape[0]
        if layout == "array"
        else whole(sizes[2], "the number of entries")
    )
    if entries > len(data):
        raise ValueError(
            f"it declares {entries:,} entries, far more than it holds; correct the header"
        )
    if symmetry != "general" and shape[0] != shape[1]:
        raise ValueError(f"a {symmetry} matrix must be square; correct the header")
    if reading.weighted and field in ("pattern", "complex"):
        raise ValueError(f"a {field} matrix has no weights; run without them")

    # SciPy refuses a banner with one %. Called general, a triangle stays one row a link.
    stored = symmetry if layout == "array" else "general"
    # Some files say integer and hold decimals, which SciPy would cut short.
    banner = f"%%MatrixMarket matrix {layout} {'real' if field == 'integer' else field} {stored}\n"
    same_line_numbers = b"%\n" * (data.count(b"\n", 0, head.start(4)) - 1)
    body = banner.encode() + same_line_numbers + data[head.start(4) :].strip() + b"\n"
    try:
        matrix = sp.coo_array(scipy.io.mmread(io.BytesIO(body)))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(
            f"{str(error).replace('Line', 'line', 1)} Correct the file or its header."
        ) from None
    if symmetry != "general" and layout != "array" and (reading.two_mode or reading.directed):
        matrix = sp.coo_array(matrix + matrix.T - sp.diags_array(matrix.diagonal(), dtype=None))
    if shape[0] != shape[1] or reading.two_mode or reading.directed:
        return from_numbers(abs(matrix) if field == "complex" else matrix, 1, data, reading)
    if layout == "array" and symmetry != "general":
        matrix = sp.triu(matrix, format="coo")
    links = matrix.data != 0
    if zeros := len(links) - np.count_nonzero(links):
        reading.notes.append(f"entries of zero, which are no links: {zeros:,}")
    if symmetry == "general":
        reading.notes.append(DIRECTED_NOTE)
    u, v = (ends[links].astype(np.int32) for ends in matrix.coords)
    weights = matrix.data[links] if reading.weighted else None
    return build_graph(np.arange(1, shape[0] + 1), u, v, weights, is_ordered=symmetry == "general")


def _with_size_line(
    data: bytes, head: re.Match[bytes], reading: Reading
) -> tuple[bytes, re.Match[bytes]]:
    """Some collections put a % before it, so that the file is a list of links too."""
    above = data[: head.start(4)].rstrip()
    start = above.rfind(b"\n") + 1
    sizes = re.fullmatch(rb"%+\s*(\d+\s+\d+\s+(\d{1,18}))", above[start:])
    if not sizes or int(sizes[2]) != len(re.findall(rb"(?m)^ *\d", data[head.start(4) :])):
        return data, head
    reading.notes.append("its size line is a comment, and was read all the same")
    data = data[:start] + sizes[1] + data[len(above) :]
    return data, _HEAD.match(data) or head

"""Matrix Market, through SciPy's reader. Nodes are counted from 1, as in the file."""

import io
import re

import numpy as np
import scipy.io
import scipy.sparse as sp

from ...graph.core import DIRECTED_NOTE, Graph, build_graph
from ...graph.matrices import check_square
from .reading import Reading, declared_nodes, whole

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
    sizes = head[4].decode().split()
    if len(sizes) != (2 if layout == "array" else 3):
        raise ValueError(
            f"the size line is {head[4][:60].decode()!r}; it must give rows, columns and entries"
        )
    shape = (declared_nodes(sizes[0], data), declared_nodes(sizes[1], data))
    check_square(shape)
    entries = (
        shape[0] ** 2 // 2 - shape[0]
        if layout == "array"
        else whole(sizes[2], "the number of entries")
    )
    if entries > len(data):
        raise ValueError(
            f"it declares {entries:,} entries, far more than it holds; correct the header"
        )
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
    if layout == "array" and symmetry != "general":
        matrix = sp.triu(matrix, format="coo")
    links = matrix.data != 0
    if zeros := len(links) - np.count_nonzero(links):
        reading.notes.append(f"entries of zero, which are no links: {zeros:,}")
    if symmetry == "general":
        reading.notes.append(DIRECTED_NOTE)
    u, v = (ends[links].astype(np.int32) for ends in matrix.coords)
    weights = matrix.data[links] if reading.weighted else None
    return build_graph(np.arange(1, shape[0] + 1), u, v, weights, reading.notes)

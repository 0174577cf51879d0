"""METIS: a header, then line i lists the neighbours of node i, counted from 1."""

import numpy as np

from ....graph.building import build_graph
from ....graph.core import Graph, link_keys
from ..reading import Reading, declared_nodes, weights_on_lines, whole

_WAY_OUT = "if this is not a METIS file, name its format"


def read(data: bytes, reading: Reading) -> Graph:
    lines = [
        (n, text)
        for n, text in enumerate(data.split(b"\n"), 1)
        if not text.lstrip().startswith(b"%")
    ]
    start = next((k for k, (_, text) in enumerate(lines) if text.strip()), len(lines))
    header = b"".join(text for _, text in lines[start : start + 1]).decode().split()
    if not 2 <= len(header) <= 4 or not all(field.isdigit() for field in header):
        raise ValueError(f"the first line must give the numbers of nodes and links; {_WAY_OUT}")
    size, n_links = declared_nodes(header[0], data), whole(header[1], "the number of links")
    has_size, has_node_weights, has_weights = (
        flag == "1" for flag in "".join(header[2:3]).zfill(3)[-3:]
    )
    skipped = has_size + has_node_weights * whole(
        "".join(header[3:]) or "1", "the number of node weights"
    )
    if reading.weighted and not has_weights:
        raise ValueError("this METIS file has no link weights; run without them")

    rows = lines[start + 1 :]
    if extra := next((n for n, text in rows[size:] if text.strip()), None):
        raise ValueError(f"line {extra} is past the {size:,} nodes declared; {_WAY_OUT}")
    neighbours, values, numbers = [], list[str](), list[int]()
    for line, text in rows[:size]:
        cells = text.split()[skipped:]
        ends = cells[:: 1 + has_weights]
        if (has_weights and len(cells) % 2) or not all(
            c.isdigit() and len(c) < 20 and 0 < int(c) <= size for c in ends
        ):
            raise ValueError(f"line {line} is not a list of nodes from 1 to {size:,}; {_WAY_OUT}")
        neighbours.append(np.array(list(map(int, ends)), np.int32) - 1)
        values += map(bytes.decode, cells[1::2] * has_weights)
        numbers += [line] * len(ends)
    u = np.repeat(np.arange(len(neighbours), dtype=np.int32), list(map(len, neighbours)))
    v = np.concatenate([u[:0], *neighbours])
    forward, backward = (np.sort(link_keys(u[side], v[side]) >> 1) for side in (u < v, u > v))
    if not np.array_equal(forward, backward) or not len(forward) <= n_links <= len(u):
        raise ValueError(
            f"it must list each of its {n_links:,} links from both ends, but has "
            f"{len(u):,} entries that do not pair up so; it may be cut short, and {_WAY_OUT}"
        )
    once = u <= v
    kept = (
        None if (weights := weights_on_lines(values, numbers, reading)) is None else weights[once]
    )
    return build_graph(np.arange(1, size + 1), u[once], v[once], kept, is_ordered=False)

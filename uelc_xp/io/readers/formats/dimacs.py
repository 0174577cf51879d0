"""DIMACS: "p kind nodes links", then a link a line after e or a. PACE leaves the letter out."""

from array import array

import numpy as np

from ....graph.core import DIRECTED_NOTE, Graph, build_graph
from ..reading import Reading, declared_nodes, lines_of, weight_on_line, whole

# Comments, and what some problems say of single nodes or of themselves.
_NO_LINKS = ("c", "n", "v", "d", "x", "#", "%")


def read(data: bytes, reading: Reading) -> Graph:
    lines, ends, weights = lines_of(data, _NO_LINKS), array("i"), []
    line, text = next(lines, (1, ""))
    if len(problem := text.split()) != 4 or problem[0] != "p":
        raise ValueError(
            f"line {line} is not DIMACS's 'p kind nodes links'; name the file's format"
        )
    size, n_links = declared_nodes(problem[2], data), whole(problem[3], "the number of links")
    directed = False
    for line, text in lines:
        cells = text.split()
        directed |= cells[0] == "a"
        cells = cells[cells[0] in ("a", "e") :]
        pair = [int(c) for c in cells[:2] if c.isascii() and c.isdigit() and len(c) < 10]
        if len(pair) < 2 or not 0 < min(pair) <= max(pair) <= size:
            raise ValueError(
                f"line {line} is no link between nodes from 1 to {size:,}: {text[:60]!r}; "
                "correct it or the line that starts with p"
            )
        ends.extend(pair)
        if reading.weighted:
            weights.append(weight_on_line(cells[-1] if len(cells) > 2 else None, line))
    u, v = np.array(ends, np.int32).reshape(-1, 2).T - 1
    if n_links not in (len(u), 2 * len(u), len(u) / 2):  # some count each link from both ends
        reading.doubt(f"it declares {n_links:,} links but has {len(u):,}; it may be cut short")
    notes = [DIRECTED_NOTE] * directed
    return build_graph(np.arange(1, size + 1), u, v, weights if reading.weighted else None, notes)

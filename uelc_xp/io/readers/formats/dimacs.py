"""DIMACS: "p kind nodes links", then a link a line after e or a. PACE leaves the letter out."""

from array import array

import numpy as np

from ....graph.building import build_graph
from ....graph.core import DIRECTED_NOTE, Graph
from ..reading import Reading, check_count, declared_nodes, lines_of, weights_on_lines, whole

# Comments, and what some problems say of single nodes or of themselves.
_NO_LINKS = ("c", "n", "v", "d", "x", "#", "%")


def read(data: bytes, reading: Reading) -> Graph:
    lines, ends, values, numbers = lines_of(data, _NO_LINKS), array("i"), [], array("i")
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
        values.append(cells[-1] if len(cells) > 2 else "")
        numbers.append(line)
    u, v = np.array(ends, np.int32).reshape(-1, 2).T - 1
    check_count(n_links, len(u))
    weights = weights_on_lines(values, numbers, reading)
    return build_graph(np.arange(1, size + 1), u, v, weights, [DIRECTED_NOTE] * directed)

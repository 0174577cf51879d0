"""Cytoscape's SIF: a node, the kind of link, and one or more nodes; or a node alone."""

from ....graph.building import build_graph
from ....graph.core import Graph
from ....graph.names import number_text
from ...guessing.cells import text_of
from ..reading import Reading


def read(data: bytes, reading: Reading) -> Graph:
    if reading.weighted:
        raise ValueError("SIF has no weights; run without them")
    # As in Cytoscape: if there is a tab anywhere, names may hold spaces.
    separator = "\t" if b"\t" in data else None
    sources, targets, alone = [], [], []
    for line, text in enumerate(data.decode().split("\n"), 1):
        cells = list(map(text_of, text.rstrip().split(separator)))
        if not any(cells) or (line == 1 and cells == ["0", "1", "2"]):  # the header of pandas
            continue
        if len(cells) == 2 or not cells[0]:
            raise ValueError(
                f"line {line} is not a node, a kind of link and its targets: {text[:60]!r}; "
                "for plain pairs, name the format edgelist"
            )
        ends = [cell for cell in cells[2:] if cell]
        sources += [cells[0]] * len(ends)
        targets += ends
        alone += [] if ends else cells[:1]
    nodes, (u, v, _) = number_text(sources, targets, alone)
    return build_graph(nodes, u, v, None)

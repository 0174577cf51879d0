"""The CSV of Neo4j's APOC: one table, whose first columns are of nodes and the rest of links."""

from ....graph.core import Graph
from ..declared import Declared
from ..reading import Reading
from ..tables.edge_list import rows_with_lines
from ..tables.head import read_head
from ..tables.layout import Layout


def read(data: bytes, reading: Reading) -> Graph:
    layout = Layout(read_head(data, reading).separator, 0, None, 0, numbered=False)
    rows = rows_with_lines(data, layout, reading)
    names = [name.lower() if name[:1] == "_" else name for name in next(rows, (0, []))[1]]
    if not {"_id", "_start", "_end"} <= set(names):
        raise ValueError("it lacks the column _id, _start or _end; export nodes and relationships")
    found = Declared(reading, ("name", "title", "label"), as_text=True, directed=True)
    for line, row in rows:
        if len(row) != len(names):
            raise ValueError(f"line {line} has {len(row)} fields, not {len(names)}; correct it")
        values = {name: cell for name, cell in zip(names, row, strict=True) if cell}
        if "_id" in values and "_start" not in values:
            found.add_node(values.pop("_id"), values, line)
        else:
            found.add_link(values.pop("_start", None), values.pop("_end", None), values, line)
    if stranger := next((x for link in found.links for x in link[:2] if x not in found.nodes), ""):
        reading.doubt(f"a relationship leads to the _id {stranger[:40]!r}, which no node has")
    return found.graph()

"""The CSV of Neo4j's APOC: one table, whose first columns are of nodes and the rest of links."""

from ....graph.core import Graph
from ..declared import Declared
from ..reading import Reading
from ..tables.edge_list import rows_with_lines
from ..tables.layout import Layout


def read(data: bytes, reading: Reading) -> Graph:
    rows = rows_with_lines(data, Layout(",", 0, None, 0, numbered=False), reading)
    _, names = next(rows, (0, [""]))
    if names[0] != "_id" or "_start" not in names or "_end" not in names:
        raise ValueError("it lacks the column _id, _start or _end; export nodes and relationships")
    found = Declared(reading, ("name", "title", "label"), as_text=True, directed=True)
    first = names.index("_start")
    for line, row in rows:
        if len(row) != len(names):
            raise ValueError(f"line {line} has {len(row)} fields, not {len(names)}; correct it")
        own = slice(first) if row[0] else slice(first, None)
        values = {name: cell for name, cell in zip(names[own], row[own], strict=True) if cell}
        if row[0]:
            found.add_node(values.pop("_id"), values, line)
        else:
            found.add_link(values.pop("_start", None), values.pop("_end", None), values, line)
    return found.graph()

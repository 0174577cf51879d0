"""The CSV of Neo4j's APOC: one table, whose first columns are of nodes and the rest of links."""

from ....graph.core import Graph
from ..declared import Declared
from ..reading import Reading
from ..tables import records_of


def read(data: bytes, reading: Reading) -> Graph:
    rows = (records := records_of(data, reading)).rows()
    names = [name.lower() if name[:1] == "_" else name for name in next(rows, (0, []))[1]]
    if not {"_id", "_start", "_end"} <= set(names):
        raise ValueError("it lacks the column _id, _start or _end; export nodes and relationships")
    found = Declared(reading, ("name", "title", "label"), as_text=True, unit="row", directed=True)
    for record, row in rows:
        if len(row) != len(names):
            line = records.line_of(record)
            raise ValueError(f"line {line} has {len(row)} fields, not {len(names)}; correct it")
        values = {name: cell for name, cell in zip(names, row, strict=True) if cell}
        if "_id" in values and "_start" not in values:
            found.add_node(values.pop("_id"), values, record + 1)
        else:
            found.add_link(values.pop("_start", None), values.pop("_end", None), values, record + 1)
    if stranger := next((x for link in found.links for x in link[:2] if x not in found.nodes), ""):
        reading.doubt(f"a relationship leads to the _id {stranger[:40]!r}, which no node has")
    return found.graph()

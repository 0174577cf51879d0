"""A result as one JSON document."""

import json
from typing import IO, Any

from numpy.typing import NDArray

from ...graph.attributes import as_json, listed
from ...graph.names import name_text
from ..result import Result, Sure, check_confidence, labels_links, with_attributes


def write_json(found: Result, stream: IO[bytes], sure: Sure | None) -> None:
    members, starts = found._members()
    names = found.nodes[members].tolist()
    document = {
        "parameters": found.parameters,
        "backend": found.backend,
        "nodes": found.nodes.tolist(),
        "communities": [names[starts[c] : starts[c + 1]] for c in range(found.n_communities)],
    }
    if found.graph.sides is not None:
        document["sides"] = found.graph.sides.tolist()
    if found.graph.layers:
        document["layers"] = list(found.graph.layers)
    if found.graph.groups is not None:
        document["groups"] = found.nodes[found.graph.groups].tolist()
    if found.graph.directed:
        document["directed"] = True
    if attributes := found.graph.node_attributes:
        document["node_attributes"] = {name: _plain(values) for name, values in attributes.items()}
    if sure is not None:
        check_confidence(found, sure)
        document["confidence"] = sure.communities.round(4).tolist()
    if labels_links(found):
        document["overlapping_nodes"] = found.nodes[found._counts > 1].tolist()
        ours = found._named(found._link_table())
        columns = with_attributes(found, "links", ours)
        lists = (values.tolist() if k in ours else _plain(values) for k, values in columns.items())
        rows = zip(*lists, strict=True)
        document["links"] = [dict(zip(columns, row, strict=True)) for row in rows]
    stream.write(json.dumps(document, default=name_text).encode() + b"\n")


def _plain(values: NDArray[Any]) -> list[Any]:
    return list(map(as_json, listed(values)))

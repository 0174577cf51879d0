"""A result as one JSON document."""

import json
from typing import IO

from ..result import Result, Sure, check_confidence, labels_links


def write_json(found: Result, stream: IO[bytes], sure: Sure | None) -> None:
    members, starts = found._members()
    names = found.nodes[members].tolist()
    document = {
        "parameters": found.parameters,
        "backend": found.backend,
        "nodes": found.nodes.tolist(),
        "communities": [names[starts[c] : starts[c + 1]] for c in range(found.n_communities)],
    }
    if sure is not None:
        check_confidence(found, sure)
        document["confidence"] = sure.communities.round(4).tolist()
    if labels_links(found):
        document["overlapping_nodes"] = found.nodes[found._counts > 1].tolist()
        columns = found._named(found._link_table())
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        document["links"] = [dict(zip(columns, row, strict=True)) for row in rows]
    stream.write(json.dumps(document, default=str).encode() + b"\n")

"""JSON: nodes and links as NetworkX, D3, Cytoscape, NDEx, vis.js and others write them."""

import ast
import json
from typing import Any

from .....graph.core import Graph
from ....guessing.columns import asked_ends, listed, named_ends
from ....objects.arrays import from_rows
from ....objects.frames import of_records
from ....objects.groups import from_groups, from_hif, hif_of
from ....objects.tables import from_table
from ...declared import Declared, Values
from ...reading import Reading
from .shapes import IDS, is_matrix, name_of, nodes_and_links, unwrapped

_SHORT_ENDS = (("s", "t"), ("u", "v"), ("v", "w"), ("start", "end"), ("_outv", "_inv"))
# Python's parser takes a hundred bytes for each one of its input.
_MOST_PYTHON_BYTES = 2 * 2**20


def read(data: bytes, reading: Reading) -> Graph:
    if (hypergraph := hif_of(document := _parsed(data, reading))) is not None:
        return from_hif(hypergraph, reading.weight, reading)
    if reading.groups is not None:
        return _of_groups(document, reading)
    document = unwrapped(document)
    if isinstance(document, list) and is_matrix(document):
        return from_rows(document, reading.weighted or None, reading)
    nodes, links = nodes_and_links(document)
    if (ends := _end_keys(links, reading)) is None:
        return from_table(of_records(links), reading.weight, None, reading)
    found = Declared(reading, ("name", "label", "shared_name", "n"), unit="entry")
    found.directed = isinstance(document, dict) and document.get("directed") is True
    pairs = [[name_of(link.pop(key, None)) for key in ends] for link in links]
    key = _id_key(nodes, {end for pair in pairs for end in pair})
    for number, node in enumerate(nodes):
        if key is None and "id" in node and not {"name", "label"} & {*node}:
            node["name"] = node.pop("id")
        found.add_node(str(number) if key is None else name_of(node.pop(key)), node, number + 1)
    for number, (pair, link) in enumerate(zip(pairs, links, strict=True), 1):
        found.add_link(pair[0], pair[1], link, number)
    return found.graph(found.ids_are_numbers)


def _of_groups(document: Any, reading: Reading) -> Graph:
    if reading.groups is True and isinstance(document, list | dict):
        return from_groups(document, reading.weight, reading)
    if not isinstance(document, list) or not all(isinstance(row, dict) for row in document):
        raise ValueError("it is no list of groups, or of records that list their members")
    return from_table(of_records(document), reading.weight, None, reading)


def _parsed(data: bytes, reading: Reading) -> Any:
    try:
        try:
            return json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg == "Extra data":  # a record a line
                return [json.loads(line) for line in data.split(b"\n") if line.strip()]
            if b"'" not in data[:100]:
                raise
            return _printed_by_python(data, reading)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno} is not valid JSON ({error.msg}); correct it, or fetch it again"
        ) from None
    except RecursionError:
        raise ValueError("it is nested too deep for Python's JSON parser; flatten it") from None


def _printed_by_python(data: bytes, reading: Reading) -> Any:
    try:
        if len(data) > _MOST_PYTHON_BYTES:
            raise ValueError
        document = json.loads(json.dumps(ast.literal_eval(data.decode().strip())))
    except (ValueError, SyntaxError, TypeError, MemoryError):
        raise ValueError(
            "it has single quotes, as Python prints, and is not JSON; write it with json.dump"
        ) from None
    reading.notes.append("it is not JSON, and was read as Python's printed dicts and lists")
    return document


def _end_keys(links: list[Values], reading: Reading) -> tuple[str, str] | None:
    keys = list(dict.fromkeys(key for link in links[:1000] for key in link)) or ["source", "target"]
    lower = [key.lower() for key in keys]
    short = ((lower.index(a), lower.index(b)) for a, b in _SHORT_ENDS if {a, b} <= {*lower})
    ends = asked_ends(reading.columns, keys, len(keys)) if reading.columns else named_ends(keys)
    if ends := ends or next(short, None):
        return keys[ends[0]], keys[ends[1]]
    if any(isinstance(value, list | dict) for link in links for value in link.values()):
        raise ValueError(f"its links have no source and target, only {listed(keys)}; name columns")
    return None


def _id_key(nodes: list[Values], ends: set[str]) -> str | None:
    """The key by which links name their nodes, or None if they give their positions."""
    common = [key for key in nodes[0] if all(key in node for node in nodes)] if nodes else []
    usual = [key for name in IDS for key in common if key.lower() == name]
    values = {key: {name_of(node[key]) for node in nodes} for key in common}
    by_position = ends <= set(map(str, range(len(nodes))))
    distinct = [key for key in common if len(values[key]) == len(nodes)]
    for key in [*(key for key in usual if key in distinct), *distinct * (not by_position)]:
        if ends <= values[key]:
            return key
    if nodes and not by_position and not usual:
        raise ValueError("its links name nodes by nothing that its nodes have; give each an id")
    return None if by_position or not nodes else usual[0]

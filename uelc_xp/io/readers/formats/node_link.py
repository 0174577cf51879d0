"""JSON: nodes and links as NetworkX, D3, Cytoscape, NDEx, vis.js and others write them."""

import ast
import json
from collections.abc import Iterator
from typing import Any

from ....graph.cells import as_cell
from ....graph.columns import asked_ends, named_ends
from ....graph.core import Graph
from ....graph.frames import of_records
from ....graph.tables import from_table
from ..declared import Declared, Values
from ..reading import Reading, listed

_NODES, _LINKS = ("nodes", "vertices"), ("links", "edges", "relationships")
_IDS = ("id", "@id", "key", "_id", "name", "label", "v")
_SHORT_ENDS = (("s", "t"), ("u", "v"), ("v", "w"), ("start", "end"), ("_outv", "_inv"))
_INNER = ("data", "attributes", "metadata", "properties", "v", "value")
# Python's parser takes a hundred bytes for each one of its input.
_MOST_PYTHON_BYTES = 2 * 2**20


def read(data: bytes, reading: Reading) -> Graph:
    document = _unwrapped(_parsed(data, reading))
    nodes, links = _nodes_and_links(document)
    if (ends := _end_keys(links, reading)) is None:
        return from_table(of_records(links), reading.weight, None, reading)
    found = Declared(reading, ("name", "label", "shared_name", "n"), unit="entry")
    found.directed = isinstance(document, dict) and document.get("directed") is True
    pairs = [[_name(link.pop(key, None)) for key in ends] for link in links]
    key = _id_key(nodes, {end for pair in pairs for end in pair})
    for number, node in enumerate(nodes):
        if key is None and "id" in node and not {"name", "label"} & {*node}:
            node["name"] = node.pop("id")
        found.add_node(str(number) if key is None else _name(node.pop(key)), node, number + 1)
    for number, (pair, link) in enumerate(zip(pairs, links, strict=True), 1):
        found.add_link(pair[0], pair[1], link, number)
    return found.graph(found.ids_are_numbers)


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


def _unwrapped(document: Any) -> Any:
    """The object that holds nodes and links."""
    items = document if isinstance(document, list) else []
    if items and all(isinstance(item, dict) for item in items):
        if any(isinstance(item.get("edges"), list) and len(item) == 1 for item in items):  # CX
            lists = [(k, v) for item in items for k, v in item.items() if isinstance(v, list)]
            return {key: [x for k, v in lists if k == key for x in v] for key in ("nodes", "edges")}
        if len(items) == 1 and _under(items[0], _LINKS) is not None:
            return items[0]
        if all(isinstance(item.get("data"), dict) for item in items):  # Cytoscape's elements
            links, nodes = ([i for i in items if ("source" in i["data"]) == k] for k in (1, 0))
            return {"nodes": nodes, "edges": links}
    if isinstance(document, dict) and _under(document, (*_LINKS, "adjacency")) is None:
        for key in ("elements", "graph", "graphs", "network", "data"):
            inner = document.get(key)
            if key == "graphs" and isinstance(inner, list) and len(inner) > 1:
                raise ValueError("it holds several graphs; keep one graph in a file")
            if inner and isinstance(inner, dict | list) and not _is_adjacency(document):
                return _unwrapped(inner)
    return document


def _under(document: dict[str, Any], keys: tuple[str, ...]) -> Any:
    found = (v for k, v in document.items() if k.lower() in keys and isinstance(v, list | dict))
    return max(found, key=len, default=None)


def _is_adjacency(document: dict[str, Any]) -> bool:
    """Whether it maps nodes to their neighbours."""
    if not all(isinstance(value, list | dict) for value in document.values()):
        return False
    ends = [end for neighbours in document.values() for end in neighbours]
    plain = all(isinstance(end, str | int) for end in ends)
    return plain and any(str(end) in document for end in ends)


def _nodes_and_links(document: Any) -> tuple[list[Values], list[Values]]:
    if isinstance(document, list):
        return [], list(map(_link, document))
    if not isinstance(document, dict):
        raise ValueError("its JSON is a single value, not a network")
    nodes, links = _under(document, _NODES) or [], _under(document, _LINKS)
    if isinstance(nodes, dict):
        nodes = [
            {**(v if isinstance(v, dict) else {"label": v}), "id": k} for k, v in nodes.items()
        ]
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    if links is not None:
        return nodes, list(map(_link, links.values() if isinstance(links, dict) else links))
    if isinstance(rows := document.get("adjacency"), list) and len(rows) == len(nodes):
        named = zip((node.get("id") for node in nodes), rows, strict=True)
        return nodes, list(_of_neighbours(named, once=document.get("directed") is False))
    if _is_adjacency(document):
        ids = {*document, *(str(end) for ends in document.values() for end in ends)}
        return [{"id": id} for id in ids], list(_of_neighbours(document.items(), once=False))
    raise ValueError(
        f"its JSON has no list of links or edges, only {listed(list(document))}; "
        "write it as NetworkX's node_link_data does"
    )


def _of_neighbours(rows: Any, *, once: bool) -> Iterator[Values]:
    """`once` drops each link's repeat from its other end, which would double its weight."""
    done = set()
    for source, ends in rows:
        for end in ends if isinstance(ends, list | dict) else [None]:
            values = ends[end] if isinstance(ends, dict) else end
            values = dict(values) if isinstance(values, dict) else {}
            if isinstance(ends, dict) and isinstance(ends[end], int | float):
                values = {"weight": ends[end]}
            target = values.pop("id", None) if isinstance(end, dict) else end
            if not (once and _name(target) in done):
                yield {**values, "source": source, "target": target}
        done.add(_name(source))


def _flat(record: Values) -> Values:
    inner = next((key for key in _INNER if isinstance(record.get(key), dict)), None)
    if inner is None:
        return record
    outer = {k: v for k, v in record.items() if k not in (inner, "position", "selected", "group")}
    return {**record[inner], **outer}


def _link(link: Any) -> Values:
    if isinstance(link, list) and 2 <= len(link) <= 3:
        more = link[2] if link[2:] and isinstance(link[2], dict) else {}
        more = {"weight": link[2]} if link[2:] and not isinstance(link[2], dict) else more
        return {**more, "source": link[0], "target": link[1]}
    if not isinstance(link, dict):
        raise ValueError(f"a link must be a record or a pair, not {link!r:.60}")
    flat = _flat(link)
    pairs = [key for key, value in flat.items() if isinstance(value, list) and len(value) == 2]
    if len(pairs) == 1 and not named_ends(list(flat)) and not {"s", "u"} & {*flat}:
        flat["source"], flat["target"] = flat.pop(pairs[0])
    return flat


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


def _name(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the node itself in place of its id
        value = next((value[key] for key in (*_IDS, "index") if key in value), None)
    return str(tuple(value)) if isinstance(value, list) else as_cell(value)


def _id_key(nodes: list[Values], ends: set[str]) -> str | None:
    """The key by which links name their nodes, or None if they give their positions."""
    common = [key for key in nodes[0] if all(key in node for node in nodes)] if nodes else []
    usual = [key for name in _IDS for key in common if key.lower() == name]
    values = {key: {_name(node[key]) for node in nodes} for key in common}
    by_position = ends <= set(map(str, range(len(nodes))))
    distinct = [key for key in common if len(values[key]) == len(nodes)]
    for key in [*(key for key in usual if key in distinct), *distinct * (not by_position)]:
        if ends <= values[key]:
            return key
    if nodes and not by_position and not usual:
        raise ValueError("its links name nodes by nothing that its nodes have; give each an id")
    return None if by_position or not nodes else usual[0]

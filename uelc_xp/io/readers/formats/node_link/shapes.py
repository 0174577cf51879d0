"""Where a JSON document keeps its nodes and links."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from ....guessing.cells import as_cell
from ....guessing.columns import listed, named_ends, surely_named_ends
from ...declared import Values

_NODES, _LINKS = ("nodes", "vertices", "items"), ("links", "edges", "relationships", "rels")
IDS = ("id", "@id", "key", "_id", "name", "label", "v")
_INNER = ("data", "attributes", "metadata", "properties", "v", "value")


def unwrapped(document: Any) -> Any:
    """The object that holds nodes and links."""
    items = document if isinstance(document, list) else []
    if items and all(isinstance(item, dict) for item in items):
        if any(isinstance(item.get("edges"), list) and len(item) == 1 for item in items):  # CX
            lists = [(k, v) for item in items for k, v in item.items() if isinstance(v, list)]
            return {key: [x for k, v in lists if k == key for x in v] for key in ("nodes", "edges")}
        if all(item.get("type") in ("node", "relationship") for item in items):  # Neo4j
            parts: dict[str, list[Any]] = {"node": [], "relationship": []}
            for item in items:
                parts[item.pop("type")].append(item)
            return {"nodes": parts["node"], "edges": parts["relationship"], "directed": True}
        if len(items) == 1 and _under(items[0], _LINKS) is not None:
            return items[0]
        if all(isinstance(item.get("data"), dict) for item in items):  # Cytoscape's elements
            links, nodes = ([i for i in items if ("source" in i["data"]) == k] for k in (1, 0))
            return {"nodes": nodes, "edges": links}
    if isinstance(document, dict) and _under(document, (*_LINKS, "adjacency")) is None:
        if (records := _as_records(document)) is not None:
            return records
        for key in ("elements", "graph", "graphs", "network", "data"):
            inner = document.get(key)
            if key == "graphs" and isinstance(inner, list) and len(inner) > 1:
                raise ValueError("it holds several graphs; keep one graph in a file")
            if inner and isinstance(inner, dict | list) and not _is_adjacency(document):
                return unwrapped(inner)
    return document


def _under(document: dict[str, Any], keys: tuple[str, ...]) -> Any:
    found = (v for k, v in document.items() if k.lower() in keys and isinstance(v, list | dict))
    return max(found, key=len, default=None)


def is_matrix(rows: list[Any]) -> bool:
    square = len(rows) > 3 and all(isinstance(r, list) and len(r) == len(rows) for r in rows)
    return square and all(isinstance(x, int | float) and abs(x) < 1e300 for r in rows for x in r)


def _as_records(document: dict[str, Any]) -> list[Any] | None:
    """Of a table by its columns, or as pandas splits it."""
    names, rows = document.get("columns"), document.get("data")
    if (
        isinstance(names, list)
        and isinstance(rows, list)
        and all(isinstance(r, list) for r in rows)
    ):
        return [dict(zip(map(str, names), row, strict=False)) for row in rows]
    columns = [dict(enumerate(c)) if isinstance(c, list) else c for c in document.values()]
    if not (surely_named_ends(list(document)) and all(isinstance(c, dict) for c in columns)):
        return None
    keys = dict.fromkeys(key for column in columns for key in column)
    return [dict(zip(document, (c.get(key) for c in columns), strict=True)) for key in keys]


def _is_adjacency(document: dict[str, Any]) -> bool:
    """Whether it maps nodes to their neighbours."""
    if not all(isinstance(value, list | dict) for value in document.values()):
        return False
    ends = [end for neighbours in document.values() for end in neighbours]
    plain = all(isinstance(end, str | int) for end in ends)
    return plain and any(str(end) in document for end in ends)


def nodes_and_links(document: Any) -> tuple[list[Values], list[Values]]:
    if isinstance(document, list) and (keys := _keys_of_neighbours(document)):
        named = [(node[keys[0]], node.pop(keys[1])) for node in document]
        return document, list(_of_neighbours(named, once=False))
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
        named = list(zip((node.get("id") for node in nodes), rows, strict=True))
        return nodes, list(_of_neighbours(named, once=document.get("directed") is False))
    if _is_adjacency(document):
        ids = {*document, *(str(end) for ends in document.values() for end in ends)}
        return [{"id": id} for id in ids], list(_of_neighbours(document.items(), once=False))
    raise ValueError(
        f"its JSON has no list of links or edges, only {listed(list(document))}; "
        "write it as NetworkX's node_link_data does"
    )


def _keys_of_neighbours(records: list[Any]) -> tuple[str, str] | None:
    """For records that are nodes: the key of the name, and that of a list of other names."""
    if not records or not all(isinstance(record, dict) for record in records):
        return None
    common = [key for key in records[0] if all(key in record for record in records)]
    lists = [key for key in common if all(isinstance(record[key], list) for record in records)]
    for name, key in product((key for key in IDS if key in common), lists):
        names, ends = {name_of(r[name]) for r in records}, [e for r in records for e in r[key]]
        if 2 * sum(name_of(end) in names for end in ends) > len(ends) and not named_ends(common):
            return name, key
    return None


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
            if not (once and name_of(target) in done):
                yield {**values, "source": source, "target": target}
        done.add(name_of(source))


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


def name_of(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the node itself in place of its id
        value = next((value[key] for key in (*IDS, "index") if key in value), None)
    return str(tuple(value)) if isinstance(value, list) else as_cell(value)

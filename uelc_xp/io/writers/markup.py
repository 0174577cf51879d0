"""GraphML and GEXF, with communities and colours, for Gephi and Cytoscape."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import IO, Any, NamedTuple

from ..colours import colour
from ..result import Result, labels_links
from .names import as_xml

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NODE_TYPES = {"community": "int", "communities": "string", "n_communities": "int"}
_LINK_TYPES = {"community": "int", "bridge": "boolean"}
_COLOUR_TYPES = {"color": "string", "r": "int", "g": "int", "b": "int"}


class _Item(NamedTuple):
    ends: tuple[str, ...]  # a node's name, or a link's two
    values: dict[str, Any]
    painted_as: int


def _nodes(found: Result, names: list[str]) -> Iterator[_Item]:
    lists = found._node_lists() if labels_links(found) else found.labels[:, None].tolist()
    for name, own in zip(names, lists, strict=True):
        main = own[0] if own else -1
        listed = {"communities": " ".join(map(str, own)), "n_communities": len(own)}
        yield _Item((name,), {"community": main, **listed}, main)


def _links(found: Result, names: list[str]) -> Iterator[_Item]:
    pairs, weights = found.graph.pairs, found.graph.weights
    if labels_links(found):
        labels, bridges = found.labels, found.bridges
    else:
        labels = found.labels[pairs[:, 0]]
        bridges = labels != found.labels[pairs[:, 1]]
    rows = zip(pairs.tolist(), labels.tolist(), bridges.tolist(), strict=True)
    for link, ((u, v), label, bridge) in enumerate(rows):
        values = {"community": label, "bridge": str(bridge).lower()}
        if weights is not None:
            values["weight"] = float(weights[link])
        yield _Item((names[u], names[v]), values, -1 if bridge else label)


@cache
def _paint(community: int) -> dict[str, Any]:
    shade = colour(community)
    return {"color": shade, **dict(zip("rgb", bytes.fromhex(shade[1:]), strict=True))}


def _emit(stream: IO[bytes], lines: Iterable[str]) -> None:
    stream.writelines((line + "\n").encode() for line in lines)


def write_graphml(found: Result, stream: IO[bytes]) -> None:
    names = as_xml(found.graph)
    weighted = {} if found.graph.weights is None else {"weight": "double"}
    types = {
        "node": {"label": "string", **_NODE_TYPES, **_COLOUR_TYPES},
        "edge": {**_LINK_TYPES, **weighted, **_COLOUR_TYPES},
    }

    def element(tag: str, head: str, item: _Item, **more: str) -> str:
        values = {**more, **item.values, **_paint(item.painted_as)}
        data = "".join(f'<data key="{tag}_{key}">{value}</data>' for key, value in values.items())
        return f"<{tag} {head}>{data}</{tag}>"

    _emit(stream, [_HEAD + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'])
    for tag, keys in types.items():
        _emit(
            stream,
            (
                f'<key id="{tag}_{k}" for="{tag}" attr.name="{k}" attr.type="{t}"/>'
                for k, t in keys.items()
            ),
        )
    _emit(stream, ['<graph edgedefault="undirected">'])
    _emit(
        stream,
        (element("node", f'id="{n.ends[0]}"', n, label=n.ends[0]) for n in _nodes(found, names)),
    )
    _emit(
        stream,
        (
            element("edge", 'source="{}" target="{}"'.format(*e.ends), e)
            for e in _links(found, names)
        ),
    )
    _emit(stream, ["</graph>", "</graphml>"])


def write_gexf(found: Result, stream: IO[bytes]) -> None:
    names, space = as_xml(found.graph), "http://www.gexf.net/1.2draft"

    def element(tag: str, head: str, item: _Item) -> str:
        values = dict(item.values)
        if "weight" in values:
            head += f' weight="{values.pop("weight")}"'
        data = "".join(f'<attvalue for="{key}" value="{value}"/>' for key, value in values.items())
        shade = '<viz:color r="{r}" g="{g}" b="{b}"/>'.format(**_paint(item.painted_as))
        return f"<{tag} {head}><attvalues>{data}</attvalues>{shade}</{tag}>"

    _emit(stream, [_HEAD + f'<gexf xmlns="{space}" xmlns:viz="{space}/viz" version="1.2">'])
    _emit(stream, ['<graph defaultedgetype="undirected" mode="static">'])
    for tag, keys in (("node", _NODE_TYPES), ("edge", _LINK_TYPES)):
        kinds = {key: "integer" if kind == "int" else kind for key, kind in keys.items()}
        listed = (f'<attribute id="{k}" title="{k}" type="{t}"/>' for k, t in kinds.items())
        _emit(stream, [f'<attributes class="{tag}">', *listed, "</attributes>"])
    _emit(stream, ["<nodes>"])
    _emit(
        stream,
        (element("node", 'id="{0}" label="{0}"'.format(*n.ends), n) for n in _nodes(found, names)),
    )
    _emit(stream, ["</nodes>", "<edges>"])
    head = 'id="{}" source="{}" target="{}"'
    _emit(
        stream,
        (element("edge", head.format(k, *e.ends), e) for k, e in enumerate(_links(found, names))),
    )
    _emit(stream, ["</edges>", "</graph>", "</gexf>"])

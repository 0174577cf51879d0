"""GraphML and GEXF, with communities and colours, for Gephi and Cytoscape."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import IO, Any, NamedTuple

from ...graph.attributes import Attributes, as_words, beside, listed
from ..colours import colour
from ..result import Result, labels_links
from .text import as_xml, attribute_as_xml

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_COLOUR_TYPES = {"color": "string", "r": "int", "g": "int", "b": "int"}


class _Column(NamedTuple):
    title: str
    type: str
    values: list[Any]  # fit for XML, or None


class _Items(NamedTuple):
    """The nodes or the links."""

    ends: list[tuple[str, ...]]  # a node's name, or a link's two
    columns: dict[str, _Column]  # by their keys
    painted_as: list[int]

    def rows(self) -> Iterator[tuple[tuple[str, ...], dict[str, Any], dict[str, Any]]]:
        for row, ends in enumerate(self.ends):
            values = ((key, column.values[row]) for key, column in self.columns.items())
            yield ends, {k: v for k, v in values if v is not None}, _paint(self.painted_as[row])


def _nodes(found: Result, names: list[str], taken: Iterable[str]) -> _Items:
    lists = found._node_lists() if labels_links(found) else found.labels[:, None].tolist()
    main = [own[0] if own else -1 for own in lists]
    ours = [
        _Column("community", "int", main),
        _Column("communities", "string", [" ".join(map(str, own)) for own in lists]),
        _Column("n_communities", "int", list(map(len, lists))),
    ]
    if found.graph.sides is not None and "bipartite" not in found.graph.node_attributes:
        ours.append(_Column("bipartite", "int", found.graph.sides.tolist()))
    columns = _with_attributes(ours, found.graph.node_attributes, taken)
    return _Items([(name,) for name in names], columns, main)


def _links(found: Result, names: list[str], taken: Iterable[str]) -> _Items:
    pairs, weights = found.graph._as_given, found.graph.weights
    labels = found.labels if labels_links(found) else found.labels[found.graph.pairs[:, 0]]
    painted_as = found._link_labels().tolist()
    ours = [
        _Column("community", "int", labels.tolist()),
        _Column("bridge", "boolean", [str(label < 0).lower() for label in painted_as]),
        *([] if weights is None else [_Column("weight", "double", weights.tolist())]),
    ]
    columns = _with_attributes(ours, found.graph.link_attributes, taken)
    ends: list[tuple[str, ...]] = [(names[u], names[v]) for u, v in pairs.tolist()]
    return _Items(ends, columns, painted_as)


def _with_attributes(
    ours: list[_Column], attributes: Attributes, taken: Iterable[str]
) -> dict[str, _Column]:
    columns = {column.title: column for column in ours}
    for number, (name, array) in enumerate(
        beside([*columns, *taken], attributes, str.casefold).items()
    ):
        values = listed(array)
        kind = _type_of([value for value in values if value is not None])
        texts = [None if value is None else as_words(value) for value in values]
        texts = [text and text.lower() for text in texts] if kind == "boolean" else texts
        texts = (
            [text and text.replace("inf", "INF") for text in texts] if kind == "double" else texts
        )
        title, *texts = attribute_as_xml(name, [name, *texts])
        columns[f"input_{number}"] = _Column(title or "", kind, texts)
    return columns


def _type_of(values: list[Any]) -> str:
    kinds = set(map(type, values))
    if kinds == {int}:
        return "long" if max(map(abs, values)) < 2**63 else "string"
    return "boolean" if kinds == {bool} else "double" if kinds <= {int, float} else "string"


@cache
def _paint(community: int) -> dict[str, Any]:
    shade = colour(community)
    return {"color": shade, **dict(zip("rgb", bytes.fromhex(shade[1:]), strict=True))}


def _edge_type(found: Result) -> str:
    return "directed" if found.graph.directed else "undirected"


def _emit(stream: IO[bytes], lines: Iterable[str]) -> None:
    stream.writelines((line + "\n").encode() for line in lines)


def write_graphml(found: Result, stream: IO[bytes]) -> None:
    names = as_xml(found.graph)
    nodes = _nodes(found, names, ["label", *_COLOUR_TYPES])
    nodes = nodes._replace(columns={"label": _Column("label", "string", names), **nodes.columns})
    items = {"node": nodes, "edge": _links(found, names, _COLOUR_TYPES)}

    def keys(tag: str) -> Iterator[str]:
        paints = {key: _Column(key, kind, []) for key, kind in _COLOUR_TYPES.items()}
        for key, (title, kind, _) in (items[tag].columns | paints).items():
            yield f'<key id="{tag}_{key}" for="{tag}" attr.name="{title}" attr.type="{kind}"/>'

    def elements(tag: str, head: str) -> Iterator[str]:
        for ends, values, paint in items[tag].rows():
            data = "".join(f'<data key="{tag}_{k}">{v}</data>' for k, v in (values | paint).items())
            yield f"<{tag} {head.format(*ends)}>{data}</{tag}>"

    _emit(stream, [_HEAD + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'])
    _emit(stream, [*keys("node"), *keys("edge"), f'<graph edgedefault="{_edge_type(found)}">'])
    _emit(stream, elements("node", 'id="{}"'))
    _emit(stream, elements("edge", 'source="{}" target="{}"'))
    _emit(stream, ["</graph>", "</graphml>"])


def write_gexf(found: Result, stream: IO[bytes]) -> None:
    names, space = as_xml(found.graph), "http://www.gexf.net/1.2draft"
    items = {"node": _nodes(found, names, ["id", "label"]), "edge": _links(found, names, ["id"])}
    # A link's weight has a place of its own.
    columns = items["edge"].columns.items()
    weight = next((k for k, c in columns if c.title == "weight" and c.type != "string"), "")

    def keys(tag: str) -> Iterator[str]:
        yield f'<attributes class="{tag}">'
        for key, (title, kind, _) in items[tag].columns.items():
            if (tag, key) != ("edge", weight):
                kind = "integer" if kind == "int" else kind
                yield f'<attribute id="{key}" title="{title}" type="{kind}"/>'
        yield "</attributes>"

    def elements(tag: str, head: str) -> Iterator[str]:
        yield f"<{tag}s>"
        for number, (ends, values, paint) in enumerate(items[tag].rows()):
            own = f' weight="{values.pop(weight)}"' if tag == "edge" and weight in values else ""
            data = "".join(f'<attvalue for="{k}" value="{v}"/>' for k, v in values.items())
            shade = '<viz:color r="{r}" g="{g}" b="{b}"/>'.format(**paint)
            start = head.format(*ends, number=number) + own
            yield f"<{tag} {start}><attvalues>{data}</attvalues>{shade}</{tag}>"
        yield f"</{tag}s>"

    _emit(stream, [_HEAD + f'<gexf xmlns="{space}" xmlns:viz="{space}/viz" version="1.2">'])
    _emit(stream, [f'<graph defaultedgetype="{_edge_type(found)}" mode="static">'])
    _emit(stream, [*keys("node"), *keys("edge")])
    _emit(stream, elements("node", 'id="{0}" label="{0}"'))
    _emit(stream, elements("edge", 'id="{number}" source="{0}" target="{1}"'))
    _emit(stream, ["</graph>", "</gexf>"])

"""Two-mode and directed graphs, made from the rows of a plain one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.lookup import places_in
from .attributes import Attributes, distinct_names, of_values
from .building import build_graph
from .core import DIRECTED_NOTE, Graph, row_ends, row_weights
from .index import SIDE_MARKS
from .names import Codes, Names, identity, name_text, number_objects
from .remarks import Remarks
from .weights import summed_weights

Sides = NDArray[np.int8]

TWO_MODE_OPTION = "two_mode=True or --two-mode"
_MARKED = "the network has two sides that use the same names"


def of_asked_kind(graph: Graph, remarks: Remarks) -> Graph:
    """What the user did not ask about stays as it is."""
    if remarks.count_repeats:
        graph = _weighed_by_rows(with_asked_weights(graph))
    if remarks.min_weight is not None:
        graph = _with_heavy_rows(graph, remarks)
    if remarks.has_two_kinds and remarks.two_mode is None:
        remarks.notes.append("its two columns were read as two kinds of node")
        graph = _split_by_columns(graph, remarks)
    if graph.directed and (remarks.directed is False or remarks.two_mode):
        graph = _rebuilt(graph, graph.nodes, *row_ends(graph))
    if graph.sides is not None and (remarks.two_mode is False or remarks.directed):
        graph = replace(graph, sides=None, groups=None)
    if remarks.directed and not graph.directed:
        return _with_directions(graph, remarks)
    if remarks.two_mode and graph.sides is None:
        return _split_by_columns(graph, remarks) if graph._is_ordered else _two_coloured(graph)
    return graph


def with_asked_weights(graph: Graph) -> Graph:
    """Any others become an attribute."""
    if not graph._has_unasked_weights:
        return graph
    on_rows = partial(_with_weights, graph._row_attributes, row_weights(graph))
    gone: dict[str, Any] = {"weights": None, "_row_weights": None, "_has_unasked_weights": False}
    return replace(graph, **gone, _row_attributes=on_rows)


def _with_weights(others: Callable[[], Attributes], weights: Any) -> Attributes:
    return {"weight": weights} | others()


def _weighed_by_rows(graph: Graph) -> Graph:
    if graph.weights is not None:
        raise ValueError("give weight or count_repeats, not both; weights of repeats add up")
    links = graph.row_links
    counts = np.bincount(links[links >= 0], minlength=graph.n_links).astype(np.float64)
    return replace(graph, weights=counts, _row_weights=np.ones(len(links)))


def _with_heavy_rows(graph: Graph, remarks: Remarks) -> Graph:
    """A row counts by itself, since some files give each link twice. Counts are of whole links."""
    least, links = remarks.min_weight, graph.row_links
    if least is None or graph.weights is None:
        raise ValueError("min_weight needs weights; name their column with weight= or --weight")
    weights = graph.weights[links] if remarks.count_repeats else np.asarray(row_weights(graph))
    span = f"the weights run from {weights[links >= 0].min():g} to {weights[links >= 0].max():g}"
    is_light = (weights < least) & (links >= 0)
    if (is_light | (links < 0)).all():
        raise ValueError(f"no link has a weight of {least:g} or more; {span}")
    if not is_light.any():
        tell = remarks.doubt if 10 * least < weights[links >= 0].min() else remarks.notes.append
        tell(f"the least weight {least:g} leaves out no link; {span}")
        return graph
    remarks.notes.append(f"rows with a weight under {least:g} left out: {is_light.sum():,}")
    u, v = (np.where(is_light, np.int32(-1), ends) for ends in row_ends(graph))
    heavy = replace(_rebuilt(graph, graph.nodes, u, v), sides=graph.sides, groups=graph.groups)
    heavy = replace(heavy, _titles=graph._titles)
    return _with_directions(heavy, remarks) if graph.directed else heavy


def with_declared_sides(graph: Graph, remarks: Remarks) -> Graph:
    """NetworkX marks the sides by the attribute ``bipartite``, and igraph by ``type``."""
    for name, kinds in (("bipartite", "biuf"), ("type", "b")):
        values = graph.node_attributes.get(name)
        if values is not None and values.dtype.kind in kinds and np.isin(values, (0, 1)).all():
            return with_sides(graph, values.astype(np.int8), remarks)
    return graph


def with_sides(graph: Graph, sides: Sides, remarks: Remarks) -> Graph:
    """With the sides that the input declares, if its links keep to them."""
    if len(within := np.flatnonzero(sides[graph.pairs[:, 0]] == sides[graph.pairs[:, 1]])):
        u, v = graph.edges[within[0]].tolist()
        remarks.notes.append(
            f"it declares two sides, but links such as {u!r} to {v!r} stay within one; "
            "so it was read as a network of one kind of node"
        )
        return graph
    return replace(graph, sides=sides)


def sides_of(n_nodes: int, second: Codes) -> Sides:
    sides = np.zeros(n_nodes, np.int8)
    sides[second] = 1
    return sides


def marked_apart(left: Any, right: Any, remarks: Remarks) -> tuple[Names, list[Codes]]:
    """The nodes of two sides that share names, and the place of each side's among them."""
    remarks.notes.append(f"{_MARKED}: nodes are L1, ... and R1, ...")
    marked = zip(SIDE_MARKS, (left, right), strict=True)
    return number_objects(*([mark + name_text(name) for name in own] for mark, own in marked))


def with_own_ids(graph: Graph, remarks: Remarks) -> Graph:
    """Where the sides were marked, the ids as given are an attribute, so every output has them."""
    if not any(note.startswith(_MARKED) for note in remarks.notes):
        return graph
    ids = of_values([identity(name[1:]) for name in graph.nodes])
    names = distinct_names(["id", *graph.node_attributes])
    attributes = dict(zip(names, [ids, *graph.node_attributes.values()], strict=True))
    return graph._with(node_attributes=attributes, _titles=remarks.titles)


def two_colouring(n_nodes: int, u: Codes, v: Codes) -> Sides | None:
    """In each component, side 0 is where most links start. None if there is an odd cycle."""
    from scipy.sparse.csgraph import connected_components

    ends = np.concatenate([u, v]), np.concatenate([v, u]) + n_nodes
    doubled = sp.coo_array((np.ones(2 * len(u), bool), ends), (2 * n_nodes,) * 2)
    count, label = connected_components(doubled, directed=False)
    own, other = label.reshape(2, -1)
    if (own == other).any():
        return None
    starts = np.bincount(own[u], minlength=count)
    is_second = (starts[own] < starts[other]) | ((starts[own] == starts[other]) & (own > other))
    sides: Sides = is_second.astype(np.int8)
    return sides


def _rebuilt(graph: Graph, nodes: Names, u: Codes, v: Codes) -> Graph:
    rebuilt = build_graph(nodes, u, v, row_weights(graph), graph.report.notes)
    kept = ("node_attributes", "_row_attributes", "_device", "_is_ordered", "_has_unasked_weights")
    return replace(rebuilt, **{name: getattr(graph, name) for name in kept}, _layers=graph._layers)


def _with_directions(graph: Graph, remarks: Remarks) -> Graph:
    if not graph._is_ordered:
        remarks.doubt(
            "the input declares no directions, so each link was taken to run from the node that "
            "it names first; if it is undirected, leave out directed=True or --directed"
        )
    (u, v), kept, weights = row_ends(graph), graph._row_keys >= 0, row_weights(graph)
    keys, links = np.unique(u[kept].astype(np.int64) << 32 | v[kept], return_inverse=True)
    graph = _without_note_on_directions(graph, remarks)
    return replace(
        graph,
        pairs=np.column_stack([keys >> 32, keys & (2**32 - 1)]).astype(np.int32),
        weights=None if weights is None else summed_weights(links, weights[kept], len(keys)),
        report=replace(graph.report, reversed=0),
        directed=True,
    )


def _without_note_on_directions(graph: Graph, remarks: Remarks) -> Graph:
    notes = tuple(note for note in graph.report.notes if note != DIRECTED_NOTE)
    remarks.notes[:] = [note for note in remarks.notes if note != DIRECTED_NOTE]
    return replace(graph, report=replace(graph.report, notes=notes))


def _two_coloured(graph: Graph) -> Graph:
    u, v = (ends[graph._row_keys >= 0] for ends in row_ends(graph))
    if (sides := two_colouring(graph.n_nodes, u, v)) is None:
        raise ValueError(
            "the network does not have two sides with all links between them, as it has a cycle "
            f"of odd length; leave out {TWO_MODE_OPTION}"
        )
    return replace(graph, sides=sides)


def _split_by_columns(graph: Graph, remarks: Remarks) -> Graph:
    """A node without links is on the first side."""
    u, v = row_ends(graph)
    lost, at_right = u < 0, sides_of(graph.n_nodes, v[v >= 0])
    graph = _without_note_on_directions(graph, remarks)
    if not at_right[u[~lost]].any():
        return replace(graph, sides=at_right, _titles=remarks.titles)
    at_left = sides_of(graph.n_nodes, u[~lost]) | (1 - at_right)
    left, right = np.flatnonzero(at_left), np.flatnonzero(at_right)
    nodes, places = marked_apart(graph.nodes[left].tolist(), graph.nodes[right].tolist(), remarks)
    if len(nodes) < len(left) + len(right):
        raise ValueError('two nodes have one name as text, such as 1 and "1"; rename one of them')
    u, v = (
        np.where(lost, -1, place[places_in(own, ends)])
        for place, own, ends in zip(places, (left, right), (u, v), strict=True)
    )
    origin = np.empty(len(nodes), np.int64)
    origin[np.concatenate(places)] = np.concatenate([left, right])
    attributes = {name: values[origin] for name, values in graph.node_attributes.items()}
    sides = sides_of(len(nodes), places[1])
    return replace(_rebuilt(graph, nodes, u, v), sides=sides, node_attributes=attributes)

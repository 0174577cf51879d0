"""Which terms are commoner in a community than chance explains, by the hypergeometric test."""

import os
from collections.abc import Collection, Mapping
from io import IOBase
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.attributes import Attributes, items_of, listed
from ..graph.remarks import Remarks
from ..io.guessing.signs import with_remarks
from ..io.readers.node_tables import NodePlaces, node_attributes, tell_of_matches

Annotations: TypeAlias = str | os.PathLike[str] | Mapping[Any, Collection[Any]] | None

SIGNIFICANT = 0.05


class Terms(NamedTuple):
    names: list[Any]
    holders: sp.csr_array  # nodes by terms


def terms_of(graph: Graph, annotations: Annotations) -> Terms:
    own, remarks = graph.node_attributes, Remarks()
    if annotations is None:
        terms = of_attributes(categories(own), graph.n_nodes)
    elif isinstance(annotations, str) and annotations in own:
        terms = of_attributes({annotations: own[annotations]}, graph.n_nodes)
    elif isinstance(annotations, Mapping):
        terms = _of_sets(graph, annotations, remarks)
    elif isinstance(annotations, str) and not os.path.exists(annotations):
        raise ValueError(
            f"{annotations!r} is no file, and no attribute of the nodes; "
            f"they have {', '.join(map(repr, own)) or 'none'}"
        )
    elif isinstance(annotations, str | os.PathLike | IOBase) or hasattr(annotations, "shape"):
        table = node_attributes(graph, annotations, remarks)
        terms = of_attributes(categories(table) or table, graph.n_nodes)
    else:
        raise TypeError(
            "annotations must be an attribute's name, a file, or a dict of term to nodes"
        )
    with_remarks(graph, remarks)
    if not (terms.names or remarks.doubts):
        raise ValueError(
            "no node has a term to test; add a table of the nodes with attributes= or "
            "--attributes, or name an attribute"
        )
    return terms


def categories(attributes: Attributes) -> Attributes:
    """Those with text, and with some value that repeats: a description of each node is none."""

    def is_category(values: NDArray[Any]) -> bool:
        some = [x for x in values.tolist() if x is not None] if values.dtype == object else []
        items = [
            item for x in some if isinstance(x, str | list | tuple | set) for item in items_of(x)
        ]
        return len(set(items)) < len(items)

    return {name: values for name, values in attributes.items() if is_category(values)}


def of_attributes(attributes: Attributes, n_nodes: int) -> Terms:
    """Of several attributes, each term starts with the name of its own."""
    holders: dict[str, list[int]] = {}
    for name, values in attributes.items():
        start = f"{name}: " * (len(attributes) > 1)
        for node, value in enumerate(listed(values)):
            for item in items_of(value):
                holders.setdefault(start + item, []).append(node)
    return _terms(dict(sorted(holders.items())), n_nodes)


def _of_sets(graph: Graph, sets: Mapping[Any, Collection[Any]], remarks: Remarks) -> Terms:
    for term, nodes in sets.items():
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Collection):
            raise TypeError(f"each term needs a set of nodes, but {term!r} has {nodes!r:.40}")
    places, names = NodePlaces(graph), [name for nodes in sets.values() for name in nodes]
    tell_of_matches(graph, names, places.of(names), remarks)
    holders = {term: [k for k in places.of(nodes) if k >= 0] for term, nodes in sets.items()}
    return _terms({term: nodes for term, nodes in holders.items() if nodes}, graph.n_nodes)


def _terms(holders: dict[Any, list[int]], n_nodes: int) -> Terms:
    node = np.array([k for nodes in holders.values() for k in nodes], np.int64)
    term = np.repeat(np.arange(len(holders)), np.array(list(map(len, holders.values())), int))
    has = sp.csr_array((np.ones(len(node), bool), (node, term)), (n_nodes, len(holders)))
    return Terms(list(holders), has.astype(np.int64))


def enrichment_table(
    belongs: sp.csr_array, terms: Terms, universe: str = "network"
) -> dict[str, NDArray[Any]]:
    """A row for each community and term that share a node. The other pairs count as tests too."""
    from scipy.stats import hypergeom

    counted = terms.holders.sum(axis=1) >= (universe == "annotated")
    members, holders = belongs[counted].astype(np.int64), terms.holders[counted]
    shared, total, sizes = (members.T @ holders).tocoo(), int(counted.sum()), members.sum(axis=0)
    size, term_size = sizes[shared.row], holders.sum(axis=0)[shared.col]
    # SciPy sums each tail by itself, and most rows have the same three counts.
    cases, case = np.unique([shared.data, term_size, size], axis=1, return_inverse=True)
    p_value = np.minimum(hypergeom.sf(cases[0] - 1, total, *cases[1:])[case.ravel()], 1.0)
    table = {
        "community": shared.row.astype(np.int64),
        "term": np.fromiter(terms.names, object)[shared.col],
        "overlap": shared.data,
        "fold": shared.data * total / (size * term_size),
        "p_value": p_value,
        "fdr": _adjusted(p_value, int(np.count_nonzero(sizes)) * len(terms.names)),
        "community_size": size,
        "term_size": term_size,
        "universe": np.full(len(size), total),
    }
    order = np.lexsort((shared.col, -table["fold"], p_value, shared.row))
    return {name: column[order] for name, column in table.items()}


def leading_terms(table: dict[str, NDArray[Any]]) -> dict[int, tuple[str, float]]:
    """For each community that has a significant term, the best one and its FDR."""
    first = np.flatnonzero(np.diff(table["community"], prepend=-1) * (table["fdr"] < SIGNIFICANT))
    return {int(table["community"][k]): (str(table["term"][k]), table["fdr"][k]) for k in first}


def _adjusted(p_value: NDArray[np.float64], n_tests: int) -> NDArray[np.float64]:
    """By Benjamini and Hochberg (1995). The tests that are not listed have a p-value of 1."""
    order, fdr = np.argsort(p_value), np.empty(len(p_value))
    scaled = np.minimum(p_value[order] * n_tests / np.arange(1, len(order) + 1), 1.0)
    fdr[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return fdr

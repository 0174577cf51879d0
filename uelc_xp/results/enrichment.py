"""Which terms are commoner in a community than chance explains, by the hypergeometric test."""

import os
from collections.abc import Collection, Mapping
from io import IOBase
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.attributes import Attributes, listed
from ..graph.remarks import Remarks
from ..graph.terms import terms_in
from ..io.guessing.signs import with_remarks
from ..io.readers.node_tables import index_with_aliases, node_attributes, tell_of_matches
from ..io.readers.ontology import Ontology, read_ontology
from .covers import as_matrix

Annotations: TypeAlias = str | os.PathLike[str] | Mapping[Any, Collection[Any]] | None

SIGNIFICANT = 0.05
UNIVERSES = ("annotated", "network")


class Terms(NamedTuple):
    """Those of one attribute, which has a universe of its own."""

    names: list[Any]
    holders: sp.csr_array  # nodes by terms
    titles: list[str] | None = None  # what an ontology calls them
    counted: Any = True  # whether each node can have a term at all


def terms_of(graph: Graph, annotations: Annotations, ontology: Any = None) -> list[Terms]:
    own, remarks = graph.node_attributes, Remarks()
    if annotations is None:
        terms = of_attributes(categories(own))
    elif isinstance(annotations, str) and annotations in own:
        terms = of_attributes({annotations: own[annotations]})
    elif isinstance(annotations, Mapping):
        terms = [_of_sets(graph, annotations, remarks)]
    elif isinstance(annotations, str) and not os.path.exists(annotations):
        raise ValueError(
            f"{annotations!r} is no file, and no attribute of the nodes; "
            f"they have {', '.join(map(repr, own)) or 'none'}"
        )
    elif isinstance(annotations, str | os.PathLike | IOBase) or hasattr(annotations, "shape"):
        table = node_attributes(graph, annotations, remarks)
        terms = of_attributes(categories(table) or table)
    else:
        raise TypeError(
            "annotations must be an attribute's name, a file, or a dict of term to nodes"
        )
    if not any(each.names for each in terms):
        way_out = "add a table of the nodes with attributes= or --attributes, or name an attribute"
        raise ValueError(f"no node has a term to test; {(remarks.doubts or [way_out])[0]}")
    if ontology is not None:
        terms = _with_ancestors(terms, read_ontology(ontology), remarks)
    with_remarks(graph, remarks)
    return [each._replace(counted=graph._is_member) for each in terms]


def _with_ancestors(terms: list[Terms], ontology: Ontology, remarks: Remarks) -> list[Terms]:
    """All attributes that hold the ontology's terms become one. The others are left out."""
    ids = [[str(name).rpartition(" ")[2] for name in each.names] for each in terms]
    kept = [k for k, own in enumerate(ids) if not ontology.current.keys().isdisjoint(own)]
    if not kept:
        raise ValueError(
            f"the ontology has none of the terms, such as {next(chain(*ids))!r}; "
            f"it needs ids such as {next(iter(ontology.names))!r}"
        )
    given = [id for k in kept for id in ids[k]]
    if strangers := [id for id in given if id not in ontology.current]:
        remarks.doubt(
            f"terms that the ontology lacks, and that were tested as they are: {len(strangers):,}, "
            f"such as {strangers[0]!r}; it may be older than the annotations"
        )
    above = [ontology.with_ancestors(id) if id in ontology.current else {id} for id in given]
    place = {id: k for k, id in enumerate(sorted(set(chain(*above))))}
    places = np.array([place[id] for id in chain(*above)], np.int64)
    upward = as_matrix(places, list(map(len, above)), len(place)).T
    holders = sp.csr_array(sp.hstack([terms[k].holders for k in kept]) @ upward)
    return [Terms(list(place), holders, [ontology.names.get(id, id) for id in place])]


def categories(attributes: Attributes) -> Attributes:
    """Those with text, and with some value that repeats: a description of each node is none."""

    def is_category(values: NDArray[Any]) -> bool:
        some = values.tolist() if values.dtype == object else []
        items = list(chain(*terms_in([x for x in some if isinstance(x, str | list | tuple | set)])))
        return len(set(items)) < len(items)

    return {name: values for name, values in attributes.items() if is_category(values)}


def of_attributes(attributes: Attributes) -> list[Terms]:
    """Of several attributes, each term starts with the name of its own."""
    terms = []
    for name, values in attributes.items():
        holders, start = dict[str, list[int]](), f"{name}: " * (len(attributes) > 1)
        for node, own in enumerate(terms_in(listed(values))):
            for term in own:
                holders.setdefault(start + term, []).append(node)
        places = np.array([node for term in sorted(holders) for node in holders[term]], np.int64)
        sizes = [len(holders[term]) for term in sorted(holders)]
        terms.append(Terms(sorted(holders), as_matrix(places, sizes, len(values))))
    return terms


def _of_sets(graph: Graph, sets: Mapping[Any, Collection[Any]], remarks: Remarks) -> Terms:
    for term, nodes in sets.items():
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Collection):
            raise TypeError(f"each term needs a set of nodes, but {term!r} has {nodes!r:.40}")
    places = index_with_aliases(graph).places(names := list(chain(*sets.values())))
    strangers = [names[k] for k in np.flatnonzero(places < 0)]
    tell_of_matches(graph, len(np.unique(places[places >= 0])), strangers, remarks)
    holders = as_matrix(places, list(map(len, sets.values())), graph.n_nodes)
    is_held = holders.sum(axis=0) > 0
    return Terms(
        [term for term, held in zip(sets, is_held, strict=True) if held], holders[:, is_held]
    )


def enrichment_table(
    belongs: sp.csr_array, terms: list[Terms], universe: str | None = None
) -> dict[str, NDArray[Any]]:
    """A row for each community and term that share a node. The other pairs count as tests too."""
    from scipy.stats import false_discovery_control

    parts, counts = zip(*(_tests(belongs, own, universe) for own in terms), strict=True)
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    p_value = table["p_value"]
    # The tests that are not listed have a p-value of 1, and so only raise the count.
    table["fdr"] = np.minimum(
        false_discovery_control(p_value) * sum(counts) / max(len(p_value), 1), 1
    )
    order = np.lexsort((-table["fold"], p_value, table["community"]))
    return {name: column[order] for name, column in table.items()}


def _tests(
    belongs: sp.csr_array, terms: Terms, universe: str | None
) -> tuple[dict[str, NDArray[Any]], int]:
    from scipy.stats import hypergeom

    # A node without terms was not looked at. Where there is one term only, it lacks that.
    is_of_all = universe == "network" or (universe is None and len(terms.names) == 1)
    counted = (terms.holders.sum(axis=1) > 0) | (is_of_all & terms.counted)
    members, holders = (rows[counted].astype(np.int64) for rows in (belongs, terms.holders))
    shared = sp.csr_array(members.T @ holders).sorted_indices().tocoo()
    total, sizes = int(counted.sum()), members.sum(axis=0)
    size, term_size = sizes[shared.row], holders.sum(axis=0)[shared.col]
    # SciPy sums each tail by itself, and most rows have the same three counts.
    cases, case = np.unique([shared.data, term_size, size], axis=1, return_inverse=True)
    p_value = np.minimum(hypergeom.sf(cases[0] - 1, total, *cases[1:])[case.ravel()], 1.0)
    table = {
        "community": shared.row.astype(np.int64),
        "term": np.fromiter(terms.names, object)[shared.col],
        **({"name": np.array(terms.titles, object)[shared.col]} if terms.titles else {}),
        "overlap": shared.data,
        "fold": shared.data * total / (size * term_size),
        "p_value": p_value,
        "fdr": p_value,
        "community_size": size,
        "term_size": term_size,
        "universe": np.full(len(size), total),
    }
    return table, int(np.count_nonzero(sizes)) * len(terms.names)


def leading_terms(table: Any) -> dict[int, tuple[str, float]]:
    """For each community that has a significant term, the best one and its FDR."""
    columns = "community", "p_value", "fdr", "name" if "name" in table else "term"
    community, p_value, fdr, term = (np.asarray(table[name]) for name in columns)
    order = np.lexsort((p_value, community))
    first = order[(np.diff(community[order], prepend=-1) > 0) & (fdr[order] < SIGNIFICANT)]
    return {int(community[k]): (str(term[k]), fdr[k]) for k in first}

"""Communities in any form that users have them, as sparse matrices of nodes by communities."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..graph.index import NodeIndex
from ..graph.names import identity, is_missing
from ..io.objects.convert import vertex_names
from ..io.objects.frames import is_instance


class _HasCommunities(Protocol):
    def communities(self) -> list[set[Hashable]]: ...


Cover: TypeAlias = _HasCommunities | Iterable[Iterable[Hashable]] | Mapping[Any, Any]

_FORMS = "communities must be a result, a list of sets of nodes, or a dict from node to label"


def groups_of(cover: Any) -> list[Collection[Hashable]]:
    """The names of each community's nodes."""
    if is_instance(cover, "igraph", "VertexClustering") or is_instance(
        cover, "igraph", "VertexCover"
    ):
        names = vertex_names(cover.graph) or range(cover.graph.vcount())
        return [[names[vertex] for vertex in own] for own in cover]
    if hasattr(cover, "items"):  # a dict, or a pandas Series
        return _by_label(cover.items())
    if (own := getattr(cover, "communities", None)) is not None:  # ours, or cdlib's
        cover = own() if callable(own) else own
    if not isinstance(cover, Iterable) or isinstance(cover, str | bytes):
        hint = "; open a saved result with load()" if isinstance(cover, str) else ""
        raise TypeError(f"{_FORMS}, not {type(cover).__name__}{hint}")
    groups: list[Collection[Hashable]] = []
    for group in cover:
        if not isinstance(group, Iterable) or isinstance(group, str | bytes):
            raise TypeError(
                f"{_FORMS}, but it holds {group!r}; for labels, use dict(zip(nodes, labels))"
            )
        try:
            groups.append(dict.fromkeys(group))
        except TypeError as error:
            raise TypeError(f"{_FORMS}; a node's name cannot be an {error}") from None
    return groups


def _by_label(pairs: Iterable[tuple[Hashable, Any]]) -> list[Collection[Hashable]]:
    """A set or a list is several labels. None and missing values are none."""
    groups: dict[Hashable, list[Hashable]] = {}
    for node, value in pairs:
        for label in value if isinstance(value, set | frozenset | list) else [value]:
            if not isinstance(label, Hashable):
                raise TypeError(f"{_FORMS}, but {node!r} has a {type(label).__name__} for a label")
            if not is_missing(label):
                groups.setdefault(label, []).append(node)
    # The result must not depend on the order of a dict or of a set.
    return [groups[label] for label in sorted(groups, key=repr)]


def places_in(
    index: NodeIndex, cover: Any, groups: list[Collection[Hashable]]
) -> NDArray[np.int64]:
    """Of the members of a cover's groups, one after another; -1 for a stranger."""
    names = list(chain(*groups))
    if (own := _index_of(cover)) is not None:
        return index.places_of_nodes(own)[own.places(names)]
    return index.places(names, str(getattr(getattr(cover, "index", None), "name", "")))


def incidence(*covers: Cover, keep_empty: bool = False) -> list[sp.csc_array]:
    """One matrix for each cover, all over the same nodes. By default without empty ones."""
    known = [index for index in map(_index_of, covers) if index is not None]
    index = max(known, key=lambda own: len(own.own_ids), default=NodeIndex(np.empty(0, object)))
    strangers, members, sizes = dict[Hashable, int](), [], []
    for cover in covers:
        groups = [group for group in groups_of(cover) if group or keep_empty]
        if not any(groups):
            raise ValueError("a cover needs at least one community with a node in it")
        places, names = places_in(index, cover, groups), list(chain(*groups))
        for k in np.flatnonzero(places < 0).tolist():
            places[k] = strangers.setdefault(identity(names[k]), -1 - len(strangers))
        members.append(places)
        sizes.append(list(map(len, groups)))
    nodes = np.unique(np.concatenate(members))
    return [
        as_matrix(np.searchsorted(nodes, own), size, len(nodes)).tocsc().astype(np.int64)
        for own, size in zip(members, sizes, strict=True)
    ]


def as_matrix(places: NDArray[Any], sizes: list[int], n_nodes: int) -> sp.csr_array:
    """Boolean, nodes by groups. A place of -1 is passed over."""
    group, is_known = np.repeat(np.arange(len(sizes)), np.array(sizes, int)), places >= 0
    ends = places[is_known].astype(np.int32), group[is_known].astype(np.int32)
    return sp.csr_array((is_known[is_known], ends), (n_nodes, len(sizes)))


def _index_of(cover: Any) -> NodeIndex | None:
    index: NodeIndex | None = getattr(getattr(cover, "graph", None), "_index", None)
    return index

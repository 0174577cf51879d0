"""A community's leading members, which also give it a name."""

from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

LEADING, NAMING = 5, 3


def leaders(own_links: sp.csr_array, belongs: sp.csr_array) -> list[list[int]]:
    """For each community, the members with most links in it. Both are nodes by communities."""
    ranked = sp.csc_array(own_links + belongs)  # a member may have no link there
    sizes = np.diff(ranked.indptr)
    community = np.repeat(np.arange(len(sizes)), sizes)
    order = np.lexsort((ranked.indices, -ranked.data, community))
    first = order[np.arange(len(order)) - ranked.indptr[community] < LEADING]
    nodes, ends = ranked.indices[first].tolist(), np.cumsum(np.minimum(sizes, LEADING)).tolist()
    return [nodes[low:high] for low, high in zip([0, *ends], ends, strict=False)]


def namesakes(leading: list[list[int]], own_links: sp.csr_array) -> list[list[int]]:
    """The members that name each community.

    A hub leads several, but comes first only where it has most links, so that names differ.
    """
    community = np.repeat(np.arange(len(leading)), list(map(len, leading)))
    node: NDArray[Any] = np.fromiter(chain(*leading), np.int64)
    order = np.argsort(-own_links[node, community], kind="stable")
    heads, taken = dict[int, int](), set[int]()
    for place, member in zip(community[order].tolist(), node[order].tolist(), strict=True):
        if place not in heads and member not in taken:
            heads[place] = member
            taken.add(member)
    return [
        list(dict.fromkeys([heads[place], *members] if place in heads else members))[:NAMING]
        for place, members in enumerate(leading)
    ]

"""Communities of different layers are one if they have nearly the same nodes.

All pairs would be too many, so likely ones are found by hashing (Broder, 1997).
"""

import numpy as np
import scipy.sparse as sp

from .evidence import Numbers, distinct_pairs

# The least Jaccard index. Of two that merge, the larger goes on if it has over this share.
_ALIKE = 0.6
# A pair that is just so alike is missed by all the bands once in about 350 times.
_BANDS, _HASHES = 24, 3


def likest_pairs(pairs: Numbers, label: Numbers, begins: Numbers) -> Numbers:
    """From labelled links: a forest of the communities that are one, the likest pair first."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    _, community, node = distinct_pairs(label[:, None], pairs)
    # One without links of its own gets a node that no other has.
    lone = np.setdiff1d(np.arange(count := len(begins)), community)
    places = np.append(community, lone), np.append(node, node.max() + 1 + np.arange(len(lone)))
    members = sp.csr_array((np.ones(len(places[0]), np.int32), places))
    sizes, rng = np.diff(members.indptr), np.random.default_rng(0)
    neighbours = []
    for _ in range(_BANDS):
        hashes = (
            rng.integers(2**60, size=members.shape[1])[members.indices] for _ in range(_HASHES)
        )
        band = np.sum([np.minimum.reduceat(each, members.indptr[:-1]) for each in hashes], axis=0)
        order = np.lexsort((begins, band))
        is_same = np.diff(band[order]) == 0
        neighbours.append([order[:-1][is_same], order[1:][is_same]])
    _, first, second = distinct_pairs(*np.concatenate(neighbours, axis=1))
    shared = members[first].multiply(members[second]).sum(axis=1)
    jaccard = shared / (sizes[first] + sizes[second] - shared)
    alike = jaccard > _ALIKE
    ends = first[alike].astype(np.int32), second[alike].astype(np.int32)
    forest = minimum_spanning_tree(sp.csr_array((2 - jaccard[alike], ends), (count, count))).tocoo()
    return np.column_stack(forest.coords)[np.argsort(forest.data, kind="stable")]

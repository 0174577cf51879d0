"""The nodes that are in several communities, by how clearly they are."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

_MOST_NEIGHBOURS = 10


def clarities(own_links: sp.csr_array, bridges: float) -> NDArray[np.float64]:
    """For each node, the evidence for its second clearest community, or 0.

    That is the log-likelihood ratio, in nats, of its links there against as many as would stray
    there. Links stray as often as they are `bridges`, which is a share of them all.
    """
    node, community = (entries := own_links.tocoo()).coords
    links, share = entries.data, own_links.sum(axis=0) / own_links.sum()
    expected = np.minimum(own_links.sum(axis=1)[node] * share[community] * bridges, links)
    evidence = links * np.log(links / expected) - links + expected
    second = np.zeros(own_links.shape[0])
    several = np.flatnonzero(np.diff(own_links.indptr) > 1)
    second[several] = evidence[np.lexsort((-evidence, node))][own_links.indptr[several] + 1]
    return second


def overlap_table(
    own_links: sp.csr_array, clarity: NDArray[Any], nodes: NDArray[Any], pairs: Any, labels: Any
) -> tuple[dict[str, NDArray[Any]], list[NDArray[Any]]]:
    """A row for each membership of these `nodes`, and for each row the neighbours behind it.

    Those that are best connected in the community come first.
    """
    entries, count = own_links[nodes].tocoo(), own_links.shape[1]
    node, community, links = nodes[entries.row], entries.col.astype(np.int64), entries.data
    order = np.lexsort((community, -links, node, -clarity[node]))
    node, community, links = node[order], community[order], links[order]
    stubs = np.column_stack([pairs.ravel(), np.repeat(labels, 2), pairs[:, ::-1].ravel()])
    near, label, far = np.unique(stubs[np.isin(stubs[:, 0], nodes)], axis=0).T
    keys = near.astype(np.int64) * count + label
    far = far[np.lexsort((-own_links[far, label], keys))] if len(far) else far
    lows, highs = (np.searchsorted(keys, node * count + community, s) for s in ("left", "right"))
    table = {
        "node": node,
        "clarity": clarity[node].round(2),
        "community": community,
        "links": links,
        "share": links / own_links.sum(axis=1)[node],
    }
    return table, [far[low:high][:_MOST_NEIGHBOURS] for low, high in zip(lows, highs, strict=True)]

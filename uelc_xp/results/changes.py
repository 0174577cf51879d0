"""How a graph differs from that of an earlier result, so that the search can go on from there."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.core import link_keys
from ..methods.problem import Change, Start
from .base import Communities, Found, linked_cover
from .matching import inherited_numbers

# Of the links. After a larger change little is left to spare.
_MOST_CHANGED = 0.25


def start_after_change(earlier: Communities, graph: Graph) -> Start | None:
    """None unless the earlier result is a default one, of a graph that is much like this."""
    old, state, options = earlier.graph, earlier._state, earlier.parameters
    is_default = (
        options["resolution"] == 1 and not options["n_communities"] and "depth" not in options
    )
    if state is None or not is_default or any(g.directed or g.layers for g in (old, graph)):
        return None
    place = graph._index.places_of_nodes(old._index)
    changed = _changed_links(old, graph, place)
    if not 0 < changed.sum() <= 2 * _MOST_CHANGED * graph.n_links or not len(state.community):
        return None
    held = sp.csr_array((np.ones(len(state.community), bool), state.community, state.indptr))
    cover, linked = _moved(held, place[old.degrees > 0], graph.n_nodes), graph.degrees > 0
    main = None
    if earlier._length is None:
        main, labels = (
            np.full(graph.n_nodes + 1, -1),
            getattr(earlier, "node_labels", earlier.labels),
        )
        main[place] = np.where(old.degrees > 0, labels, -1)
        main = main[:-1][linked]
    return Start(linked_cover(graph, cover), change=Change(changed[linked], main))


def numbered_as(found: Found, earlier: Communities) -> Found:
    places = found.graph._index.places_of_nodes(earlier.graph._index)
    before = _moved(earlier._belongs, places, found.graph.n_nodes)
    return found._renumbered(inherited_numbers(before, found._belongs))


def _moved(rows: sp.csr_array, place: NDArray[Any], n_nodes: int) -> sp.csr_array:
    entries = rows[place >= 0].tocoo()
    ends = place[place >= 0][entries.row], entries.col
    return sp.csr_array((entries.data, ends), (n_nodes, rows.shape[1]))


def _changed_links(old: Graph, new: Graph, place: NDArray[Any]) -> NDArray[np.int64]:
    """For each new node. Weights that all grow by one factor have not changed."""
    ends, keys = place[old.pairs], link_keys(*new.pairs.T)
    old_keys = np.where((ends >= 0).all(axis=1), link_keys(*ends.T) & ~1, -1)
    link = np.minimum(np.searchsorted(keys, old_keys), len(keys) - 1)
    stays = keys[link] == old_keys
    if stays.any() and (old.weights is not None or new.weights is not None):
        before, after = (np.ones(g.n_links) if g.weights is None else g.weights for g in (old, new))
        ratio = (after[link] + 1e-300) / (before + 1e-300)
        stays &= np.isclose(ratio, np.median(ratio[stays]), rtol=0.1, atol=0)
    kept = np.bincount(ends[stays].ravel(), minlength=new.n_nodes)
    changed: NDArray[np.int64] = new.degrees - 2 * kept
    changed[place[place >= 0]] += old.degrees[place >= 0]
    return changed

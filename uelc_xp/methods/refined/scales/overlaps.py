"""The model's overlaps, vetted by the ties that are usual between two communities."""

from dataclasses import replace

from ....backends.arrays import Floats, Indices, Keys, Mask
from ....backends.base import Backend
from ....kernels.portable.covers import fixed
from ....kernels.portable.labels import reconciled
from ....kernels.portable.subgraphs import count_stubs
from ....kernels.portable.tallies import tally
from ....kernels.subgraphs import SubgraphBatch
from ....slices import JOINED, KEPT, MOST, over_rows
from ..constants import CONSTANTS
from ..division import Division
from ..personas import bridges_between


def without_usual_ties(backend: Backend, division: Division) -> Division:
    """A node leaves a further community if its links there are usual for its main one's members.

    The model knows one background, but two communities of one larger group are tied more closely.
    The links must stand out from those ties by the price of a membership.
    """
    xp, graph, main, count = backend.xp, division.graph, division.main, division.count
    node, further, links, rooted = _further_communities(backend, graph, division.label, main, count)
    if not node.shape[0]:
        return division
    wanted = backend.distinct(keys := backend.pair_keys(main[node], further))
    usual = bridges_between(backend, graph, division.label, main, wanted)
    usual = usual[backend.places_in(wanted, keys)] + 1e-9
    volume = backend.segment_sum(xp.astype(graph.degrees, xp.float64), main, count)
    expected = xp.minimum(usual * graph.degrees[node] / volume[main[node]], links)
    price = xp.log(graph.n_stubs / xp.maximum(volume[further], 1.0) / CONSTANTS.much)
    is_weak = fixed(backend, links * xp.log(links / expected) - links + expected - price) < 0
    if not (weak := backend.pair_keys(node, further)[backend.where_true(is_weak)]).shape[0]:
        return division
    label = _without(backend, graph, division.label, main, backend.in_order(weak), rooted)
    return replace(division, label=reconciled(backend, graph, label, "minimum"))


@over_rows((JOINED, JOINED, JOINED, MOST))
def _further_communities(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, main: Indices, count: int
) -> tuple[Indices, Indices, Floats, Mask]:
    """Each node with each of those and its links there, and whether a node has one at home."""
    label, row = backend.take(by_link, graph.link), backend.segment_ids(graph.indptr, graph.n_stubs)
    stubs = backend.where_true((label != (home := backend.take(main, row))) & (label >= 0))
    further = tally(backend, row[stubs], label[stubs], None, count)
    rooted = count_stubs(
        backend, graph, (label == home) & (backend.take(main, graph.indices) == home)
    )
    return further.row, further.label, further.total, rooted > 0


@over_rows(KEPT)
def _without(
    backend: Backend,
    graph: SubgraphBatch,
    by_link: Indices,
    main: Indices,
    weak: Keys,
    rooted: Mask,
) -> Indices:
    """The links of `weak` memberships become bridges, if the far end keeps a link there."""
    label, row = backend.take(by_link, graph.link), backend.segment_ids(graph.indptr, graph.n_stubs)
    stubs = backend.where_true((label != backend.take(main, row)) & (label >= 0))
    far, label = graph.indices[stubs], label[stubs]
    keys = backend.pair_keys(row[stubs], label)
    goes = weak[backend.xp.minimum(backend.xp.searchsorted(weak, keys), weak.shape[0] - 1)] == keys
    by_link = backend.xp.asarray(by_link, copy=True)
    by_link[graph.link[stubs[backend.where_true(goes & rooted[far] & (main[far] == label))]]] = -1
    return by_link

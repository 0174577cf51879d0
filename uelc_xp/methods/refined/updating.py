"""Go on from an earlier result, and search only what a change of the graph has touched."""

from dataclasses import replace

from ...backends.arrays import Floats, Indices, Mask
from ...kernels.portable.covers import community_sums, node_sums
from ...kernels.portable.tallies import row_best, tally
from .constants import CONSTANTS
from .division import Division
from .labels import connected_division
from .model.model import Fit
from .scales.hierarchy import Hierarchy


def awake_nodes(fit: Fit, changed: Floats, seed: int) -> Mask:
    """Those whose communities are tried anew. `changed` counts each node's changed links.

    A community is, once a tenth of its links have changed. With less it has a chance in
    proportion, so that many small changes do not add up unseen.
    """
    backend, xp, state, graph = fit.model.backend, fit.model.backend.xp, fit.state, fit.model.graph
    links, touched = (
        community_sums(backend, state.cover, x, state.count) for x in (1.0 * graph.degrees, changed)
    )
    draw = backend.hashed(xp.astype(links * 2**20 + touched, xp.int64), seed) >> 43
    chance = (touched / (CONSTANTS.much * links)) ** 2
    is_awake = xp.astype(draw, xp.float64) < chance * 2**20
    return (node_sums(backend, state.cover, 1.0 * is_awake) > 0) | (2 * changed > graph.degrees)


def with_awake(fit: Fit, changed: Floats, seed: int) -> Fit:
    awake = awake_nodes(fit, changed, seed)
    return fit.under(replace(fit.model, awake=awake), unsettled=awake | (changed > 0))


def continued_default(hierarchy: Hierarchy, earlier: Indices, changed: Floats) -> Division:
    """The earlier default level, after the nodes that were touched have moved.

    New nodes, and communities of which much has changed, start from the likeliest cover. So do
    whole components in which the earlier level was that cover.
    """
    louvain, likeliest, parts = hierarchy.louvain, hierarchy.likeliest, hierarchy.components
    backend, xp, count = (
        louvain.backend,
        louvain.backend.xp,
        int(louvain.backend.xp.max(earlier)) + 2,
    )
    links, touched = (
        backend.segment_sum(x, earlier + 1, count) for x in (1.0 * likeliest.graph.degrees, changed)
    )
    is_loose = (earlier < 0) | (touched > 2 * CONSTANTS.much * links)[earlier + 1]
    start = louvain.of_labels(xp.where(is_loose, count + likeliest.main, earlier))
    if backend.count_true(is_loose & (earlier >= 0)):
        start = louvain.merged(start, 1.0)
    label = louvain.move_nodes(start, 1.0, waiting=is_loose | (changed > 0)).label

    shared = tally(backend, earlier + 1, likeliest.main, None, likeliest.count)
    heir = row_best(backend, shared.row, shared.total, shared.label, count)[1]
    strays, nodes = (
        backend.segment_sum(1.0 * x, parts.of_node, parts.divided.shape[0])
        for x in ((heir[earlier + 1] != likeliest.main) & (earlier >= 0), earlier >= 0)
    )
    is_own_level = (strays > CONSTANTS.much * nodes)[parts.of_node]
    return connected_division(backend, likeliest, xp.where(is_own_level, label, -1))

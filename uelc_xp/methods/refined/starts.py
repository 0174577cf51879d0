"""Where the search begins: at a quick partition, or at a cover that it is given."""

from functools import partial

import numpy as np

from ...backends.arrays import Indices
from ...kernels.covers import Cover
from ...kernels.partitions import Partition
from .constants import CONSTANTS
from .descent import optimise_memberships, optimise_parameters, shorter
from .louvain import louvain_on, louvain_on_each
from .model.model import Fit, Model
from .model.parts import within
from .model.weights import WeightClasses, with_ranks
from .moves.births import unexplained_share, with_newborn


def first_fit(model: Model, rough: Partition, classes: WeightClasses | None, seed: int) -> Fit:
    """The best of a few partitions, in each component.

    The first has small, dense groups. Modularity's is tried if those leave most links unexplained,
    and both are made once more from the weights, in case those tell.
    """
    backend, louvain = model.backend, louvain_on_each(model.backend, model.graph, seed)
    fit = fit_of_partition(model, louvain.improve(rough, 0.0))
    if backend.count_true(unexplained_share(fit) > 1 / 2):
        rival = fit_of_partition(model, louvain.improve(louvain.improve(rough, 1.0), 1.0))
        # Small groups gain far more from their overlaps, so only the rival can be too far behind.
        close = rival.lengths - fit.lengths < CONSTANTS.much * model.graph.link_counts
        optimise = partial(optimise_memberships, seed=seed)
        fit = shorter(within(fit, close, optimise), within(rival, close, optimise))
    if classes is None:
        return fit
    weighted = louvain_on_each(backend, with_ranks(backend, model.graph, classes), seed)
    for resolution in (0.0, 1.0):
        rival = fit_of_partition(model, weighted.partition(resolution))
        if backend.count_true(rival.state.weight_slope > 0):
            fit = shorter(optimise_parameters(fit), optimise_parameters(rival))
    return fit


def fit_of_partition(model: Model, found: Partition) -> Fit:
    node = model.backend.xp.arange(model.graph.n_local, dtype=model.backend.xp.int32)
    links = louvain_on(model.backend, model.graph, 0).of_labels(found.label).stats.inner
    state = with_newborn(model, model.empty(), node, found.label, links / 2)
    return Fit(model, Fit(model, state).refit())


def fit_of_cover(model: Model, cover: Cover) -> Fit:
    starts, community = on_core(model, cover)
    node = model.backend.segment_ids(starts, community.shape[0])
    return fit_of_memberships(model, node, community)


def fit_of_memberships(model: Model, node: Indices, community: Indices) -> Fit:
    """With fitted parameters. A community that spans components becomes one in each."""
    backend, xp, state = model.backend, model.backend.xp, model.empty()
    if community.shape[0]:
        keys = backend.pair_keys(community, model.network.component[node])
        label = xp.astype(backend.places_in(backend.distinct(keys), keys), xp.int32)
        state = with_newborn(model, state, node, label)
    return optimise_parameters(Fit(model, Fit(model, state).refit()))


def on_core(model: Model, cover: Cover) -> Cover:
    """From the host. A node keeps as many of its first communities as it may have."""
    backend, node = model.backend, model.graph.node
    starts, community = (backend.upload(array.astype(np.int32)) for array in cover)
    counts = backend.xp.minimum(starts[node + 1] - starts[node], model.most_memberships)
    return Cover(backend.offsets(counts), community[backend.expand(starts[node], counts)[1]])

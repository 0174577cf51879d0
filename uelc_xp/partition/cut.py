"""Cut the tree of splits where the model's score is best."""

from dataclasses import dataclass
from itertools import pairwise

from ..backends import Array, Backend
from ..backends.blocks import Blocks, Model, Sums
from .model import Prior, Search, fitted


@dataclass(frozen=True)
class NodeTree:
    """The tree of link pieces, with each node put in the leaf that has most of its links."""

    parent: Array
    layers: list[slice]  # the pieces at depth 1, 2, ...
    home: Array  # per node: its leaf
    sums: Sums  # per piece, over the nodes below it
    is_leaf: Array


def node_tree(search: Search, parent: Array, depth: Array, leaf: Array) -> NodeTree:
    backend, network, size = search.backend, search.network, parent.shape[0]
    home = backend.plurality(network, search.whole.link, leaf, size)
    starts = backend.offsets(backend.segment_count(depth, int(depth[-1]) + 1))
    layers = [slice(*bounds) for bounds in pairwise(backend.download(starts)[1:].tolist())]
    inner = backend.meeting_weights(network, home, parent)
    sums = Sums(inner, *(backend.segment_sum(column, home, size) for column in network.sums[1:]))
    for layer in reversed(layers):
        for column in sums:
            backend.add_at(column[: layer.start], parent[layer], column[layer])
    is_leaf = backend.xp.ones(size, dtype=backend.xp.bool)
    is_leaf[parent[1:]] = False
    return NodeTree(parent, layers, home, sums, is_leaf)


def fine_cut(search: Search, tree: NodeTree, prior: Prior) -> Blocks:
    """The best cut against the background that the leaves have."""
    model = fitted(search, prior, Sums(*(column * tree.is_leaf for column in tree.sums)))
    return best_cut(search.backend, tree, model)


def best_cut(backend: Backend, tree: NodeTree, model: Model) -> Blocks:
    """Bottom up, keep a piece whole if it scores no worse than the best cut below it."""
    xp = backend.xp
    # In whole numbers, so that sums are exact and a piece ties with its only occupied child.
    whole = xp.round(backend.block_scores(tree.sums, model) * 2.0**10)
    parts = xp.where(tree.is_leaf, whole, 0.0)
    for layer in reversed(tree.layers):
        best = xp.maximum(whole[layer], parts[layer])
        backend.add_at(parts[: layer.start], tree.parent[layer], best)
    return cut_at(backend, tree, whole >= parts)


def cut_at(backend: Backend, tree: NodeTree, stops: Array) -> Blocks:
    """Give each node to the highest piece above it that is marked in `stops`, or its leaf."""
    xp, size = backend.xp, tree.parent.shape[0]
    top = xp.where(stops | tree.is_leaf, xp.arange(size, dtype=xp.int32), size)
    for layer in tree.layers:
        top[layer] = xp.minimum(top[tree.parent[layer]], top[layer])
    top, used = top[tree.home], xp.zeros(size, dtype=xp.bool)
    used[top] = True
    pieces = backend.where_true(used)
    return Blocks(backend.offsets(used)[top], tree.sums.at(pieces))

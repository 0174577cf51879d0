"""Bisect a subgraph to the end on one thread, depth first, so that it stays in cache.

This is the twin of the level-by-level `effective_nodes`, `noise`, `chebyshev_filter`,
`threshold_links` and `divide`, and does the same sums in the same order. Deep subgraphs have
about two stubs a row, where a loop over rows mispredicts its every end, so here a subgraph is
a plain list of links.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Keys, Mask, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import chebyshev_terms
from ..jit import at, kernel, subroutine, wide
from ..portable import subtrees as portable
from ..subgraphs import BisectionPlan, SubgraphBatch, Subtrees
from .walks import hashed, uniform

# Larger subgraphs are better shared among the threads, and would keep Ctrl-C waiting.
_LARGEST_SUBGRAPH = 2**20
_SUBGRAPHS_PER_THREAD = 3
_NODE, _DEGREE, _SHARE = range(3)


class _Batch(NamedTuple):
    node_ptr: Offsets
    indptr: Offsets
    indices: Indices
    link: Indices
    node: Indices
    link_share: Counts


class _Plan(NamedTuple):
    """A `BisectionPlan`, with its cutoff as the terms of the recurrence."""

    seed: int
    leaf_size: int
    bounds: Counts
    steps: Counts
    slope: float
    shift: np.float32


class _Scratch(NamedTuple):
    """The first two hold the open subgraphs, the newest on top."""

    links: Indices  # two local nodes and a link
    local_nodes: Indices  # a node, its degree here, and its share for each link
    new_nodes: Indices
    place: Indices  # per local node: its number in each half
    vectors: Floats
    sums: Floats
    stack: Indices  # per open subgraph: its number, and its ranges of links and local nodes


class _Grown(NamedTuple):
    tree: Indices  # per subgraph: its parent, links and nodes
    name: Keys
    link: Indices
    leaf: Indices


@portable.depth_first_subtrees.twin
def depth_first_subtrees(
    backend: ThreadedBackend,
    batch: SubgraphBatch,
    wanted: Mask,
    link_share: Counts,
    plan: BisectionPlan,
) -> Iterator[Subtrees] | None:
    subgraphs, threads = np.flatnonzero(wanted), backend.pool.threads
    links = batch.link_counts[subgraphs]
    fair_share = links.sum() // (_SUBGRAPHS_PER_THREAD * threads)
    if links.max(initial=0) > min(max(fair_share, 10_000), _LARGEST_SUBGRAPH):
        return None
    subgraphs = subgraphs[np.argsort(-links, kind="stable")]
    before = np.cumulative_sum(batch.link_counts[subgraphs], dtype=np.int64, include_initial=True)
    slope, shift = chebyshev_terms(plan.cutoff)
    bounds, steps = np.array(plan.bounds), np.array(plan.steps)
    walk = _Plan(plan.seed, plan.leaf_size, bounds, steps, slope, np.float32(shift))
    source = _Batch(batch.node_ptr, *batch.rows, batch.link, batch.node, link_share)

    def grow(low: int, high: int) -> Subtrees:
        roots, n_links = subgraphs[low:high], int(before[high] - before[low])
        n_local = int((batch.node_ptr[roots + 1] - batch.node_ptr[roots]).max())
        largest = int(before[low + 1] - before[low])
        # Pages that are never touched cost nothing, so the tree's arrays can be generous.
        tree, name = np.empty((2 * n_links, 3), np.int32), np.empty(2 * n_links, np.int64)
        link, leaf = np.empty(n_links, np.int32), np.empty(n_links, np.int32)
        weight = None if batch.weight is None else np.empty((2, largest), np.float32)
        scratch = _Scratch(
            links=np.empty((2, largest, 3), np.uint32),
            local_nodes=np.empty((2 * largest + 2, 3), np.int32),
            new_nodes=np.empty((2 * n_local + 1, 3), np.int32),
            place=np.empty((n_local, 2), np.uint32),
            vectors=np.empty((3, n_local), np.float32),
            sums=np.empty((2, n_local)),
            stack=np.empty((largest + 1, 5), np.int32),
        )
        size = _grow(
            source, batch.weight, roots, walk, scratch, weight, _Grown(tree, name, link, leaf)
        )
        parent, links, nodes = tree[:size].T.copy()
        return Subtrees(roots, parent, links, nodes, name[:size].copy(), link, leaf)

    shares = backend.pool.shares(before, 8, longest=_LARGEST_SUBGRAPH)
    parts = backend.pool.each([partial(grow, *share) for share in shares])
    # The first is taken here, where a kernel that is not compiled can still be done without.
    return chain(list(islice(parts, 1)), parts)


@kernel
def _grow(
    batch: _Batch,
    stub_weight: Weights | None,
    roots: Indices,
    plan: _Plan,
    scratch: _Scratch,
    weight: Weights | None,
    grown: _Grown,
) -> int:
    node_ptr, indptr, indices, stub_link, node, link_share = batch
    seed, leaf_size, bounds, steps, slope, shift = plan
    links, local_nodes, new_nodes, place, vectors, sums, stack = scratch
    tree, name, out_link, out_leaf = grown
    size, n_done = len(roots), 0
    for root in range(len(roots)):
        first, n_links = node_ptr[roots[root]], 0
        n_local = node_ptr[roots[root] + 1] - first
        for local in range(first, first + n_local):
            local_nodes[local - first, _NODE] = node[local]
            local_nodes[local - first, _DEGREE] = indptr[local + 1] - indptr[local]
            local_nodes[local - first, _SHARE] = link_share[node[local]]
            for stub in range(at(indptr[local]), at(indptr[local + 1])):
                if indices[stub] > local:
                    links[0, n_links, 0], links[0, n_links, 1] = (
                        local - first,
                        indices[stub] - first,
                    )
                    links[0, n_links, 2] = stub_link[stub]
                    if weight is not None and stub_weight is not None:
                        weight[0, n_links] = stub_weight[stub]
                    n_links += 1
        _push(stack, wide(0), root, wide(0), wide(n_links), wide(0), wide(n_local))
        height = 1
        while height:
            height -= 1
            subgraph, low, high = (
                stack[height, 0],
                wide(stack[height, 1]),
                wide(stack[height, 2]),
            )
            base, n_local = wide(stack[height, 3]), stack[height, 4]
            here, ends = local_nodes[base : base + n_local], links[0, low:high]
            name[subgraph] = (wide(here[0, _NODE]) << 31) + here[ends[0, 1], _NODE]
            tree[subgraph, 1], tree[subgraph, 2] = high - low, n_local
            worth = n_false = 0
            for local in range(n_local):
                worth += wide(here[local, _DEGREE]) * here[local, _SHARE]
            if worth > leaf_size:
                tier = 0
                while tier < len(bounds) and bounds[tier] < high - low:
                    tier += 1
                draw = hashed(high - low, hashed(name[subgraph], seed))
                _walk(ends, weight, low, here, draw, steps[tier], slope, shift, vectors, sums)
                n_false = _count_sides(ends, vectors[0], place[:n_local])
            if n_false == 0 or n_false == high - low:
                for row in range(high - low):
                    out_link[n_done], out_leaf[n_done] = ends[row, 2], subgraph
                    n_done += 1
                continue
            first_half, second_half = _halve_nodes(here, place, new_nodes, local_nodes[base:])
            _halve_links(ends, links[1], weight, low, vectors[0], place)
            tree[size, 0] = tree[size + 1, 0] = subgraph
            _push(stack, height, size, low, low + n_false, base, first_half)
            _push(stack, height + 1, size + 1, low + n_false, high, base + first_half, second_half)
            size, height = size + 2, height + 2
    return size


@subroutine
def _push(
    stack: Indices, row: int, subgraph: int, low: int, high: int, base: int, n_local: int
) -> None:
    stack[row, 0], stack[row, 1], stack[row, 2] = subgraph, low, high
    stack[row, 3], stack[row, 4] = base, n_local


@subroutine
def _walk(
    ends: Indices,
    weight: Weights | None,
    low: int,
    local_nodes: Array,
    draw: int,
    steps: int,
    slope: float,
    shift: np.float32,
    vectors: Floats,
    sums: Floats,
) -> None:
    """Leave the smoothed noise in ``vectors[0]``."""
    size, x, y, gain = len(local_nodes), vectors[0], vectors[1], vectors[2]
    mass, around = sums[0], sums[1]
    for local in range(size):
        mass[local] = local_nodes[local, _DEGREE] if weight is None else 0.0
        x[local] = uniform(local_nodes[local, _NODE], draw)
    if weight is not None:
        for row in range(len(ends)):
            mass[ends[row, 0]] += weight[0, low + row]
            mass[ends[row, 1]] += weight[0, low + row]
    _centre(x, mass, size)
    for local in range(size):
        y[local], around[local], gain[local] = -x[local], 0.0, slope / mass[local]
    for _ in range(steps):
        for row in range(len(ends)):
            u, v = ends[row, 0], ends[row, 1]
            at_u, at_v = np.float64(x[u]), np.float64(x[v])
            if weight is not None:
                at_u, at_v = weight[0, low + row] * at_u, weight[0, low + row] * at_v
            around[u] += at_v
            around[v] += at_u
        for local in range(size):
            now = x[local]
            x[local] = np.float32(around[local]) * gain[local] + (now * shift - y[local])
            y[local], around[local] = now, 0.0
    _centre(x, mass, size)


@subroutine
def _centre(x: Floats, mass: Weights, size: int) -> None:
    total = weighted = 0.0
    for local in range(size):
        total += mass[local]
        weighted += mass[local] * x[local]
    for local in range(size):
        x[local] -= weighted / total


@subroutine
def _count_sides(ends: Indices, x: Floats, degree: Counts) -> int:
    """Count each local node's links on the true side, and return the links on the false side."""
    for local in range(len(degree)):
        degree[local, 1] = 0
    n_true = 0
    for row in range(len(ends)):
        u, v = ends[row, 0], ends[row, 1]
        side = at(x[u] + x[v] > 0)
        degree[u, 1] += side
        degree[v, 1] += side
        n_true += wide(side)
    return len(ends) - n_true


@subroutine
def _halve_nodes(old: Indices, place: Indices, spare: Indices, out: Array) -> tuple[int, int]:
    """Turn the counts in `place` into new local nodes, and write both halves over the old ones."""
    size, n_false, n_true = len(old), 0, 0
    for local in range(size):
        node, worth, true_degree = old[local, _NODE], old[local, _SHARE], wide(place[local, 1])
        false_degree = old[local, _DEGREE] - true_degree
        place[local, 0], place[local, 1] = n_false, n_true
        # An absent local node is written too, then overwritten: that saves a branch.
        out[at(n_false), _NODE], out[at(n_false), _DEGREE], out[at(n_false), _SHARE] = (
            node,
            false_degree,
            worth,
        )
        spare[at(n_true), _NODE], spare[at(n_true), _DEGREE], spare[at(n_true), _SHARE] = (
            node,
            true_degree,
            worth,
        )
        n_false += false_degree > 0
        n_true += true_degree > 0
    for local in range(n_true):
        for column in range(3):
            out[at(n_false + local), column] = spare[local, column]
    return n_false, n_true


@subroutine
def _halve_links(
    ends: Indices, spare: Indices, weight: Weights | None, low: int, x: Floats, place: Indices
) -> None:
    n_false = n_true = 0
    for row in range(len(ends)):
        u, v, link = ends[row, 0], ends[row, 1], ends[row, 2]
        side = at(x[u] + x[v] > 0)
        u, v = place[u, side], place[v, side]
        ends[at(n_false), 0], ends[at(n_false), 1], ends[at(n_false), 2] = u, v, link
        spare[at(n_true), 0], spare[at(n_true), 1], spare[at(n_true), 2] = u, v, link
        if weight is not None:
            weight[0, low + n_false] = weight[1, n_true] = weight[0, low + row]
        n_true += wide(side)
        n_false += 1 - wide(side)
    for row in range(n_true):
        for column in range(3):
            ends[at(n_false + row), column] = spare[row, column]
        if weight is not None:
            weight[0, low + n_false + row] = weight[1, row]


@portable.effective_nodes.twin
def effective_nodes(backend: ThreadedBackend, batch: SubgraphBatch, link_share: Counts) -> Counts:
    sums = np.empty(batch.n_subgraphs, np.int64)
    rows = (batch.node_ptr, batch.indptr, batch.node)
    backend.pool.over(batch.node_ptr, _effective_nodes, *rows, link_share, sums)
    return sums


@kernel
def _effective_nodes(
    node_ptr: Offsets,
    indptr: Offsets,
    node: Indices,
    link_share: Counts,
    sums: Floats,
    low: int,
    high: int,
) -> None:
    for subgraph in range(low, high):
        total = 0
        for local in range(at(node_ptr[subgraph]), at(node_ptr[subgraph + 1])):
            total += wide(indptr[local + 1] - indptr[local]) * link_share[at(node[local])]
        sums[subgraph] = total

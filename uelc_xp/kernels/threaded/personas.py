"""The loop form of `portable.personas`. A node's walk is a list of steps, which stays in cache."""

import numpy as np

from ...backends.arrays import Floats, Indices
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CLOSURE_UNIT, LEAST_MODE, NEAR_CLIQUE, PERSONA_STEPS, chebyshev_terms
from ..covers import Groups, TriangleWalk
from ..subgraphs import Rows, SubgraphBatch
from .jit import at, compiled, hashed, inlined, larger, smaller, subroutine, wide
from .triangles import later_step

# The columns of the scratch arrays, which have a row for each of a node's links.
_ROOT, _OPEN, _DEGREE, _SIZE, _VOLUME, _CUT, _SIDE_SIZE, _SIDE_VOLUME, _TRIANGLES = range(9)
_START, _NOW, _BEFORE = range(3)


def groups_of_links(
    backend: ThreadedBackend,
    graph: SubgraphBatch,
    closed: Indices,
    chance: Floats,
    walk: TriangleWalk,
) -> Groups:
    found = Groups(
        np.empty_like(graph.indices), np.empty_like(closed), np.zeros(graph.n_local, np.int32)
    )
    terms, names = chebyshev_terms(1 - 2 * walk.leak), graph.node.astype(np.int32, copy=False)

    def divide(low: int, high: int) -> None:
        most = int(graph.degrees[low:high].max())
        steps, counts = np.empty((most * walk.compared, 2), np.int32), np.empty((most, 9), np.int32)
        scratch = steps, counts, np.empty((most, 3), np.float32), np.empty(most)
        _divide(graph.rows, names, closed, chance, walk, terms, *scratch, found, low, high)

    backend.pool.over(graph.indptr, divide)
    return found


@compiled
def _divide(
    rows: Rows, names: Indices, closed: Indices, chance: Floats,
    walk: TriangleWalk, terms: tuple[float, float],
    steps: Indices, counts: Indices, mode: Floats, sums: Floats, found: Groups, low: int, high: int,
) -> None:  # fmt: skip
    for node in range(low, high):
        first = wide(rows.indptr[node])
        degree, used = rows.indptr[node + 1] - first, wide(0)
        for k in range(at(degree)):
            counts[k, _OPEN], counts[k, _TRIANGLES] = 1, 0
            name = wide(names[node]) << 31 | names[at(rows.indices[at(first + k)])]
            mode[k, _START] = np.float32(hashed(name, wide(0)) >> 39) / np.float32(2**24)
        for number in range(smaller(walk.compared, degree // 2)):
            step = later_step(degree, number, walk.compared)
            for k in range(at(degree - step * (2 * step == degree))):
                other, is_closed = (
                    at(k + step - degree * (k + step >= degree)),
                    closed[at(first + k)] >> number & 1,
                )
                steps[at(used), 0], steps[at(used), 1] = k, other
                counts[k, _TRIANGLES] += is_closed
                counts[other, _TRIANGLES] += is_closed
                used += is_closed
        used = _components(steps, used, counts, degree)
        while used:
            _slowest_mode(steps, used, counts, degree, terms, mode, sums)
            used = _components(
                steps, _cut(steps, used, counts, degree, mode, walk.leak), counts, degree
            )

        largest, personas = 0, 0
        for k in range(degree):
            largest = k if counts[k, _SIZE] > counts[largest, _SIZE] else largest
        for k in range(degree):
            counts[k, _OPEN] = personas
            personas += counts[k, _SIZE] > 1 or k == largest
        compared, usual = smaller(larger(degree - 1, 1), 2 * walk.compared), chance[node]
        for k in range(degree):
            root = at(counts[k, _ROOT])
            closure = larger(counts[k, _TRIANGLES] / compared - usual, 0.0) / (
                1 + CLOSURE_UNIT - usual
            )
            found.closure[first + k] = closure * closure * (root == largest) / CLOSURE_UNIT
            found.place[first + k] = counts[
                wide(root) if counts[root, _SIZE] > 1 else largest, _OPEN
            ]
        found.counts[node] = personas


@subroutine
def _components(steps: Indices, used: int, counts: Indices, degree: int) -> int:
    """Group the open links. Only groups that could be divided stay open, and keep their steps."""
    for k in range(at(degree)):
        if counts[k, _OPEN]:
            counts[k, _ROOT], counts[k, _DEGREE], counts[k, _SIZE], counts[k, _VOLUME] = k, 0, 0, 0
    for k in range(at(used)):
        counts[at(steps[k, 0]), _DEGREE] += 1
        counts[at(steps[k, 1]), _DEGREE] += 1
        a, b = _root(counts, wide(steps[k, 0])), _root(counts, wide(steps[k, 1]))
        counts[at(larger(a, b)), _ROOT] = smaller(a, b)
    for k in range(at(degree)):
        if counts[k, _OPEN]:
            counts[k, _ROOT] = root = at(counts[at(counts[k, _ROOT]), _ROOT])
            counts[root, _SIZE] += 1
            counts[root, _VOLUME] += counts[k, _DEGREE]
    for k in range(at(degree)):
        size, volume = counts[at(counts[k, _ROOT]), _SIZE], counts[at(counts[k, _ROOT]), _VOLUME]
        counts[k, _OPEN] &= (size > 3) & (volume < NEAR_CLIQUE * size * (size - 1.0))
    kept = 0
    for k in range(at(used)):
        steps[at(kept), 0], steps[at(kept), 1] = steps[k, 0], steps[k, 1]
        kept += counts[at(steps[k, 0]), _OPEN]
    return kept


@inlined
def _root(counts: Indices, link: int) -> int:
    while counts[at(link), _ROOT] != link:
        above = wide(counts[at(counts[at(link), _ROOT]), _ROOT])
        counts[at(link), _ROOT], link = above, above
    return link


@subroutine
def _slowest_mode(
    steps: Indices,
    used: int,
    counts: Indices,
    degree: int,
    terms: tuple[float, float],
    mode: Floats,
    sums: Floats,
) -> None:
    """As `chebyshev_filter` does."""
    for k in range(at(degree)):
        mode[k, _NOW] = mode[k, _START]
    _centre(counts, degree, mode, sums)
    for k in range(at(degree)):
        mode[k, _BEFORE], sums[k] = -mode[k, _NOW], 0.0
    for _ in range(PERSONA_STEPS):
        for k in range(at(used)):
            a, b = at(steps[k, 0]), at(steps[k, 1])
            sums[a] += mode[b, _NOW]
            sums[b] += mode[a, _NOW]
        for k in range(at(degree)):
            ahead = np.float32(sums[k]) * np.float32(terms[0] / larger(counts[k, _DEGREE], 1))
            ahead += mode[k, _NOW] * np.float32(terms[1]) - mode[k, _BEFORE]
            mode[k, _BEFORE], mode[k, _NOW], sums[k] = mode[k, _NOW], ahead, 0.0
    _centre(counts, degree, mode, sums)


@inlined
def _centre(counts: Indices, degree: int, mode: Floats, sums: Floats) -> None:
    for k in range(at(degree)):
        sums[k] = 0.0
        sums[at(counts[k, _ROOT])] += counts[k, _DEGREE] * np.float64(mode[k, _NOW])
    for k in range(at(degree)):
        root = at(counts[k, _ROOT])
        mode[k, _NOW] = mode[k, _NOW] - sums[root] / larger(counts[root, _VOLUME], 1)


@subroutine
def _cut(steps: Indices, used: int, counts: Indices, degree: int, mode: Floats, leak: float) -> int:
    """Only groups that fall apart stay open, and keep the steps within their halves."""
    least, kept = np.float32(LEAST_MODE), 0
    for k in range(at(degree)):
        root, side = at(counts[k, _ROOT]), mode[k, _NOW] > least
        counts[k, _CUT] = counts[k, _SIDE_SIZE] = counts[k, _SIDE_VOLUME] = 0
        counts[root, _SIDE_SIZE] += side
        counts[root, _SIDE_VOLUME] += side * counts[k, _DEGREE]
    for k in range(at(used)):
        a, b = at(steps[k, 0]), at(steps[k, 1])
        counts[at(counts[a, _ROOT]), _CUT] += (mode[a, _NOW] > least) != (mode[b, _NOW] > least)
    for k in range(at(degree)):
        root = at(counts[k, _ROOT])
        size, volume = counts[root, _SIDE_SIZE], counts[root, _SIDE_VOLUME]
        is_apart = counts[root, _CUT] < leak * smaller(volume, counts[root, _VOLUME] - volume)
        counts[k, _OPEN] &= is_apart & (smaller(size, counts[root, _SIZE] - size) > 1)
    for k in range(at(used)):
        a, b = at(steps[k, 0]), at(steps[k, 1])
        steps[at(kept), 0], steps[at(kept), 1] = a, b
        kept += counts[a, _OPEN] & ((mode[a, _NOW] > least) == (mode[b, _NOW] > least))
    return kept

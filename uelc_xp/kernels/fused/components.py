"""The loop form of `portable.subgraphs.lowest_connected`, after Jaiganesh and Burtscher (2018).

A node's parent only ever falls. So a thread that reads an outdated one still has an ancestor, and
every loop ends.
"""

from cupyx import jit

from ...backends.arrays import Array, Indices
from ...backends.base import Backend
from .jit import launch, rawkernel, rawkernel_part


def lowest_connected(backend: Backend, count: int, u: Indices, v: Indices) -> Indices:
    parent: Indices = backend.xp.arange(count, dtype=backend.xp.int32)
    launch(_unite, u.shape[0], u, v, parent)
    launch(_point_to_roots, count, parent)
    return parent


@rawkernel
def _unite(u: Array, v: Array, parent: Array) -> None:
    for link in range(jit.grid(1), len(u), jit.gridsize(1)):
        if u[link] > v[link]:
            a, b = _root(parent, parent[u[link]]), _root(parent, parent[v[link]])
            while a != b:
                high, low = max(a, b), min(a, b)
                # If another thread was first, go on from the parent that it gave.
                before = jit.atomic_cas(parent, high, high, low)
                a, b = low if before == high else before, low


@rawkernel
def _point_to_roots(parent: Array) -> None:
    for node in range(jit.grid(1), len(parent), jit.gridsize(1)):
        jit.atomic_min(parent, node, _root(parent, parent[node]))


@rawkernel_part
def _root(parent: Array, start: Array) -> Array:
    """The way there is shortened for those who come later."""
    node, above = start, parent[start]
    while above < node:
        further = parent[above]
        if further < above:
            jit.atomic_min(parent, node, further)
        node, above = above, further
    return node

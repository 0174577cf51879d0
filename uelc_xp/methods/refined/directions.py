"""A directed graph, as a two-mode graph of senders and receivers.

The idea is CoDA's (Yang, McAuley and Leskovec, 2014). In an ordinary community the senders are also
the receivers, and naming them twice would be a waste. So a node's two roles are *tied* into one
node, unless the links are described in less with the roles *apart*. Apart, the two are linked to
each other, so that one with few links follows its twin.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...backends.arrays import Floats, Indices, Keys, Mask
from ...backends.base import Backend
from ...errors import InputError
from ...kernels.covers import Cover
from ...kernels.dispatch import kernel
from ...kernels.portable.covers import fixed
from ...kernels.portable.labels import label_count, no_labels, without_gaps
from ...kernels.scalars import on_arrays
from ...options import Items, Settings
from ..problem import Labels, Problem, Report, Start, with_weights
from .distribution import at_ranks, distribution
from .lengths import surprise
from .louvain import louvain_on
from .method import Search

_UNDIRECTED = dict.fromkeys(("weights", "given_weights", "owner"))


@dataclass(frozen=True)
class View:
    """An undirected graph that stands for a directed one."""

    problem: Problem
    link: Indices  # of this one, for each directed link
    node: Indices  # of this one, for each role


@dataclass(frozen=True)
class DirectedSearch:
    """Like `Search`, with labels for the directed links."""

    roles: Problem
    view: View
    search: Search

    def labels(self, settings: Settings) -> Labels:
        labels, wanted = self._of_directed(self.search.labels(settings)), settings.n_communities
        if wanted is not None and self.search.items is Items.LINKS:
            count = int(label_count(self.roles.backend, labels.label))
            if count < wanted:
                raise InputError(f"n_communities={wanted} is too many: only {count:,} have links")
        return labels

    def levels(self, count: int) -> dict[float, Labels]:
        return {r: self._of_directed(level) for r, level in self.search.levels(count).items()}

    def description_length(self, cover: Cover) -> float:
        return self.search.description_length(_seen_cover(self.roles, self.view, cover))

    def support(self, by_link: Indices) -> float:
        seen = seen_labels(self.roles.backend, by_link, self.view.link, self.view.problem.pairs)
        return self.search.support(seen)

    def _of_directed(self, labels: Labels) -> Labels:
        if labels.bridges is None:
            return labels
        backend, roles = self.roles.backend, self.roles
        known = roles.pairs, roles.owner, roles.n_owners
        label, bridges, first = per_link(
            backend, self.view.link, labels.label, labels.bridges, *known
        )
        bridges = without_first(backend, bridges, roles.pairs, roles.owner, first)
        label = without_gaps(backend, label, int(label_count(backend, label)))[0]
        return labels._replace(label=label, bridges=bridges)


@kernel
def seen_labels(backend: Backend, by_link: Indices, link: Indices, pairs: Indices) -> Indices:
    (seen := no_labels(backend, pairs))[link] = by_link
    return seen


@kernel
def per_link(
    backend: Backend,
    link: Indices,
    label: Indices,
    bridges: Mask,
    pairs: Indices,
    owner: Indices,
    n_owners: int,
) -> tuple[Indices, Mask, Keys]:
    """The directed links' labels and bridges, and the first link of each node that has no other."""
    xp, bridges = backend.xp, bridges[link]
    first, keys = (
        xp.full(n_owners, 2**62, dtype=xp.int64),
        backend.pair_keys(pairs[:, 0], pairs[:, 1]),
    )
    for end in _ends(backend, pairs, owner):
        backend.minimum_at(first, end, xp.where(bridges, keys, -1))
    return label[link], bridges, first


@kernel
def without_first(
    backend: Backend, bridges: Mask, pairs: Indices, owner: Indices, first: Keys
) -> Mask:
    """A node may be held in its community by the link between its roles alone."""
    keys, (u, v) = backend.pair_keys(pairs[:, 0], pairs[:, 1]), _ends(backend, pairs, owner)
    return bridges & (backend.take(first, u) != keys) & (backend.take(first, v) != keys)


def search_of(
    problem: Problem, items: Items, seed: int, start: Start, report: Report
) -> Search | DirectedSearch:
    if start.reach is not None:
        reach = problem.backend.upload(start.reach)
        problem = replace(problem, reach=reach if problem.owner is None else reach[problem.owner])
    if problem.owner is None:
        return Search(problem, items, seed, start, report)
    view = _likelier_view(problem, items, start)
    if start.given is not None and not start.is_own:
        start = start._replace(given=_seen_cover(problem, view, start.given))
    return DirectedSearch(problem, view, Search(view.problem, items, seed, start, report))


def _likelier_view(roles: Problem, items: Items, start: Start) -> View:
    """The same for every seed. A node with one community sends and receives in it."""
    if items is Items.NODES or roles.n_owners == roles.n_nodes:
        return tied(roles)
    if start.given is not None and start.is_own:
        return (tied if len(start.given.counts) == roles.n_owners else apart)(roles)
    return min(tied(roles), apart(roles), key=lambda view: _rough_length(roles, view))


def tied(roles: Problem) -> View:
    """A link each way is one link, with the sum of their weights."""
    backend = roles.backend
    pairs, link = tied_links(backend, roles.pairs, roles.owner)
    problem = roles.relinked(pairs, _first_roles(roles), **_UNDIRECTED)
    if (given := roles.given_weights) is not None:
        problem = with_weights(problem, seen_weights(backend, given, link, pairs, 0.0))
    return View(problem, link, roles.owner)


def apart(roles: Problem) -> View:
    backend, own = roles.backend, roles.backend.xp.arange(roles.n_nodes, dtype="int32")
    first = backend.take(_first_roles(roles), roles.owner)
    second = roles.to_link(own[backend.where_true(first != own)])
    pairs, link = links_apart(backend, roles.pairs, first, second)
    problem = roles.relinked(pairs, own, **_UNDIRECTED)
    if (given := roles.given_weights) is not None:
        ordered = distribution(backend, roles.to_count(given), 1.0)
        median = at_ranks(backend, ordered, np.array([ordered.size - 1, ordered.size]) // 2).mean()
        problem = with_weights(problem, seen_weights(backend, given, link, pairs, median))
    return View(problem, link, own)


def _first_roles(roles: Problem) -> Indices:
    xp = roles.backend.xp
    first: Indices = xp.full(roles.n_owners, roles.n_nodes, dtype=xp.int32)
    roles.backend.minimum_at(first, roles.owner, xp.arange(roles.n_nodes, dtype=xp.int32))
    return first


@kernel
def tied_links(backend: Backend, pairs: Indices, owner: Indices) -> tuple[Indices, Indices]:
    u, v = _ends(backend, pairs, owner)
    return _distinct_links(backend, backend.xp.minimum(u, v), backend.xp.maximum(u, v))


@kernel
def links_apart(
    backend: Backend, pairs: Indices, first_role: Indices, second: Indices
) -> tuple[Indices, Indices]:
    xp = backend.xp
    u, v = xp.concat([pairs[:, 0], first_role[second]]), xp.concat([pairs[:, 1], second])
    seen, link = _distinct_links(backend, u, v)
    return seen, link[: pairs.shape[0]]


@kernel
def seen_weights(
    backend: Backend, given: Floats, link: Indices, pairs: Indices, otherwise: float
) -> Floats:
    link, count = backend.download(link), pairs.shape[0]
    is_given = np.bincount(link, minlength=count) > 0
    return np.where(is_given, np.bincount(link, given, count), otherwise)


def _ends(backend: Backend, pairs: Indices, of_role: Indices) -> list[Indices]:
    return [backend.take(of_role, pairs[:, end]) for end in (0, 1)]


def _distinct_links(backend: Backend, u: Indices, v: Indices) -> tuple[Indices, Indices]:
    """And the place of each of these links among them. Each has its smaller end first."""
    xp, keys = backend.xp, backend.distinct(given := backend.pair_keys(u, v))
    pairs = xp.astype(xp.stack([keys >> 31, keys & (2**31 - 1)], axis=1), xp.int32)
    return pairs, xp.astype(backend.places_in(keys, given), xp.int32)


@kernel
def link_counts(backend: Backend, pairs: Indices, label: Indices, count: int) -> tuple[Floats, ...]:
    """For each label of the roles: the links that it sends, receives, and has within itself."""
    source, target = _ends(backend, pairs, label)
    return tuple(
        backend.xp.astype(backend.segment_count(ends, count), backend.xp.float64)
        for ends in (source, target, source[backend.where_true(source == target)])
    )


def _rough_length(roles: Problem, view: View) -> float:
    """In nats, of the directed links and of a quick partition, with a rate for each community."""
    backend, xp, total = roles.backend, roles.backend.xp, roles.n_links
    louvain = louvain_on(backend, replace(view.problem.batch, weight=None), 0)
    found = louvain.partition(resolution=1.0)
    of_role = found.label[view.node]
    sent, received, inner = link_counts(backend, roles.to_count(roles.pairs), of_role, found.count)
    seen, expected = (
        xp.concat([links, total - xp.reshape(xp.sum(links), (1,))])
        for links in (inner, fixed(backend, sent * received / total))
    )
    naming = -_nats(backend, found.stats.nodes, xp.full_like(sent, view.problem.n_nodes))
    return naming - _nats(backend, seen, expected)


def _nats(backend: Backend, seen: Floats, expected: Floats) -> float:
    nats = on_arrays(backend.xp)(surprise)(seen, expected)
    return float(backend.xp.sum(fixed(backend, nats)))


def _seen_cover(roles: Problem, view: View, cover: Cover) -> Cover:
    """On the host. Both roles get their node's communities."""
    if view.problem.n_nodes == roles.n_owners:
        return cover
    owner = roles.backend.download(roles.owner)
    counts = cover.counts[owner]
    starts = np.cumulative_sum(counts, include_initial=True)
    listed = np.arange(starts[-1]) + np.repeat(cover.indptr[owner] - starts[:-1], counts)
    return Cover(starts, cover.community[listed])

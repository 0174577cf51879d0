"""A directed graph, as a two-mode graph of senders and receivers.

The idea is CoDA's (Yang, McAuley and Leskovec, 2014). In an ordinary community the senders are also
the receivers, and naming them twice would be a waste. So a node's two roles are *tied* into one
node, unless the links are described in less with the roles *apart*. Apart, the two are linked to
each other, so that one with few links follows its twin.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...errors import InputError
from ...kernels.covers import Cover
from ...kernels.portable.covers import fixed
from ...options import Items, Settings
from ..problem import KeptState, Labels, Problem, Report, Start, with_weights
from .louvain import louvain_on
from .method import Search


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
            count = self.roles.backend.distinct(labels.label).shape[0]
            if count < wanted:
                raise InputError(f"n_communities={wanted} is too many: only {count:,} have links")
        return labels

    def levels(self, count: int) -> dict[float, Labels]:
        return {r: self._of_directed(level) for r, level in self.search.levels(count).items()}

    def description_length(self, cover: Cover) -> float:
        return self.search.description_length(_seen_cover(self.roles, self.view, cover))

    def support(self, by_link: Indices) -> float:
        seen = self.roles.backend.xp.full(self.view.problem.n_links, -1, dtype=by_link.dtype)
        seen[self.view.link] = by_link
        return self.search.support(seen)

    def _of_directed(self, labels: Labels) -> Labels:
        if labels.bridges is None:
            return labels
        backend, xp, link = self.roles.backend, self.roles.backend.xp, self.view.link
        label, bridges = labels.label[link], labels.bridges[link]
        # A node may be held in its community by the link between its roles alone.
        first = xp.full(self.roles.n_owners, link.shape[0], dtype=xp.int32)
        rank = xp.arange(link.shape[0], dtype=xp.int32)
        for end in _ends(self.roles):
            backend.minimum_at(first, end, xp.where(bridges, rank, -1))
        bridges[first[backend.where_true(first >= 0)]] = False
        used = backend.offsets(backend.segment_count(label, int(xp.max(label)) + 1) > 0)
        return labels._replace(label=used[label], bridges=bridges)


def search_of(
    problem: Problem, items: Items, seed: int, start: Start, report: Report
) -> Search | DirectedSearch:
    if problem.owner is None:
        return Search(problem, items, seed, start, report)
    view = _likelier_view(problem, items, start)
    if isinstance(start.given, Cover):
        start = start._replace(given=_seen_cover(problem, view, start.given))
    return DirectedSearch(problem, view, Search(view.problem, items, seed, start, report))


def _likelier_view(roles: Problem, items: Items, start: Start) -> View:
    """The same for every seed. A node with one community sends and receives in it."""
    if items is Items.NODES or roles.n_owners == roles.n_nodes:
        return tied(roles)
    if isinstance(start.given, KeptState):
        return (tied if len(start.given.propensity) == roles.n_owners else apart)(roles)
    return min(tied(roles), apart(roles), key=lambda view: _rough_length(roles, view))


def tied(roles: Problem) -> View:
    """A link each way is one link, with the sum of their weights."""
    xp, (u, v) = roles.backend.xp, _ends(roles)
    problem, link = _of_links(roles, xp.minimum(u, v), xp.maximum(u, v), roles.n_owners)
    if roles.given_weights is not None:
        problem = with_weights(
            problem, np.bincount(roles.backend.download(link), roles.given_weights)
        )
    return View(problem, link, roles.owner)


def apart(roles: Problem) -> View:
    backend, xp, count = roles.backend, roles.backend.xp, roles.n_nodes
    own, sender = xp.arange(count, dtype=xp.int32), xp.full(roles.n_owners, count, dtype=xp.int32)
    backend.minimum_at(sender, roles.owner, own)
    receiver = own[backend.where_true(backend.take(sender, roles.owner) != own)]
    u = xp.concat([roles.pairs[:, 0], backend.take(sender, roles.owner)[receiver]])
    problem, link = _of_links(roles, u, xp.concat([roles.pairs[:, 1], receiver]), count)
    link = link[: roles.n_links]
    if roles.given_weights is not None:
        weights = np.full(problem.n_links, np.median(roles.given_weights))
        weights[backend.download(link)] = roles.given_weights
        problem = with_weights(problem, weights)
    return View(problem, link, own)


def _ends(roles: Problem) -> list[Indices]:
    return [roles.backend.take(roles.owner, roles.pairs[:, end]) for end in (0, 1)]


def _of_links(roles: Problem, u: Indices, v: Indices, n_nodes: int) -> tuple[Problem, Indices]:
    """And the place of each of these links in it. Each has its smaller end first."""
    backend, xp = roles.backend, roles.backend.xp
    keys = backend.distinct(given := xp.astype(u, xp.int64) << 31 | v)
    pairs = xp.astype(xp.stack([keys >> 31, keys & (2**31 - 1)], axis=1), xp.int32)
    link = xp.astype(xp.searchsorted(keys, given), xp.int32)
    return Problem(backend, pairs, None, n_nodes, roles.n_isolated), link


def _rough_length(roles: Problem, view: View) -> float:
    """In nats, of the directed links and of a quick partition, with a rate for each community."""
    backend, xp, total = roles.backend, roles.backend.xp, roles.n_links
    louvain = louvain_on(backend, replace(view.problem.batch, weight=None), 0)
    found = louvain.partition(resolution=1.0)
    source, target = (found.label[view.node][roles.pairs[:, end]] for end in (0, 1))
    sent, received, inner = (
        xp.astype(backend.segment_count(label, found.count), xp.float64)
        for label in (source, target, source[backend.where_true(source == target)])
    )
    seen, expected = (
        xp.concat([links, total - xp.reshape(xp.sum(links), (1,))])
        for links in (inner, fixed(backend, sent * received / total))
    )
    naming = -_nats(backend, found.stats.nodes, xp.full_like(sent, view.problem.n_nodes))
    return naming - _nats(backend, seen, expected)


def _nats(backend: Backend, seen: Floats, expected: Floats) -> float:
    xp = backend.xp
    ratio = xp.maximum(seen, 1e-9) / xp.maximum(expected, 1e-9)
    return float(xp.sum(fixed(backend, seen * xp.log(ratio))))


def _seen_cover(roles: Problem, view: View, cover: Cover) -> Cover:
    """On the host. Both roles get their node's communities."""
    if view.problem.n_nodes == roles.n_owners:
        return cover
    owner = roles.backend.download(roles.owner)
    counts = cover.counts[owner]
    starts = np.cumulative_sum(counts, include_initial=True)
    listed = np.arange(starts[-1]) + np.repeat(cover.indptr[owner] - starts[:-1], counts)
    return Cover(starts, cover.community[listed])

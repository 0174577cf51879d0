"""Overlaps at any level: the model proposes them, and the ties between two communities vet them."""

from dataclasses import replace

from ....backends.base import Backend
from ....kernels.portable.covers import fixed
from ....kernels.portable.tallies import tally
from ..constants import CONSTANTS
from ..division import Division
from ..model.model import Model
from ..moves.memberships import move_memberships
from ..starts import fit_of_memberships


def with_overlaps(model: Model, division: Division, seed: int) -> Division:
    """The model is fitted to the level, and nodes may join communities beside their own.

    A bridge then goes to the community of one end, if the other end has joined it.
    """
    backend, xp, graph = model.backend, model.backend.xp, model.graph
    main = division.main[graph.node]
    fit = fit_of_memberships(model, xp.arange(graph.n_local, dtype=xp.int32), main).unsettled()
    own = xp.zeros(fit.state.count, dtype=xp.int32)
    own[fit.state.cover.community] = main[fit.state.holder]
    fit = fit.of(move_memberships(fit, fit.prices(0.0), seed))
    stubs = backend.where_true((fit.explained.label >= 0) & (division.label[graph.link] < 0))
    near = backend.segment_ids(graph.indptr, graph.n_stubs)[stubs]
    community, is_shared = own[fit.explained.label[stubs]], fit.state.counts[near] > 1
    joined = backend.where_true(is_shared & (community == main[graph.indices[stubs]]))
    label = xp.asarray(division.label, copy=True)
    label[graph.link[stubs[joined]]] = community[joined]
    return replace(division, label=label)


def without_usual_ties(backend: Backend, division: Division) -> Division:
    """A node leaves a further community if its links there are usual for its main one's members.

    The model knows one background, but two communities of one larger group are tied more closely.
    The links must stand out from those ties by the price of a membership.
    """
    xp, graph, main, count = backend.xp, division.graph, division.main, division.count
    label = backend.take(division.label, graph.link)
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    stubs = backend.where_true(label != (home := backend.take(main, row)))
    if not backend.count_true(is_shared := label[stubs] >= 0):
        return division
    there = xp.where(is_shared, label[stubs], main[graph.indices[stubs]])
    ties = tally(backend, home[stubs], there, 1.0 * ~is_shared, count)
    stubs, usual = stubs[is_shared], ties.total[ties.place[is_shared]] + 1e-9
    further = tally(backend, node := row[stubs], label[stubs], None, count)
    volume = backend.segment_sum(xp.astype(graph.degrees, xp.float64), main, count)
    links, far = further.total[further.place], graph.indices[stubs]
    expected = xp.minimum(usual * graph.degrees[node] / volume[main[node]], links)
    price = xp.log(graph.n_stubs / xp.maximum(volume[label[stubs]], 1.0) / CONSTANTS.much)
    weak = fixed(backend, links * xp.log(links / expected) - links + expected - price) < 0
    # The far end must keep a link in the community.
    before = backend.offsets((label == home) & (backend.take(main, graph.indices) == home))
    rooted = before[graph.indptr[far + 1]] > before[graph.indptr[far]]
    label = xp.asarray(division.label, copy=True)
    label[graph.link[stubs[weak & rooted & (main[far] == there[is_shared])]]] = -1
    return replace(division, label=label)

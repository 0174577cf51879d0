"""A node's further lives, at any level.

A node's bridges into one other community are either stray ties or a *persona*: a part of its life
that lies there. The evidence is how unusual so many ties are between those two communities, whether
their far ends know each other, and that they do not know the node's other neighbours. How common
personas are is fitted for each community, so where all ties are stray, none is found.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from ...backends.arrays import Counts, Floats, Indices, Keys, Mask
from ...backends.base import Backend
from ...kernels.portable.covers import fixed
from ...kernels.portable.ranges import look_up, row_ranges, segment_keys
from ...kernels.portable.subgraphs import count_stubs, stubs_where
from ...kernels.portable.tallies import tally
from ...kernels.subgraphs import Rows, SubgraphBatch
from ...slices import JOINED, KEPT, SUM, each_in_turn, over_rows
from .constants import CONSTANTS
from .division import Division


class Bundles(NamedTuple):
    """Each is two or more bridges of one node, to nodes of one other main community."""

    node: Indices
    community: Indices
    links: Floats

    def only(self, places: Indices) -> "Bundles":
        return Bundles(self.node[places], self.community[places], self.links[places])


def with_personas(backend: Backend, division: Division, component: Indices) -> Division:
    """The bridges of each persona go to its community. `component` is each node's."""
    xp, graph, main, count = backend.xp, division.graph, division.main, division.count
    known = graph, division.label, main
    bundles, leaving, inner = _bundles(backend, *known, count)
    if not bundles.node.shape[0]:
        return division
    (of_community := xp.zeros(count, dtype=xp.int32))[main] = component
    nodes = xp.astype(backend.segment_count(main, count), xp.float64)
    bundles = bundles.only(backend.stable_order(backend.pair_keys(*bundles[:2])))
    odds = _odds_of_counts(backend, division, bundles, leaving, of_community)

    # Half of all personas are taken to hold a triangle, and the others to be like any bundle.
    asked = xp.minimum(bundles.links, CONSTANTS.most_asked)
    density = (inner / xp.maximum(nodes, 1.0) ** 2)[bundles.community]
    by_chance = xp.maximum(1 - (1 - density) ** (asked * (asked - 1) / 2), 1e-9)
    if_closed, if_open = (
        fixed(backend, odds + xp.log(x)) for x in (0.5 + 0.5 / by_chance, 0 * odds + 0.5)
    )
    if not (hopeful := backend.where_true(if_closed > math.log(CONSTANTS.much))).shape[0]:
        return division
    keys = backend.pair_keys(*(bundles := bundles.only(hopeful))[:2])
    ties = (_ties(backend, *known, keys, rows) for rows in each_in_turn(graph.rows))
    counted = sum(ties, start=next(ties))
    within, across = counted[0], counted[1]
    odds = xp.where(within > 0, if_closed[hopeful], if_open[hopeful])
    ratio = xp.where(across <= within, xp.exp(xp.minimum(odds, 50.0)), 0.0)

    chance = _chances(backend, ratio, main[bundles.node], bundles.community, nodes)
    if not (kept := backend.where_true(chance > CONSTANTS.much)).shape[0]:
        return division
    return replace(division, label=_joined(backend, *known, keys[kept], bundles.links[kept]))


def _odds_of_counts(
    backend: Backend, division: Division, bundles: Bundles, leaving: Floats, component: Indices
) -> Floats:
    """In nats, for a persona of so many links against as many stray ties.

    The rate of stray ties between two communities is learnt from their other nodes, under a gamma
    prior around a random graph's. A persona has k links or more with the chance 1 / (k - 1).
    """
    xp, graph, (node, there, links) = backend.xp, division.graph, bundles
    here, degrees = division.main[node], xp.astype(graph.degrees, xp.float64)
    wanted = backend.distinct(pairs := backend.pair_keys(here, there))
    ties = bridges_between(backend, graph, division.label, division.main, wanted)
    all_ties = backend.segment_sum(leaving, component, graph.n_local)[component[here]]
    others = ties[backend.places_in(wanted, pairs)] - links
    usual = others + (leaving[here] - links + 1) * (leaving[there] - links + 1) / all_ties
    volume = backend.segment_sum(degrees, division.main, division.count)[here]
    own, log_gamma = degrees[node], backend.log_gamma
    ways = log_gamma(own + 1) - log_gamma(own - links + 1) - log_gamma(links + 1)
    stray = ways + log_gamma(usual + links) - log_gamma(usual)
    stray -= links * xp.log(xp.maximum(2 * volume - own - usual, 1.0))
    return xp.log(usual / (2 * leaving[here]) / (links * (links - 1))) - stray


def _chances(
    backend: Backend, ratio: Floats, here: Indices, there: Indices, nodes: Floats
) -> Floats:
    """That each bundle is a persona, by EM on each community's number of personas a node.

    A small community is judged by those that bundles tie it to as well. A bundle does not vouch
    for itself, and one in each such region is put down to chance.
    """
    xp, count, imagined = backend.xp, nodes.shape[0], CONSTANTS.imagined_members
    tied = tally(backend, xp.concat([here, there]), xp.concat([there, here]), None, count)

    def in_region(values: Floats) -> Floats:
        return values + backend.segment_sum(values[tied.label], tied.row, count)

    rate, region = 0 * ratio + CONSTANTS.much, xp.maximum(in_region(nodes), 1.0)
    for _ in range(CONSTANTS.persona_rounds):
        chance = fixed(backend, 1 - 1 / (1 + ratio * rate))
        found = backend.segment_sum(chance, here, count)
        usual = xp.maximum(in_region(found) - 1, CONSTANTS.much) / region
        rate = ((found + imagined * usual)[here] - chance) / (nodes + imagined)[here]
    return chance


def _bridges(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, main: Indices
) -> tuple[Indices, Indices]:
    """The stubs of those between two main communities, after their nodes."""
    near, stubs = stubs_where(backend, graph, backend.take(by_link < 0, graph.link))
    between = backend.where_true(main[near] != main[graph.indices[stubs]])
    return near[between], stubs[between]


@over_rows((Bundles(JOINED, JOINED, JOINED), SUM, SUM))
def _bundles(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, main: Indices, count: int
) -> tuple[Bundles, Floats, Floats]:
    """Also, for each community, its nodes' bridges and their stubs to each other.

    Links that weigh under half of what is usual for their node are no life of its own.
    """
    xp, (near, stubs) = backend.xp, _bridges(backend, graph, by_link, main)
    found = tally(backend, near, main[graph.indices[stubs]], None, count, graph.n_local)
    is_bundle = (links := xp.round(found.total)) > 1
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    if graph.weight is not None:
        weight = xp.astype(graph.weight, xp.float64)
        own = backend.segment_sum(weight[stubs], found.place, found.row.shape[0])
        strength = backend.segment_sum(weight, row, graph.n_local)[found.row]
        is_bundle &= 2 * own * graph.degrees[found.row] >= strength * found.total
    inner = count_stubs(
        backend, graph, backend.take(main, row) == backend.take(main, graph.indices)
    )
    return (
        Bundles(found.row, found.label, links).only(backend.where_true(is_bundle)),
        backend.segment_sum(found.total, main[found.row], count),
        backend.segment_sum(xp.astype(inner, xp.float64), main, count),
    )


@over_rows(SUM)
def bridges_between(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, main: Indices, wanted: Keys
) -> Floats:
    """For some pairs of communities."""
    near, stubs = _bridges(backend, graph, by_link, main)
    place, is_wanted = _find(backend, wanted, main[near], main[graph.indices[stubs]])
    return backend.segment_sum(
        backend.xp.astype(is_wanted, backend.xp.float64), place, wanted.shape[0]
    )


@over_rows(SUM)
def _ties(
    backend: Backend,
    graph: SubgraphBatch,
    by_link: Indices,
    main: Indices,
    bundles: Keys,
    rows: Rows,
) -> Floats:
    """The links among each bundle's far ends, and those from there to the node's communities.

    Both are estimated from a sample, so a hub costs no more. Only links in these `rows` count.
    """
    xp, count, (near, stubs) = backend.xp, bundles.shape[0], _bridges(backend, graph, by_link, main)
    place, is_wanted = _find(backend, bundles, near, main[far := graph.indices[stubs]])
    order = (wanted := backend.where_true(is_wanted))[backend.stable_order(place[wanted])]
    ends, sizes = far[order], backend.segment_count(place[order], count)
    is_inside, node = backend.take(by_link >= 0, graph.link), xp.astype(bundles >> 31, xp.int32)
    others = backend.take(graph.indices, backend.where_true(is_inside))
    starts, other_starts = backend.offsets(sizes), backend.offsets(is_inside)[graph.indptr]
    other_sizes = other_starts[node + 1] - other_starts[node]

    links, found = segment_keys(backend, *rows), xp.zeros((2, count), dtype=xp.float64)
    asked, other_asked = (xp.minimum(x, CONSTANTS.most_asked) for x in (sizes, other_sizes))
    for part in row_ranges(backend, 4 * asked * (asked + other_asked), graph.n_stubs):
        bundle, first = _sample(backend, starts[part], sizes[part])
        own = bundle + part.start
        lists: Any = (
            (ends, starts[own], sizes[own]),
            (others, other_starts[node[own]], other_sizes[own]),
        )
        for row, (listed, *ranges) in enumerate(lists):
            end, second = _sample(backend, *ranges)
            linked = look_up(backend, links, ends[first[end]], listed[second])[1]
            found[row, part] = backend.segment_count(
                bundle[end[backend.where_true(linked)]], part.stop - part.start
            )
    factor = sizes / xp.maximum(asked, 1)
    within = factor * (sizes - 1) / xp.maximum(asked - 1, 1) / 2
    return found * fixed(
        backend, xp.stack([within, factor * other_sizes / xp.maximum(other_asked, 1)])
    )


def _sample(backend: Backend, starts: Indices, sizes: Counts) -> tuple[Indices, Indices]:
    """Like `expand`, with evenly spread places in a range that is too long."""
    xp, asked = backend.xp, backend.xp.minimum(sizes, CONSTANTS.most_asked)
    run, step = backend.expand(0 * starts, asked)
    return run, starts[run] + xp.astype(step, xp.int64) * sizes[run] // asked[run]


@over_rows(KEPT)
def _joined(
    backend: Backend,
    graph: SubgraphBatch,
    by_link: Indices,
    main: Indices,
    personas: Keys,
    sizes: Floats,
) -> Indices:
    """A link that personas claim at both ends goes with the larger."""
    xp, (near, stubs) = backend.xp, _bridges(backend, graph, by_link, main)
    here, there = main[near], main[far := graph.indices[stubs]]
    claims = _find(backend, personas, near, there), _find(backend, personas, far, here)
    own, theirs = (sizes[place] * is_claimed for place, is_claimed in claims)
    goes = (own > theirs) | ((own == theirs) & (near < far))
    by_link = xp.asarray(by_link, copy=True)
    by_link[graph.link[stubs]] = xp.where(own + theirs > 0, xp.where(goes, there, here), -1)
    return by_link


def _find(backend: Backend, keys: Keys, first: Indices, second: Indices) -> tuple[Indices, Mask]:
    """Where each pair stands among some keys of pairs, and whether it is there at all."""
    xp, wanted = backend.xp, backend.pair_keys(first, second)
    place = xp.astype(xp.minimum(xp.searchsorted(keys, wanted), keys.shape[0] - 1), xp.int32)
    return place, keys[place] == wanted

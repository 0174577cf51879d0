"""Let nodes choose their communities, each as if the others stood still."""

from ...backends.arrays import Floats, Indices, Keys, Weights
from ...backends.base import Backend
from ..constants import LEAST_EXCESS, MOST_OFFERED
from ..covers import Choices, Cover, Links, Personas, Rules, Terms, Ties
from ..dispatch import elementwise, kernel
from .covers import fixed
from .ranges import look_up, row_ranges, segment_keys
from .tallies import row_best, tally


@kernel
def choose_memberships(
    backend: Backend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
) -> Choices:  # fmt: skip
    """Each of a node's links goes to the most promising community of its far end.

    A single link makes no candidate, unless it weighs over half as much as those into any other.
    The node joins the one that would suit it best alone. Two links or more into another are a
    further persona, if they are more evidence than its price.
    """
    xp, cover, n_stubs = backend.xp, Cover(*personas[:2]), rows.indices.shape[0]
    degrees = xp.astype(rows.indptr[1:] - rows.indptr[:-1], xp.int64)
    offers = int(xp.sum(xp.minimum(cover.counts, MOST_OFFERED) * degrees)) + n_stubs
    keys = segment_keys(backend, *cover), segment_keys(backend, *ties[:2])
    nodes = nodes[backend.where_true(degrees[nodes] > 0)]
    parts = [Choices(nodes[:0], nodes[:0])] + [
        _choose(backend, rows, weight, nodes[part], personas, terms, ties, rules, keys)
        for part in row_ranges(backend, degrees[nodes] * offers // max(n_stubs, 1), n_stubs)
    ]
    return Choices(*(xp.concat(list(column)) for column in zip(*parts, strict=True)))


def _choose(
    backend: Backend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules, keys: tuple[Keys, Keys],
) -> Choices:  # fmt: skip
    xp, count, starts = backend.xp, nodes.shape[0], rows.indptr[nodes]
    near, stubs = backend.expand(starts, rows.indptr[nodes + 1] - starts)
    stub, offer = _offers(backend, Cover(*personas[:2]), keys[0], nodes[near], rows.indices[stubs])
    each = xp.ones(stub.shape[0], dtype=xp.float64)
    each = each if weight is None else each * weight[stubs[stub]]
    offered, lift = personas.community[offer], each * personas.lift[offer]
    row, community, links, place = tally(backend, near[stub], offered, each, len(terms.size), count)
    node, size = nodes[row], row.shape[0]
    own, is_own = look_up(backend, keys[0], node, community)
    own = xp.minimum(own, personas.volume.shape[0] - 1)
    of = Terms(*(backend.take(column, community) for column in terms))
    volume, members = of.volume - personas.volume[own] * is_own, of.size - 1.0 * is_own
    stray = personas.stray[node]

    def judged(links: Floats, lifts: Floats) -> tuple[Floats, Floats]:
        pull = _pull(backend, links, lifts, volume, of.background)
        return pull, _naming(backend, links, members, of.personas, of.density, of.is_simple)

    pull, naming = judged(links, backend.segment_sum(lift, place, size))
    most = row_best(backend, row, links, community, count)[0][row]
    is_candidate = (backend.segment_count(place, size) > 1) | (2 * links > most)
    promise = xp.where(is_candidate, _evidence(backend, links, stray / pull, naming), -1e300)
    best = row_best(backend, stub, promise[place], offered, stubs.shape[0])[1]
    claimed = backend.where_true((offered == best[stub]) & is_candidate[place])
    links, lifts = (backend.segment_sum(x[claimed], place[claimed], size) for x in (each, lift))
    pull, naming = judged(links, lifts)
    alone = _alone(backend, links, personas.strength[node], of.cohesion, pull, naming)
    top, home = row_best(backend, row, alone, community, count)
    chosen = is_home = community == home[row]

    held = personas.indptr[nodes + 1] - personas.indptr[nodes]
    if rules.overlaps:
        tie, is_tied = look_up(backend, keys[1], home[row], community)
        excess = xp.concat([ties.excess, xp.ones(1, dtype=xp.float64)])[tie]
        expected = stray / pull * xp.where(is_tied, excess, 1.0)
        evidence, made = (
            _evidence(backend, links, expected, naming),
            _made(backend, links, expected),
        )
        is_hopeful = (backend.segment_count(place[claimed], size) > 1) & (evidence > 0)
        total, lives = (
            backend.segment_sum(x * (is_hopeful | is_home), row, count)[row] for x in (made, 1.0)
        )
        price = _price(backend, made, total, lives, terms.price[home[row]], of.evenness)
        closure = xp.astype(rows.closure[stubs[stub[claimed]]], xp.float64)
        closure = backend.segment_sum(closure, place[claimed], size)
        price += rules.closure * xp.minimum(
            closure, backend.segment_sum(closure * is_home, row, count)[row]
        )
        chosen = is_home | (is_hopeful & (evidence > price)) | (alone > top[row] - rules.margin)
    counts, kept = (backend.segment_sum(1.0 * x, row, count) for x in (chosen, chosen & is_own))
    moving = backend.where_true(chosen & ((counts != held) | (kept != held))[row])
    return Choices(node[moving], community[moving])


def _offers(
    backend: Backend, cover: Cover, keys: Keys, u: Indices, v: Indices
) -> tuple[Indices, Indices]:
    """For stubs from u to v, an entry for each persona that v offers.

    A hub with more than `MOST_OFFERED` offers only those in the communities of u.
    """
    xp, counts = backend.xp, cover.counts
    source = xp.where(counts[v] > MOST_OFFERED, u, v)
    stub, listed = backend.expand(cover.indptr[source], counts[source])
    if not (of_hubs := backend.where_true(source[stub] != v[stub])).shape[0]:
        return stub, listed
    offered = xp.ones(stub.shape[0], dtype=xp.bool)
    asked = v[stub[of_hubs]], cover.community[listed[of_hubs]]
    theirs, offered[of_hubs] = look_up(backend, keys, *asked)
    listed[of_hubs] = xp.astype(theirs, xp.int32)
    kept = backend.where_true(offered)
    return stub[kept], listed[kept]


@elementwise
def _pull(
    backend: Backend, links: Floats, lifts: Floats, volume: Floats, background: Floats
) -> Floats:
    """How much likelier the community is than the background to draw these far ends."""
    xp = backend.xp
    return xp.exp(lifts / xp.maximum(links, 1e-9)) * background / xp.maximum(volume, 1e-3)


@elementwise
def _naming(
    backend: Backend, links: Floats, size: Floats,
    personas: Floats, density: Floats, is_simple: Floats,
) -> Floats:  # fmt: skip
    """The cost of naming the community, less what is saved since no member is drawn twice."""
    xp = backend.xp
    strangers, miss = xp.maximum(size - links, 0.0), xp.log1p(-density)
    inside = links + strangers * xp.log((strangers + 0.1) / (size + 0.1))
    saved = inside + links * miss - size * (miss + density)
    return xp.log(personas / (size + 1)) - is_simple * saved


@elementwise
def _made(backend: Backend, links: Floats, expected: Floats) -> Floats:
    return fixed(backend, backend.xp.maximum(links - expected, LEAST_EXCESS * links))


@elementwise
def _evidence(backend: Backend, links: Floats, expected: Floats, naming: Floats) -> Floats:
    """That so many links are no Poisson count of stray ones."""
    xp = backend.xp
    links = xp.maximum(links, 1e-9)
    expected = xp.minimum(expected, (1 - LEAST_EXCESS) * links)
    return fixed(backend, links * xp.log(links / expected) - links + expected - naming)


@elementwise
def _alone(
    backend: Backend, links: Floats, strength: Floats,
    cohesion: Floats, pull: Floats, naming: Floats,
) -> Floats:  # fmt: skip
    """The log-likelihood of a node's links if this were its only community."""
    xp = backend.xp
    nats = strength * xp.log1p(-cohesion) + links * xp.log1p(pull * cohesion / (1 - cohesion))
    return xp.where(links > 0, fixed(backend, nats - naming), -1e300)


@elementwise
def _price(
    backend: Backend, made: Floats, total: Floats, lives: Floats, price: Floats, evenness: Floats
) -> Floats:
    xp = backend.xp
    shortfall = xp.maximum(total / (lives * xp.maximum(made, 1e-9)), 1.0)
    return fixed(backend, price - xp.log(lives) + evenness * xp.log(shortfall))

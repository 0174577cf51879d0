"""Let nodes choose their communities, each as if the others stood still."""

from ...backends.arrays import Floats, Indices, Keys, Weights
from ...backends.base import Backend
from ..constants import MOST_OFFERED
from ..covers import Choices, Cover, Links, Personas, Rules, Terms, Ties
from ..dispatch import kernel
from ..formulas import formulas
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
    formula = formulas(lambda f: f, xp.exp, xp.log, xp.log1p, xp.round, xp.maximum, xp.minimum)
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
        pull = formula.pull(links, lifts, volume, of.background)
        return pull, formula.naming(links, members, of.personas, of.density, of.is_simple)

    pull, naming = judged(links, backend.segment_sum(lift, place, size))
    most = row_best(backend, row, links, community, count)[0][row]
    is_candidate = (backend.segment_count(place, size) > 1) | (2 * links > most)
    promise = xp.where(is_candidate, formula.evidence(links, stray / pull, naming), -1e300)
    best = row_best(backend, stub, promise[place], offered, stubs.shape[0])[1]
    claimed = backend.where_true((offered == best[stub]) & is_candidate[place])
    links, lifts = (backend.segment_sum(x[claimed], place[claimed], size) for x in (each, lift))
    pull, naming = judged(links, lifts)
    alone = formula.alone(links, personas.strength[node], of.cohesion, pull, naming)
    alone = xp.where(links > 0, alone, -1e300)
    top, home = row_best(backend, row, alone, community, count)
    chosen = is_home = community == home[row]

    held = personas.indptr[nodes + 1] - personas.indptr[nodes]
    if rules.overlaps:
        tie, is_tied = look_up(backend, keys[1], home[row], community)
        excess = xp.concat([ties.excess, xp.ones(1, dtype=xp.float64)])[tie]
        expected = stray / pull * xp.where(is_tied, excess, 1.0)
        evidence, made = (
            formula.evidence(links, expected, naming),
            formula.made(links, expected),
        )
        is_hopeful = (backend.segment_count(place[claimed], size) > 1) & (evidence > 0)
        total, lives = (
            backend.segment_sum(x * (is_hopeful | is_home), row, count)[row] for x in (made, 1.0)
        )
        price = formula.price(made, total, lives, terms.price[home[row]], of.evenness)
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

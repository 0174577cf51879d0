"""Let nodes choose their communities, each as if the others stood still."""

from ...backends.arrays import Floats, Indices, Keys, Weights
from ...backends.base import Backend
from ..constants import MOST_OFFERED
from ..covers import Choices, Cover, Links, Personas, Rules, Terms, Ties
from ..dispatch import kernel
from ..formulas import alone, evidence, made, naming, price, pull
from ..scalars import on_arrays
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
    # An offer takes several times the memory of other work.
    offers = 5 * (int(xp.sum(xp.minimum(cover.counts, MOST_OFFERED) * degrees)) + n_stubs)
    keys = segment_keys(backend, *cover), segment_keys(backend, *ties[:2])
    nodes = nodes[backend.where_true(degrees[nodes] > 0)]
    parts = [xp.zeros(0, dtype=xp.int64)] + [
        _choose(backend, rows, weight, nodes[part], personas, terms, ties, rules, keys)
        for part in row_ranges(backend, degrees[nodes] * offers // max(n_stubs, 1), n_stubs)
    ]
    wanted, movers = xp.concat(parts), xp.zeros(len(degrees), dtype=xp.bool)
    movers[wanted >> 31] = True
    return Choices(wanted, movers)


def _choose(
    backend: Backend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules, keys: tuple[Keys, Keys],
) -> Keys:  # fmt: skip
    xp, count, starts = backend.xp, nodes.shape[0], rows.indptr[nodes]
    formula = on_arrays(xp)
    near, stubs = backend.expand(starts, rows.indptr[nodes + 1] - starts)
    stub, offer = _offers(backend, Cover(*personas[:2]), keys[0], nodes[near], rows.indices[stubs])
    each = xp.ones(stub.shape[0], dtype=xp.float64)
    each = each if weight is None else each * weight[stubs[stub]]
    offered, lift = personas.community[offer], each * personas.lift[offer]
    row, community, links, place = tally(backend, near[stub], offered, each, len(terms.size), count)
    node, size = nodes[row], row.shape[0]
    own, is_own = look_up(backend, keys[0], node, community)
    own, part = xp.minimum(own, personas.share.shape[0] - 1), terms.component[node]
    columns = *(x[community] for x in terms[:5]), terms.logs, part, *(x[part] for x in terms[7:])
    of = Terms._make(columns)
    strength, members = personas.strength[node], of.size - 1.0 * is_own
    volume, stray = (
        of.volume - personas.share[own] * strength * is_own,
        personas.stray[node] * strength,
    )

    def judged(links: Floats, lifts: Floats) -> tuple[Floats, Floats]:
        drawn = formula(pull)(links, lifts, volume, of.background)
        return drawn, formula(naming)(links, members, of.logs, *of[-4:])

    drawn, cost = judged(links, backend.segment_sum(lift, place, size))
    most = row_best(backend, row, links, community, count)[0][row]
    is_candidate = (backend.segment_count(place, size) > 1) | (2 * links > most)
    promise = xp.where(is_candidate, formula(evidence)(links, stray / drawn, cost), -1e300)
    best = row_best(backend, stub, promise[place], offered, stubs.shape[0])[1]
    claimed = backend.where_true((offered == best[stub]) & is_candidate[place])
    links, lifts = (backend.segment_sum(x[claimed], place[claimed], size) for x in (each, lift))
    drawn, cost = judged(links, lifts)
    as_home = formula(alone)(links, strength, of.cohesion, of.log_stray, drawn, cost)
    as_home = xp.where(links > 0, as_home, -1e300)
    top, home = row_best(backend, row, as_home, community, count)
    chosen = is_home = community == home[row]

    held = personas.indptr[nodes + 1] - personas.indptr[nodes]
    if rules.overlaps:
        tie, is_tied = look_up(backend, keys[1], home[row], community)
        excess = xp.concat([ties.excess, xp.ones(1, dtype=xp.float64)])[tie]
        expected = stray / drawn * xp.where(is_tied, excess, 1.0)
        nats, own_links = formula(evidence)(links, expected, cost), formula(made)(links, expected)
        is_hopeful = (backend.segment_count(place[claimed], size) > 1) & (nats > 0)
        total, lives = (
            backend.segment_sum(x * (is_hopeful | is_home), row, count)[row]
            for x in (own_links, 1.0)
        )
        cost = formula(price)(own_links, total, lives, terms.price[home[row]], of.evenness)
        closure = xp.astype(rows.closure[stubs[stub[claimed]]], xp.float64)
        closure = backend.segment_sum(closure, place[claimed], size)
        cost += rules.closure * xp.minimum(
            closure, backend.segment_sum(closure * is_home, row, count)[row]
        )
        chosen = is_home | (is_hopeful & (nats > cost)) | (as_home > top[row] - rules.margin)
    counts, kept = (backend.segment_sum(1.0 * x, row, count) for x in (chosen, chosen & is_own))
    moving = backend.where_true(chosen & ((counts != held) | (kept != held))[row])
    return backend.pair_keys(node[moving], community[moving])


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

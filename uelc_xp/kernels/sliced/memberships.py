"""The sliced twin of `portable.memberships`."""

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...slices import JOINED, over_rows
from ..covers import Choices, Cover, Masses, Network, Prices, Rates
from ..portable import memberships as portable
from ..portable.ranges import own_rows


@portable.choose_memberships.sliced_twin
def choose_memberships(
    backend: Backend,
    network: Network,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    found = _own_choices(backend, network, nodes, (cover, rates, masses, prices))
    order = backend.stable_order(found.node)
    listed = backend.expand(backend.offsets(found.counts)[order], found.counts[order])[1]
    return Choices._make([*(column[order] for column in found[:-1]), found.community[listed]])


@over_rows(JOINED)
def _own_choices(
    backend: Backend, network: Network, nodes: Indices, known: tuple[Cover, Rates, Masses, Prices]
) -> Choices:
    if not (nodes := nodes[own_rows(backend, network.indptr, nodes)]).shape[0]:
        none = known[1].community[:0]
        return Choices(nodes, nodes, none, none, nodes)
    return portable.choose_memberships(backend, network, nodes, *known)

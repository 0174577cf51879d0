"""A network with layers is searched as a plain one, whose nodes are its tied states."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp

from ..backends.choice import Request
from ..graph import Graph, InputReport
from ..graph.components import components_of
from ..graph.layers import MOST_LAYERS
from ..kernels.choice import cpu_backend
from ..kernels.covers import Cover
from ..methods.layers.evidence import Numbers, States, distinct_pairs
from ..methods.layers.identity import likest_pairs
from ..methods.layers.tying import tied_states
from ..methods.problem import Start
from ..methods.refined.constants import CONSTANTS
from .outcome import Outcome


@dataclass(frozen=True)
class Tied:
    pairs: Numbers  # of the whole, for each link in each layer, like the next two
    layer: Numbers
    link: Numbers  # of the graph
    graph: Graph
    owner: Numbers  # for each of its nodes, like the next: the whole's, among those with links
    reach: Numbers

    def start(self, start: Start) -> Start:
        if start.given is not None and not start.is_own:
            indptr, community = start.given
            rows = sp.csr_array((np.ones(len(community), bool), community, indptr))[self.owner]
            start = Start(Cover(rows.indptr, rows.indices))
        return start._replace(reach=self.reach)

    def outcome(self, found: Outcome, count: int | None = None) -> Outcome:
        """With a label for each link in each layer. Like communities are one, down to a `count`."""
        label = np.unique(found.label, return_inverse=True)[1][self.link]
        bridges = np.asarray(found.bridges)[self.link]
        np.minimum.at(begins := np.full(label.max() + 1, MOST_LAYERS), label, self.layer)
        pairs = likest_pairs(self.pairs[~bridges], label[~bridges], begins)
        number = components_of(pairs[: count and len(begins) - count], len(begins))
        return replace(found, label=number[label], bridges=bridges, description_length=None)

    def counted(self, wanted: int, find: Callable[[int | None], Outcome]) -> Outcome:
        """With so many communities. Those that will be one must be asked for on top of them."""
        default = find(None)
        asked = wanted * len(np.unique(default.label)) // int(self.outcome(default).label.max() + 1)
        while surplus := int((found := self.outcome(find(asked), wanted)).label.max()) + 1 - wanted:
            asked -= surplus
        return found


def apart_from(levels: dict[float, Outcome], count: int) -> dict[float, Outcome]:
    """Those whose numbers of communities are well apart, from `count` and from each other."""
    counts, kept = [count], {}
    for resolution, level in levels.items():
        own = int(level.label.max()) + 1
        if all(max(own / other, other / own) >= CONSTANTS.levels_apart for other in counts):
            counts, kept[resolution] = [*counts, own], level
    return kept


_made = WeakKeyDictionary[Graph, Tied]()


def tied(graph: Graph, request: Request) -> Tied:
    """The same for every seed and backend, so it is made once."""
    if graph not in _made:
        _made[graph] = _tied(graph, request)
    return _made[graph]


def _tied(graph: Graph, request: Request) -> Tied:
    """A link weighs what it does in all its tied layers, each of which has the mean weight 1."""
    link, layer, weights, _ = graph._layer_links
    states, sizes = States.of(given := graph.pairs[link], layer), np.bincount(layer)
    with cpu_backend(len(link), request.threads) as cpu:
        node = tied_states(cpu, states if weights is None else states.with_heaviest(weights))
    ends = node[states.ends] if graph.directed else np.sort(node[states.ends], axis=1)
    link, *pairs = distinct_pairs(*ends.T)
    if weights is not None:
        weights = weights / (np.bincount(layer, weights) / sizes + 1e-300)[layer]
    plain = Graph(
        nodes=np.arange(node.max() + 1),
        pairs=np.stack(pairs, axis=1, dtype=np.int32),
        weights=np.bincount(link, weights).astype(np.float64),
        directed=graph.directed,
        report=InputReport(rows=0),
        _row_keys=np.empty(0, np.int64),
    )
    owner = np.empty(plain.n_nodes, np.int64)
    owner[node] = np.unique(states.node, return_inverse=True)[1]
    reach = np.bincount(node, sizes[states.layer]) / len(link)
    return Tied(given, layer, link, plain, owner, reach)

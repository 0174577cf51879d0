"""What the model's fit says of each connected component: may its communities be mere patches?

Where the model fits, the links between its communities are background. Where they close triangles
instead, the communities may be pieces of larger ones.
"""

from typing import NamedTuple

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.covers import CLOSED, CLOSED_INSIDE
from ....kernels.portable.subgraphs import connected_components
from ....kernels.subgraphs import SubgraphBatch
from ....slices import SUM, over_rows
from ..constants import CONSTANTS
from ..division import Division
from ..model.model import Fit


class Components(NamedTuple):
    """Those of the whole graph."""

    of_node: Indices
    divided: Mask  # whether the likeliest cover has several communities there
    patchy: Mask  # whether closure made many of their bridges
    untold: Mask  # whether closure could not tell

    @property
    def is_open(self) -> Mask:
        """Whether other partitions may compete with the likeliest cover."""
        return self.divided & (self.patchy | self.untold)


def components_of(backend: Backend, likeliest: Division, fit: Fit | None) -> Components:
    """A component with few bridges is judged by those of the others."""
    xp, root = backend.xp, connected_components(backend, likeliest.graph)
    number = backend.offsets(root == xp.arange(root.shape[0], dtype=xp.int32))
    found = Components(number[root], *(xp.zeros(int(number[-1]), dtype=xp.bool) for _ in range(3)))
    found.divided[found.of_node[likeliest.main != likeliest.main[root]]] = True
    if fit is not None:
        graph, sums = fit.model.graph, fit.evidence.of_component
        bridges = _bridge_counts(backend, graph, fit.explained.label)
        closed = sums[CLOSED] - sums[CLOSED_INSIDE]
        imagined, own = 1 / CONSTANTS.few, found.of_node[graph.node[graph.node_ptr[:-1]]]
        closed = closed + imagined * xp.sum(closed) / (xp.sum(bridges) + imagined)
        found.patchy[own[closed > CONSTANTS.closed_bridges * (bridges + imagined)]] = True
        found.untold[own[fit.model.is_untold]] = True
    return found


@over_rows(SUM)
def _bridge_counts(backend: Backend, graph: SubgraphBatch, label: Indices) -> Floats:
    before = backend.offsets(label < 0)[graph.stub_ptr]
    return (before[1:] - before[:-1]) / 2

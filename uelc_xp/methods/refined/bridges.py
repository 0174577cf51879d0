"""What the bridges of the likeliest cover tell of each component's larger structure."""

from dataclasses import dataclass

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import CLOSURE_UNIT
from ...kernels.dispatch import kernel
from ...kernels.portable.covers import exact_sums
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from .constants import CONSTANTS
from .model import State


@dataclass(frozen=True)
class Bridges:
    state: State

    @lazy
    def have_structure(self) -> Mask:
        """Whether they lie in ties, or close triangles. Those of a background do neither."""
        state, ties = self.state, self.state.ties
        tied = 2 * state.model.sums(ties.weight * (ties.saving > 0), state.component[ties.near])
        is_closed = self._per_bridge(self._closure) > CONSTANTS.least_closure
        return is_closed | (self._per_bridge(tied) > CONSTANTS.least_tied) | (self.spatial > 0)

    @lazy
    def spatial(self) -> Floats:
        """From 0 to 1: how far the component is like points that are linked to their neighbours.

        In a space all places are alike. The degrees are even and small, and even the bridges close
        triangles.
        """
        graph = self.state.model.graph
        density = 2.0 * graph.link_counts / graph.node_counts / graph.node_counts
        return (
            self.even
            * self._between(self._mean_closure, CONSTANTS.spatial_closure)
            * self._between(density, CONSTANTS.spatial_density)
        )

    @lazy
    def flat(self) -> Floats:
        """From 0 to 1: how few dimensions a space has. Its bridges then close more triangles."""
        return self._between(self._mean_closure, (0.0, CONSTANTS.flat_closure))

    @lazy
    def even(self) -> Floats:
        """From 0 to 1: how far the degrees are alike. A few hubs hardly count."""
        model, graph = self.state.model, self.state.model.graph
        degree = 2.0 * graph.link_counts / graph.node_counts
        ratios = model.sums(degree[model.component] / graph.degrees, model.component)
        return self._between(ratios / graph.node_counts, CONSTANTS.spatial_degrees)

    @lazy
    def _mean_closure(self) -> Floats:
        model = self.state.model
        return self._closure / (model.sums(1.0 * self.state.n_bridges, model.component) + 1)

    @lazy
    def _closure(self) -> Floats:
        model, label = self.state.model, self.state.links.label
        return closure_of_bridges(model.backend, model.graph, model.closure, label) * CLOSURE_UNIT

    def _between(self, values: Floats, ends: tuple[float, float]) -> Floats:
        xp, (none, full) = self.state.model.backend.xp, ends
        return xp.minimum(xp.maximum((values - none) / (full - none), 0.0), 1.0)

    def _per_bridge(self, total: Floats) -> Floats:
        """A component with few bridges is judged by those of the others."""
        bridges, xp = self.state.fit.n_bridges, self.state.model.backend.xp
        usual = xp.sum(total) / (xp.sum(bridges) + CONSTANTS.imagined_bridges)
        return (total + CONSTANTS.imagined_bridges * usual) / (bridges + CONSTANTS.imagined_bridges)


@kernel
def closure_of_bridges(
    backend: Backend, graph: SubgraphBatch, closure: Indices, label: Indices
) -> Floats:
    """For each component."""
    xp, bridges = backend.xp, backend.where_true(label < 0)
    part = xp.searchsorted(graph.stub_ptr[1:], bridges, side="right")
    return exact_sums(backend, xp.astype(closure[bridges], xp.float64), part, graph.n_subgraphs)

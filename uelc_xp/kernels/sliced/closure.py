"""The sliced twin of `portable.closure.closure_strengths`."""

from ...backends.arrays import Array, Floats
from ...backends.base import Backend
from ...slices import KEPT, each_in_turn, over_rows
from ..portable import closure as portable
from ..subgraphs import Rows, SubgraphBatch


@portable.closure_strengths.sliced_twin
def closure_strengths(
    backend: Backend, graph: SubgraphBatch, introduced: Rows, strength: Floats
) -> Floats:
    """Each slice's introductions go to all the others in turn, so none ever holds them all."""
    total: Array = None
    for theirs in each_in_turn(introduced):
        total = _with_strengths(backend, graph, theirs, strength, total)
    return total  # type: ignore[no-any-return]


@over_rows(KEPT)
def _with_strengths(
    backend: Backend, graph: SubgraphBatch, introduced: Rows, strength: Floats, total: Floats | None
) -> Floats:
    more = portable.closure_strengths(backend, graph, introduced, strength)
    return more if total is None else total + more

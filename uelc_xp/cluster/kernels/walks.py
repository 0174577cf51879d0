"""A walk whose rounds follow one another on the slices."""

from ...backends.arrays import Counts, Floats, SparseMatrix
from ...backends.base import Backend
from ...kernels.portable.walks import neighbour_sums, recur
from ...kernels.subgraphs import SubgraphBatch
from ..marks import awaited, over_rows
from ..merging import KEPT, SUM


def adjacency(_: Backend, batch: SubgraphBatch, _dtype: object) -> SparseMatrix:
    """The batch stands for its matrix, of which each product is a step."""
    return batch


def chebyshev_steps(
    backend: Backend, batch: SubgraphBatch, start: Floats, gain: Floats, shift: float, steps: Counts
) -> Floats:
    last_two = start, -start
    for done in range(int(steps.max())):
        around = _product(backend, batch, last_two[0])
        last_two = _recur(backend, around, last_two, gain, shift, steps, done)
    return awaited(backend, last_two[0])  # type: ignore[no-any-return]


@over_rows(SUM, waits=False)
def _product(backend: Backend, batch: SubgraphBatch, values: Floats) -> Floats:
    xp = backend.xp
    return xp.astype(neighbour_sums(backend, batch, xp.astype(values, xp.float64)), xp.float32)


@over_rows((KEPT, KEPT), on_host=True, waits=False)
def _recur(
    backend: Backend, around: Floats, last_two: tuple[Floats, Floats],
    gain: Floats, shift: float, steps: Counts, done: int,
) -> tuple[Floats, Floats]:  # fmt: skip
    return recur(backend, around, last_two, gain, shift, steps > done)

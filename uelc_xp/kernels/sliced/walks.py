"""The sliced twin of `portable.walks.adjacency`."""

from dataclasses import dataclass

from ...backends.arrays import Floats, SparseMatrix
from ...backends.base import Backend
from ..portable import walks as portable
from ..subgraphs import SubgraphBatch


@portable.adjacency.sliced_twin
def adjacency(backend: Backend, batch: SubgraphBatch, dtype: object) -> SparseMatrix:
    return _Products(backend, batch)


@dataclass
class _Products:
    """A matrix of which each product is a step."""

    backend: Backend
    batch: SubgraphBatch

    def __matmul__(self, values: Floats) -> Floats:
        return portable.neighbour_sums(self.backend, self.batch, values)

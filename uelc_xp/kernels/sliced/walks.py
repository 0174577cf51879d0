"""The sliced twin of `portable.walks.adjacency`."""

from ...backends.arrays import SparseMatrix
from ...backends.base import Backend
from ..portable import walks as portable
from ..subgraphs import SubgraphBatch


@portable.adjacency.sliced_twin
def adjacency(backend: Backend, batch: SubgraphBatch, dtype: object) -> SparseMatrix:
    """The batch stands for its matrix, of which each product is a step."""
    return batch

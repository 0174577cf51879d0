"""The fused twin of `portable.closure.closure_strengths`."""

from cupyx import jit

from ...backends.arrays import Array, Floats
from ...backends.base import Backend
from ..portable import closure as portable
from ..subgraphs import Rows, SubgraphBatch
from .jit import last_up_to, launch, rawkernel


@portable.closure_strengths.fused_twin
def closure_strengths(
    backend: Backend, graph: SubgraphBatch, introduced: Rows, strength: Floats
) -> Floats:
    xp, count = backend.xp, introduced.indices.shape[0]
    total, host = (
        xp.zeros(graph.n_stubs, dtype=xp.float64),
        backend.segment_ids(introduced.indptr, count),
    )
    launch(_add_strengths, count, graph.rows, introduced, host, strength, total)
    return total


@rawkernel
def _add_strengths(
    indptr: Array, indices: Array, starts: Array, guests: Array,
    host: Array, strength: Array, total: Array,
) -> None:  # fmt: skip
    for listed in range(jit.grid(1), len(guests), jit.gridsize(1)):
        begin, end = indptr[guests[listed]], indptr[guests[listed] + 1]
        if begin == end:
            continue
        for other in range(starts[host[listed]], starts[host[listed] + 1]):
            wanted = guests[other]
            stub = last_up_to(indices, begin, end, wanted)
            if indices[stub] == wanted:
                jit.atomic_add(total, stub, strength[host[listed]])

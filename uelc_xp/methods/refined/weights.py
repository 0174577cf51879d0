"""What a link's weight says of whether it lies within a community.

The logarithms of the weights within communities and between them are taken as normal, with one
variance, as in Fisher's linear discriminant. Their likelihood ratio multiplies a link's odds.
"""

from dataclasses import replace

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.portable.links import fixed
from ...kernels.subgraphs import SubgraphBatch

# No weight counts for more nats than this, for or against.
_STRONGEST = 6.0


def with_weights_as_evidence(
    backend: Backend, graph: SubgraphBatch, label: Indices
) -> SubgraphBatch:
    xp = backend.xp
    if graph.weight is None:
        return graph
    within = label[backend.segment_ids(graph.indptr, graph.n_stubs)] == label[graph.indices]
    if (count := int(xp.sum(within))) in (0, graph.n_stubs):
        return replace(graph, weight=None)
    logs = xp.log(xp.astype(graph.weight, xp.float64))
    inner = backend.repeatable_sum(logs * within) / count
    outer = backend.repeatable_sum(logs * ~within) / (graph.n_stubs - count)
    deviation = logs - xp.where(within, inner, outer)
    variance = backend.repeatable_sum(deviation * deviation) / graph.n_stubs + 1e-6
    nats = (logs - (inner + outer) / 2) * ((inner - outer) / variance)
    nats = xp.maximum(xp.minimum(nats, _STRONGEST), -_STRONGEST)
    return replace(graph, weight=xp.astype(xp.exp(fixed(backend, nats)), xp.float32))

"""Put a job on the backend that the user asked for and that the graph fits."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ..backends.base import Backend
from ..backends.choice import Notify, Request, run_guarded, size_text
from ..backends.costs import gpu_bytes, slice_bytes
from ..cluster.batches import Executor, SerialExecutor
from ..cluster.dask_slices import cluster_slices
from ..cluster.slicing import SerialSlices, in_slices, on_slices
from ..errors import warn
from ..graph import Graph
from ..kernels.choice import cpu_backend, gpu_with_kernels
from ..methods.problem import Problem, upload

Result = TypeVar("Result")

# With room for fewer links than this, feeding a GPU batches takes longer than the CPU would.
SMALLEST_GPU_BATCH = 100_000
# What is per node is handled once for each slice, so with more of them the CPU is sooner done.
_MOST_GPU_SLICES = 64


def on_backend(
    graph: Graph,
    request: Request,
    work: Callable[[Problem], Result],
    in_batches: Callable[[Problem, Executor], Result] | None = None,
    notify: Notify = warn,
) -> Result:
    """Do `work` on the GPU if that is wanted and the graph fits, and else on the CPU."""

    def if_too_large(gpu: Backend, shortage: str) -> Result:
        if in_batches is None or gpu.free_bytes() < gpu_bytes(SMALLEST_GPU_BATCH, 0):
            raise MemoryError
        warn(f"{shortage}: the GPU takes the subtrees in batches, and the CPU does the rest")
        return _on_cpu(graph, request, lambda problem: in_batches(problem, SerialExecutor(gpu)))

    return _on_gpu_or_cpu(graph, request, work, if_too_large, notify)


def whole_or_in_slices(
    graph: Graph,
    request: Request,
    work: Callable[[Problem], Result],
    client: Any = None,
    notify: Notify = warn,
) -> Result:
    """Likewise for the refined method, whose work takes slices: on a cluster, or a small GPU."""
    if graph._links is not None:
        return on_slices(graph, graph._links, request, work)
    if client is not None and (slices := cluster_slices(client, request, graph.n_links)):
        return on_slices(graph, in_slices(slices, graph), request, work)

    def if_too_large(gpu: Backend, shortage: str) -> Result:
        sizes, free = (graph.n_links, graph.n_nodes), gpu.free_bytes()
        fitting = (k for k in range(2, _MOST_GPU_SLICES + 1) if slice_bytes(*sizes, k) <= free)
        if (count := next(fitting, None)) is None or free < gpu_bytes(SMALLEST_GPU_BATCH, 0):
            raise MemoryError
        notify(f"{shortage}: the links go through the GPU in {count} slices")
        return on_slices(graph, in_slices(SerialSlices(count, gpu), graph), request, work)

    return _on_gpu_or_cpu(graph, request, work, if_too_large, notify)


def _on_cpu(graph: Graph, request: Request, work: Callable[[Problem], Result]) -> Result:
    with cpu_backend(graph.n_links, request.threads) as cpu:
        return work(upload(cpu, graph))


def _on_gpu_or_cpu(
    graph: Graph,
    request: Request,
    work: Callable[[Problem], Result],
    if_too_large: Callable[[Backend, str], Result],
    notify: Notify,
) -> Result:
    on_cpu = partial(_on_cpu, graph, request, work)
    if (gpu := gpu_with_kernels(request, graph.n_links, graph._device, notify)) is None:
        return on_cpu()
    needed = gpu_bytes(graph.n_links, graph.n_nodes)

    def on_gpu() -> Result:
        if needed <= (free := gpu.free_bytes()):
            return work(upload(gpu, graph))
        shortage = (
            f"this graph needs about {size_text(needed)} on the GPU, and {size_text(free)} is free"
        )
        return if_too_large(gpu, shortage)

    return run_guarded(request, gpu, needed, on_gpu, on_cpu, notify)

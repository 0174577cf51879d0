"""Put a job on the backend that the user asked for and that the graph fits."""

from collections.abc import Callable
from typing import TypeVar

from ..backends.choice import Notify, Request, gpu_backend, run_guarded, size_text
from ..errors import warn
from ..graph import Graph
from ..methods.problem import Problem, upload
from .batches import Executor, SerialExecutor
from .costs import gpu_bytes
from .kernel_form import cpu_backend

Result = TypeVar("Result")

# With room for fewer links than this, feeding a GPU batches takes longer than the CPU would.
SMALLEST_GPU_BATCH = 100_000


def on_backend(
    graph: Graph,
    request: Request,
    work: Callable[[Problem], Result],
    in_batches: Callable[[Problem, Executor], Result] | None = None,
    notify: Notify = warn,
) -> Result:
    """Do `work` on the GPU if that is wanted and the graph fits, and else on the CPU."""

    def on_cpu(job: Callable[[Problem], Result] = work) -> Result:
        with cpu_backend(graph.n_links, request.threads) as cpu:
            return job(upload(cpu, graph))

    if (gpu := gpu_backend(request, graph.n_links, graph._device, notify)) is None:
        return on_cpu()
    needed = gpu_bytes(graph.n_links, graph.n_nodes)

    def on_gpu() -> Result:
        if needed <= (free := gpu.free_bytes()):
            return work(upload(gpu, graph))
        if in_batches is None or free < gpu_bytes(SMALLEST_GPU_BATCH, 0):
            raise MemoryError
        warn(
            f"this graph needs about {size_text(needed)} on the GPU, and {size_text(free)} is "
            "free: the GPU takes the subtrees in batches, and the CPU does the rest"
        )
        return on_cpu(lambda problem: in_batches(problem, SerialExecutor(gpu)))

    return run_guarded(request, gpu, needed, on_gpu, on_cpu, notify)

"""Slices on the workers of a Dask cluster.

Every value is the result of a task, and none is scattered. So Dask can make again whatever a worker
takes with it when it dies.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from ..backends.base import Backend
from ..backends.choice import Request, run_guarded
from ..backends.costs import slice_bytes
from ..backends.numpy_backend import NumpyBackend
from ..kernels.choice import cpu_backend, gpu_with_kernels
from .allocator import reusing_memory
from .dask_tasks import cluster_errors, pass_on, results_of, submitted
from .slicing import asked_slices
from .store import Handle, Slices
from .travel import Packed

# A job waits for the workers several hundred times, which a smaller graph never makes up for.
SMALLEST_SLICED = 10_000_000
# Far below what 32 bits can index, so that a step's own arrays stay within a few gigabytes.
_MOST_LINKS = 2**26


def cluster_slices(client: Any, request: Request, n_links: int) -> "DaskSlices | None":
    """As many on each worker. None if the graph is too small to gain."""
    if (count := asked_slices()) is None and n_links < SMALLEST_SLICED:
        return None
    with cluster_errors():
        threads = client.nthreads()
    workers = len(threads) or 1
    count = count or -(-n_links // (workers * _MOST_LINKS)) * workers
    each = max(sum(threads.values()) // max(count, workers), 1)
    site = _Worker(replace(request, device=None, threads=each), n_links, count)
    return DaskSlices(client, count, site)


class DaskSlices(Slices):
    def __init__(self, client: Any, count: int, site: "_Worker") -> None:
        super().__init__(count, site)
        self.client, self._told = client, set[str]()
        self._workers: list[str | None] = [None] * count
        self._place()

    def submit(self, number: int, function: Callable[..., Any], *handles: Handle) -> Handle:
        worker = self._workers[number]
        place = {} if worker is None else {"workers": [worker], "allow_other_workers": True}
        return submitted(self.client, function, *handles, **place)

    def gather(self, handles: Sequence[Handle]) -> list[Any]:
        values = results_of(self.client, handles)
        if time.monotonic() > self._placed_at + 1:  # asking costs more than a short step
            self._place()
        return values

    def hear(self, news: tuple[str, list[str]]) -> None:
        self.backends.add(news[0])
        pass_on(news[1], self._told)

    def _to_send(self, array: NDArray[Any]) -> Packed:
        return Packed.of(array)

    def _place(self) -> None:
        """A slice stays with its worker, unless that has gone or another has far fewer."""
        with cluster_errors():
            load = dict.fromkeys(sorted(self.client.nthreads()), 0)
        self._placed_at = time.monotonic()
        fair = -(-self.count // max(len(load), 1))
        for number, worker in enumerate(self._workers):
            if worker is not None and load.get(worker, fair) < fair:
                load[worker] += 1
            else:
                self._workers[number] = None
        for number, worker in enumerate(self._workers):
            if worker is None and load:
                self._workers[number] = idlest = min(load, key=load.__getitem__)
                load[idlest] += 1


@dataclass(frozen=True)
class _Worker:
    """Each picks its own backend, so dask-cuda gives each its GPU."""

    request: Request
    n_links: int
    count: int

    @reusing_memory()
    def __call__(
        self, work: Callable[[Backend], Any], on_host: bool, /
    ) -> tuple[Any, tuple[str, list[str]]]:
        def on_cpu() -> tuple[Any, str]:
            with cpu_backend(self.n_links, self.request.threads) as cpu:
                return work(cpu), cpu.name

        # A warning would end in the worker's log, where the user does not look.
        notes: list[str] = []
        if on_host:
            result, name = work(NumpyBackend()), NumpyBackend.name
        elif (gpu := gpu_with_kernels(self.request, self.n_links, None, notes.append)) is None:
            result, name = on_cpu()
        else:
            needed = slice_bytes(self.n_links, 0, self.count)
            result, name = run_guarded(
                self.request, gpu, needed, lambda: (work(gpu), gpu.name), on_cpu, notes.append
            )
        return result, (name, notes)

"""The paper's subtrees, and whole runs, on the workers of a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from ..backends.choice import Notify, Request
from ..errors import BackendError, need
from ..walks.tree import BisectionTree
from .batches import SubtreeJob, grow_batch
from .dask_tasks import pass_on, results_of, submitted

Result = TypeVar("Result")

# About 100 MB a message: large enough to repay a task, small enough for any scheduler.
_BATCH_LINKS = 4_000_000
_BATCHES_PER_THREAD = 4
_CONNECT_SECONDS = 5
# A cluster that grows from nothing asks for workers by the tasks that wait.
_THREADS_TO_COME = 4


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, or a prompt error."""
    distributed = need("distributed", "a Dask scheduler", '"dask[distributed]"')
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(
            f"cannot reach a Dask scheduler at {address} ({error}); check the address, "
            "and that `dask scheduler` is running there"
        ) from None


def checked_client(executor: Any) -> Any:
    if not all(hasattr(executor, name) for name in ("submit", "nthreads", "status")):
        raise TypeError(
            f"executor must be a dask.distributed.Client, not {type(executor).__name__}"
        )
    if executor.status != "running":
        raise BackendError(f"the Dask client is {executor.status}; connect a new one")
    return executor


@dataclass(frozen=True)
class DaskExecutor:
    client: Any
    request: Request
    graph_links: int
    told: set[str] = field(default_factory=set)

    def batch_links(self, n_links: int) -> int:
        return max(1, min(_BATCH_LINKS, n_links // (_BATCHES_PER_THREAD * _threads(self.client))))

    def grow(self, jobs: Iterable[SubtreeJob]) -> Iterator[tuple[BisectionTree, str]]:
        request = on_worker(self.request)
        calls = (partial(grow_batch, job, request, self.graph_links) for job in jobs)
        return spread(self.client, calls, self.told)


def on_worker(request: Request) -> Request:
    """Dask gives a task one thread, and a worker its own GPU."""
    return replace(request, device=None, threads=1)


def spread(
    client: Any, calls: Iterable[Callable[[Notify], Result]], told: set[str]
) -> Iterator[Result]:
    """The results of the calls, in order. Only a few are on the cluster at a time.

    The workers' warnings are passed on, except those that are `told` already.
    """
    running: deque[Any] = deque()
    try:
        for call in calls:
            running.append(submitted(client, partial(_with_notes, call)))
            if len(running) > 2 * _threads(client):
                yield _result(running.popleft(), told)
        while running:
            yield _result(running.popleft(), told)
    finally:
        for future in running:
            future.cancel()


def _threads(client: Any) -> int:
    return int(sum(client.nthreads().values())) or _THREADS_TO_COME


def _with_notes(call: Callable[[Notify], Any]) -> tuple[Any, list[str]]:
    # A warning would end in the worker's log, where the user does not look.
    notes: list[str] = []
    return call(notes.append), notes


def _result(future: Any, told: set[str]) -> Any:
    ((result, notes),) = results_of(future.client, [future])
    pass_on(notes, told)
    return result

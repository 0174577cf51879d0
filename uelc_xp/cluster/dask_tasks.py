"""Hand a task to a Dask cluster, wait for it, and say what went wrong."""

import logging
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from ..errors import BackendError, brief, silenced, warn

_NOTICE_SECONDS = 10
# A worker pauses when its memory is nearly full, and goes on only if some can go to its disk.
_PAUSED_SECONDS = 60
_MEMORY = (
    "give the workers more memory or add workers; UELC_SLICES asks for more and smaller slices"
)


@dataclass(frozen=True, repr=False)  # Dask prints each task, which for arrays is slow
class _Task:
    """A callable, so that Dask does not search the function's own arguments for its objects."""

    function: Callable[..., Any]

    def __call__(self, *values: Any) -> Any:
        return self.function(*values)


def submitted(client: Any, function: Callable[..., Any], *futures: Any, **place: Any) -> Any:
    """The function's data travel inside the task, so that it can run again on another worker."""
    with cluster_errors(), silenced("Sending large graph"):
        return client.submit(_Task(function), *futures, key=f"uelc-{uuid4().hex}", **place)


def results_of(client: Any, futures: Sequence[Any]) -> list[Any]:
    with cluster_errors():
        for future in futures:
            _wait(client, future)
        return list(client.gather(list(futures)))


def pass_on(notes: list[str], told: set[str]) -> None:
    """The workers' warnings, except those that are `told` already."""
    for note in sorted(set(notes) - told):
        warn(f"on a Dask worker: {note}")
    told.update(notes)


@contextmanager
def cluster_errors() -> Iterator[None]:
    try:
        yield
    except (BackendError, ValueError, FileNotFoundError, PermissionError, Warning):
        raise
    except (Exception, CancelledError) as error:
        raise BackendError(_explained(error)) from error


def _explained(error: BaseException) -> str:
    kind = type(error).__name__
    if isinstance(error, MemoryError):
        return f"a Dask worker ran out of memory; {_MEMORY}"
    if kind == "KilledWorker":
        return f"Dask workers died again and again on one task, most likely for memory; {_MEMORY}"
    if (
        "Cancelled" in kind
        or "Closed" in kind
        or "closed" in str(error)
        or "could not connect" in str(error).lower()
    ):
        return (
            f"the Dask cluster has gone, and with it all that it held ({brief(error)}); check that "
            "its scheduler runs, and keep the client open while a result's links are needed"
        )
    return (
        f"a task failed on the Dask cluster ({kind}: {brief(error)}); check the workers' logs "
        "and memory, and that they and the scheduler have this uelc-xp version"
    )


def _wait(client: Any, future: Any) -> None:
    has_told, running_at = False, time.monotonic()
    while not _ends_soon(future):
        states = list(client.run(_state_of_worker, on_error="ignore").values())
        if not states and not has_told:
            has_told = True
            logging.getLogger("uelc_xp").warning(
                "The Dask cluster has no worker yet, so this waits for one. If the cluster does "
                "not start its own, run `dask worker`."
            )
        if "busy" in states or "paused" not in states:
            running_at = time.monotonic()
        elif time.monotonic() - running_at > _PAUSED_SECONDS:
            raise BackendError(f"Dask has paused workers whose memory is full; {_MEMORY}")


def _ends_soon(future: Any) -> bool:
    try:
        future.exception(timeout=_NOTICE_SECONDS)
    except TimeoutError:
        return False
    return True


def _state_of_worker(dask_worker: Any) -> str:
    return "busy" if dask_worker.state.executing_count else str(dask_worker.status.name)

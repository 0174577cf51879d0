"""Run kernels that release the GIL on a few plain threads.

Numba's own `parallel=True` compiles several times as slowly, and its default threading
layer is not safe to call from two threads or after a fork.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from .arrays import Offsets

Result = TypeVar("Result")

# Below this many stubs, handing work to another thread costs more than it saves.
_WORTH_SHARING = 30_000
# A task is kept short enough for Ctrl-C to be prompt.
_LONGEST_TASK = 100_000_000


class Pool:
    """The caller is one of the threads."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._executor = ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="uelc")

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        if min(len(tasks), self.threads) < 2:
            return [task() for task in tasks]
        futures = [self._executor.submit(task) for task in tasks[1:]]
        own = {0: tasks[0]()}
        own |= {n: tasks[n]() for n, future in enumerate(futures, 1) if future.cancel()}
        return [own[n] if n in own else futures[n - 1].result() for n in range(len(tasks))]

    def shares(
        self, work_before: Offsets, per_thread: int, longest: int = _LONGEST_TASK
    ) -> list[tuple[int, int]]:
        """Cut items into ranges, given the running total of their work."""
        first, total = int(work_before[0]), int(work_before[-1] - work_before[0])
        count = min(self.threads * per_thread, total // _WORTH_SHARING) if self.threads > 1 else 1
        if (count := max(count, 2 * total // longest + 1)) == 1:
            return [(0, len(work_before) - 1)] * (len(work_before) > 1)
        cuts = self._cuts(total, count)[1:-1]
        targets = np.array([first + cut for cut in cuts], work_before.dtype)
        bounds = [0, *np.searchsorted(work_before, targets).tolist(), len(work_before) - 1]
        return [(low, high) for low, high in pairwise(bounds) if low < high]

    def over(
        self,
        work_before: Offsets,
        kernel: Callable[..., Result],
        *args: Any,
        per_thread: int = 4,
        longest: int = _LONGEST_TASK,
    ) -> list[Result]:
        """Call ``kernel(*args, low, high)`` on ranges that together cover all items."""
        shares = self.shares(work_before, per_thread, longest)
        return self.run([partial(kernel, *args, *share) for share in shares])

    def split(
        self,
        count: int,
        kernel: Callable[..., Result],
        *args: Any,
        work_each: int = 1,
        per_thread: int = 4,
    ) -> list[Result]:
        """Like `over`, for `count` items of equal work."""
        parts = min(per_thread * self.threads, count * work_each // _WORTH_SHARING)
        if parts < 2 or self.threads == 1:
            return [kernel(*args, 0, count)]
        return self.run(
            [partial(kernel, *args, *cut) for cut in pairwise(self._cuts(count, parts))]
        )

    def _cuts(self, total: int, count: int) -> list[int]:
        """With several tasks a thread, later ones are shorter, so the threads end together."""
        power = 2 if count >= 2 * self.threads else 1
        return [total - total * left**power // count**power for left in range(count, -1, -1)]

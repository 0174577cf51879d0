"""Many changes go into one proposal, though each was judged as if it were the only one."""

from collections.abc import Callable, Iterator

from ....backends.arrays import Floats, Mask
from ....backends.base import Backend
from ..model.state import State


def in_batches(
    backend: Backend, savings: Floats, apply: Callable[[Mask], State]
) -> Iterator[State]:
    """Propose all changes that promise a saving, and then the better half of them."""
    xp, count = backend.xp, backend.count_true(savings > 0)
    if count:
        yield apply(savings > 0)
    if count > 1:
        yield apply(backend.inverse(xp.argsort(-xp.round(savings * 64), stable=True)) < count // 2)

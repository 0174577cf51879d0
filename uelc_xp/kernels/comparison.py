"""Check a GPU's loop forms against the array forms, on the arguments that real jobs give them."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from ..backends.arrays import Array
from ..backends.base import Backend
from .choice import gpu_loops
from .constants import FIXED_POINT
from .covers import Choices
from .partitions import AggregateGraph


@contextmanager
def compared_loops() -> Iterator[dict[str, bool | None]]:
    """For each, by name: whether its calls within the block agreed, or None if none came."""
    loops = dict(table := gpu_loops())
    verdicts: dict[str, bool | None] = {kernel.__name__: None for kernel in loops}

    def checked(kernel: Callable[..., Any], backend: Backend, *given: Any) -> Any:
        plain, name = copy.copy(backend), kernel.__name__
        plain.fuses, plain.kernels = False, {}
        copies = copy.deepcopy(given) if name == "swept" else given  # it uses them up
        expected, found = kernel(plain, *copies), loops[kernel](backend, *given)
        ours, theirs = (list(_arrays(backend, x)) for x in (found, expected))
        agree = all(a is b or _agree(backend, a, b) for a, b in zip(ours, theirs, strict=True))
        verdicts[name] = agree and verdicts[name] is not False
        return found

    table.update({kernel: partial(checked, kernel) for kernel in loops})
    try:
        yield verdicts
    finally:
        table.update(loops)


def _arrays(backend: Backend, value: Any) -> Iterator[Array]:
    """Sorted, where they may come in any order."""
    if isinstance(value, Choices):
        value = backend.in_order(value.keys), value.movers
    elif isinstance(value, AggregateGraph) and value.weight is not None:
        near = backend.segment_ids(value.indptr, len(value.indices))
        order = backend.stable_order(backend.pair_keys(near, value.indices))
        value = value.indptr, value.indices[order], value.weight[order], value.stats
    elif is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    if isinstance(value, tuple):
        for part in value:
            yield from _arrays(backend, part)
    else:
        yield value


def _agree(backend: Backend, found: Array, expected: Array) -> bool:
    """A last bit of a logarithm can move a sum by one step of its grid."""
    if not hasattr(found, "device"):
        return bool(found == expected)
    a, b = backend.download(found), backend.download(expected)
    if (a.dtype, a.shape) != (b.dtype, b.shape):
        return False
    return np.allclose(a, b, 1e-9, 4 / FIXED_POINT) if a.dtype == float else np.array_equal(a, b)

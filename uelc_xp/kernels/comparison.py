"""Check the fused twins against the portable kernels, on the arguments that real jobs give them."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..backends.arrays import Array
from ..backends.base import Backend
from .constants import FIXED_POINT
from .dispatch import KERNELS, Twinned, load_fused_twins


@contextmanager
def compared_twins() -> Iterator[dict[str, bool | None]]:
    """For each twin, by name: whether its calls within the block agreed, or None if none came."""
    load_fused_twins()
    twins = {kernel: kernel.fused for kernel in KERNELS if kernel.fused is not kernel.portable}
    verdicts: dict[str, bool | None] = {kernel.portable.__name__: None for kernel in twins}

    def checked(kernel: Twinned[..., Any]) -> Callable[..., Any]:
        def call(backend: Backend, *given: Any) -> Any:
            plain, name = copy.copy(backend), kernel.portable.__name__
            plain.fuses = False
            copies = copy.deepcopy(given) if name == "swept" else given  # it uses them up
            expected, found = kernel.portable(plain, *copies), twins[kernel](backend, *given)
            ours, theirs = (list(_arrays(x)) for x in (found, expected))
            agree = all(a is b or _agree(backend, a, b) for a, b in zip(ours, theirs, strict=True))
            verdicts[name] = agree and verdicts[name] is not False
            return found

        return call

    try:
        for kernel in twins:
            kernel.fused = checked(kernel)
        yield verdicts
    finally:
        for kernel, twin in twins.items():
            kernel.fused = twin


def _arrays(value: Any) -> Iterator[Array]:
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    if isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)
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

"""The leaves of nested tuples and dataclasses, which are what kernels take and give."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from .store import Sliced


def parts_of(nest: Any) -> tuple[Any, ...] | None:
    """None for a leaf."""
    if isinstance(nest, tuple):
        return nest
    names = _field_names(nest.__class__)
    return None if names is None else tuple([getattr(nest, name) for name in names])


@cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    if is_dataclass(kind) and not issubclass(kind, Sliced):
        return tuple(field.name for field in fields(kind))
    return None


def leaves(nest: Any) -> Iterator[Any]:
    if (parts := parts_of(nest)) is None:
        yield nest
    for part in parts or ():
        yield from leaves(part)


def map_leaves(function: Callable[..., Any], nest: Any, *others: Any) -> Any:
    """A leaf of one of the `others` goes with all the leaves of `nest` in its place."""
    if (parts := parts_of(nest)) is None:
        return function(nest, *others)
    columns = [parts_of(other) or [other] * len(parts) for other in others]
    mapped = [map_leaves(function, *row) for row in zip(parts, *columns, strict=True)]
    return tuple(mapped) if type(nest) is tuple else type(nest)(*mapped)

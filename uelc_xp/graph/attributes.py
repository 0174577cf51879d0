"""The user's own data on nodes and links, as one array for each attribute.

An array holds booleans, integers, floats or times if every value is one. Otherwise it holds
objects, with None where a value is missing.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .names import Codes, is_missing, plain_value, plain_values

Attributes: TypeAlias = dict[str, NDArray[Any]]


def of_values(values: Sequence[Any]) -> NDArray[Any]:
    plain = list(map(plain_value, values))
    kinds = set(map(type, plain))
    if kinds in ({bool}, {float}) or (kinds == {int} and max(map(abs, plain)) < 2**63):
        return np.array(plain)
    return np.fromiter((None if is_missing(value) else value for value in plain), object)


def of_array(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "M":
        rough = values.astype("datetime64[us]")
        return rough if np.array_equal(rough, values, equal_nan=True) else values.copy()
    return values if values.dtype.kind in "biuf" else of_values(plain_values(values))


def of_records(
    records: Sequence[Mapping[Any, Any]], convert: Callable[[list[Any]], NDArray[Any]] = of_values
) -> Attributes:
    keys = dict.fromkeys(chain.from_iterable(filter(None, records)))
    columns = [convert([record.get(key) for record in records]) for key in keys]
    return dict(zip(distinct_names(list(map(str, keys))), columns, strict=True))


def distinct_names(
    names: Sequence[str], taken: Sequence[str] = (), fold: Callable[[str], str] = str
) -> list[str]:
    """A name that is taken gets input_ in front, and one that repeats a number behind."""
    seen, ours, distinct = set(taken), set(map(fold, taken)), []
    for name in names:
        stem = name = f"input_{name}" if fold(name) in ours else name
        number = 1
        while name in seen:
            number += 1
            name = f"{stem}_{number}"
        seen.add(name)
        distinct.append(name)
    return distinct


def beside(
    taken: Sequence[str], attributes: Attributes, fold: Callable[[str], str] = str
) -> Attributes:
    """Under names that leave ours as they are. Many programs `fold` the case of a name."""
    return dict(
        zip(distinct_names(list(attributes), taken, fold), attributes.values(), strict=True)
    )


def in_node_order(attributes: Attributes, rank: Codes) -> Attributes:
    """`rank` is the position of each row's node."""
    order = np.unique(rank, return_index=True)[1] if attributes else rank
    return {name: values[order] for name, values in attributes.items()}


def listed(values: NDArray[Any]) -> list[Any]:
    """As Python's own objects, with None for each that is missing."""
    plain = plain_values(values)
    return [None if x != x else x for x in plain] if values.dtype.kind == "f" else plain


def as_json(value: Any) -> Any:
    """Of JSON's own types. What has none there becomes text."""
    value = value.tolist() if isinstance(value, np.ndarray) else plain_value(value)
    if isinstance(value, Mapping):
        return {str(key): as_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    if isinstance(value, set | frozenset):
        return sorted(map(as_json, value), key=str)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def as_words(value: Any) -> str:
    """For one cell. A list has semicolons between its items."""
    if isinstance(plain := as_json(value), list):
        return "; ".join(map(as_words, plain))
    return json.dumps(plain, ensure_ascii=False) if isinstance(plain, dict) else str(plain)


def per_link(values: NDArray[Any], row_links: NDArray[np.int64], n_links: int) -> NDArray[Any]:
    """The value of each link's first row that has one."""
    rows = np.flatnonzero(row_links >= 0)[::-1]
    known = np.equal(values[rows], values[rows]) if values.dtype.kind in "fM" else slice(None)
    if values.dtype == object:
        known = np.fromiter((value is not None for value in values[rows]), bool, len(rows))
    first = np.empty(n_links, np.int64)
    for some in (rows, rows[known]):
        first[row_links[some]] = some
    return values[first]

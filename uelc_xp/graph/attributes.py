"""The user's own data on nodes and links, as one array for each attribute.

An array holds booleans, integers, floats or times if every value is one. Otherwise it holds
objects, with None where a value is missing.
"""

import json
import math
import operator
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


def first_rows(row_links: NDArray[Any], known: Any = True) -> NDArray[np.int64]:
    """For each link, its first row that is `known`, or else its first."""
    first, is_link = np.empty(row_links.max() + 1, np.int64), row_links >= 0
    for rows in (np.flatnonzero(is_link)[::-1], np.flatnonzero(is_link & known)[::-1]):
        first[row_links[rows]] = rows
    return first


def per_link(rows: Attributes, row_links: NDArray[Any], turned: NDArray[Any]) -> Attributes:
    """A link whose rows differ gets a list of their values, so that none is lost.

    A row that is `turned` the other way says nothing new by having two of its values swapped.
    """
    merged = {}
    for name, values in rows.items():
        known = _are_known(values)
        first = first_rows(row_links, known)
        new = np.flatnonzero((row_links >= 0) & known & _differ(values, values[first[row_links]]))
        for other in rows.values():
            was = first[row_links[new]]
            is_swap = ~(_differ(values[new], other[was]) | _differ(values[was], other[new]))
            new = new[~is_swap | (turned[new] == turned[was])]
        merged[name] = values[first]
        if len(new):
            merged[name] = own = np.fromiter(listed(values[first]), object)
            seen: dict[int, dict[str, Any]] = {}
            for link, value in zip(row_links[new].tolist(), listed(values[new]), strict=True):
                seen.setdefault(link, {repr(own[link]): own[link]})[repr(value)] = value
            for link, distinct in seen.items():
                own[link] = list(distinct.values()) if len(distinct) > 1 else own[link]
    return merged


def _are_known(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype == object:
        return np.fromiter((value is not None for value in values), bool, len(values))
    is_known: NDArray[np.bool_] = np.equal(values, values)
    return is_known


def _differ(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.bool_]:
    try:
        return np.asarray(first != second)
    except ValueError:  # some values are arrays
        return np.fromiter(map(operator.is_not, first, second), bool, len(first))

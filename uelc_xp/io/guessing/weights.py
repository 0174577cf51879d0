"""Which column or attribute holds the weights, and the weights in it."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.attributes import Attributes
from ...graph.names import is_missing, words_of
from ...graph.remarks import Remarks
from ...graph.weights import WITHOUT_WEIGHTS
from .cells import MISSING, as_cell, numbers_in
from .columns import Column, listed, position_of

_WEIGHT = ("weight", "weights", "edge weight", "link weight")
_ALSO_WHEN_ASKED = ("combined score", "value", "score", "strength", "count")
_DISTANCE = {"distance", "distances", "dist", "dissimilarity"}
# Years, dates as 20240131, and Unix times since 1980 in seconds down to nanoseconds.
_TIMES = [(1900, 2100), (19e6, 21e6), *((3e8 * 1e3**k, 2.5e9 * 1e3**k) for k in range(4))]


def weight_named(names: Iterable[str], is_asked: bool = False) -> str | None:
    plain = {" ".join(words_of(name)): name for name in reversed(list(names))}
    return next((plain[own] for own in _WEIGHT + _ALSO_WHEN_ASKED * is_asked if own in plain), None)


def is_distance(name: str) -> bool:
    return not _DISTANCE.isdisjoint(words_of(name))


def weight_column(
    names: Sequence[str] | None,
    width: int,
    asked: bool | Column,
    ends: tuple[int, ...],
    unfit: Container[int] = (),
) -> int:
    if asked is not True:
        if (position := position_of(asked, names, width)) in ends:
            raise ValueError(
                "the weight's column is one of the link's ends, or its layer; name another"
            )
        return position
    others = [k for k in range(width) if k not in ends and (names is None or names[k])]
    others = [k for k in others if k not in unfit] or others
    if not others:
        raise ValueError("there is no column for weights; run without them")
    if names is None or len(others) == 1:
        return next((k for k in others if k > max(ends[:2])), others[0])
    if (name := weight_named((names[k] for k in others), is_asked=True)) is None:
        raise ValueError(f"cannot tell which column is the weight; name one of {listed(names)}")
    return names.index(name)


def taken_weights(
    on_rows: Attributes,
    asked: Any,
    remarks: Remarks,
    where: Callable[[int], str] = "link {} (from 0)".format,
    default: float | None = None,
) -> Any:
    """Those in an attribute, which leaves `on_rows`. An array of weights is its own answer."""
    if not (asked is True or isinstance(asked, str) or (asked is None and remarks.takes_weight)):
        return asked
    if isinstance(asked, str):
        name = next(
            (n for n in (asked, *on_rows) if n in on_rows and n.lower() == asked.lower()), None
        )
    else:
        name = weight_named(on_rows, asked is True)
    if name is None and asked:
        wanted = "weight" if asked is True else asked
        raise ValueError(
            f"no link has the attribute {wanted!r}; name another, or run without weights"
        )
    default = default if asked else 1.0  # as in NetworkX
    weights = name and weights_in(on_rows[name], name, bool(asked), remarks, where, default)
    if name and weights is not None and not is_distance(name):
        del on_rows[name]
        remarks.notes += [f"weights were read from the attribute {name!r}"] * (not asked)
    remarks.has_named_weights = True
    return weights


def weights_in(
    values: NDArray[Any],
    name: str,
    is_asked: bool,
    remarks: Remarks,
    where: Callable[[int], str],
    default: float | None = None,
    *,
    is_link: Any = True,
    may_be_negative: Callable[[], bool] = lambda: True,
    separator: str | None = None,
) -> NDArray[np.float64] | None:
    """None if nobody asked for these, and they turn out to be no amounts, such as all blanks."""
    if values.dtype.kind in "biuf":
        weights, is_blank = values.astype(np.float64), np.isnan(values)
    else:
        cells = ["" if is_missing(value) else as_cell(value).strip() for value in values.tolist()]
        if (number := numbers_in(set(cells) - MISSING, separator)) is None:
            row = next(k for k, cell in enumerate(cells) if "," in cell)
            raise ValueError(
                f"{where(row)}: the comma in the weight {cells[row]!r} may mark decimals or "
                "thousands; write all weights with a decimal point and no other mark"
            )
        weights = np.array([number.get(cell, np.nan) for cell in cells])
        is_blank = np.array([cell in MISSING for cell in cells], bool)
    if not (is_asked or np.nan_to_num(weights).any()):
        remarks.notes.append(f"{name!r} holds no amounts, so it is no weight")
        return None
    if default is not None and is_blank.any():
        remarks.notes.append(f"links without a weight, which count {default:g}: {is_blank.sum():,}")
        weights[is_blank] = default
    weights = np.where(is_link, weights, 0.0)
    is_wrong = ~np.isfinite(weights)
    if (weights < 0).any() and (is_distance(name) or not may_be_negative()):
        is_wrong |= weights < 0
    if is_wrong.any():
        row = int(is_wrong.argmax())
        found = (
            "missing" if is_blank[row] else repr(as_cell(values[row : row + 1].tolist()[0])[:40])
        )
        raise ValueError(
            f"{where(row)}: the weight is {found}, but must be a number from 0 up; "
            + WITHOUT_WEIGHTS
        )
    if is_distance(name):
        remarks.notes.append(f"{name!r} is a distance, so the nearest links got the most weight")
        usual = np.median(weights[weights > 0]) if weights.any() else 1.0
        return np.asarray(usual / (usual + weights))
    return weights


def refuse_times(weights: NDArray[np.float64]) -> None:
    """For weights whose column nobody has named."""
    low, high = weights.min(initial=np.inf, where=weights > 0), weights.max()
    if any(first <= low < high <= last for first, last in _TIMES):
        raise ValueError(
            f"the weights run from {low:.0f} to {high:.0f}, and look like times or dates; name the "
            "column of weights or pass them as weight=, or weigh links by their rows with "
            "count_repeats=True or --count-repeats"
        )

"""What makes two names one node, and an order of nodes that depends on their names alone."""

import numbers
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Names = NDArray[Any]
Codes = NDArray[np.int32]

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
# As pandas, R and NumPy write whole numbers. Not 007 or 1e5, which are names more often.
# A name a line, as most are: each has only one spelling.
_PLAIN_WORDS = re.compile(r"(?:[A-Za-z_][!-~]*+\n?+)*+")
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,38})(\.0+)?|-?\d(\.\d+)?[eE]\+\d\d", re.A)
_CODE = re.compile(r"0\d+|\d+\.\d+", re.A)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def identity(name: Any) -> Hashable:
    """What a name's spellings share: 2, 2.0 and "2" are one, and so is text that looks alike."""
    if type(name) is int or (type(name) is str and name.isascii() and name.isidentifier()):
        return name
    if isinstance(name := plain_value(name), float) and name.is_integer():
        return int(name)
    text = name_text(name)
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split()) or text
    if _WHOLE.fullmatch(text) and (number := Decimal(text)) == int(number):
        return int(number)
    return text


def number_integers(*columns: NDArray[Any]) -> tuple[Names, list[Codes]]:
    """Return the distinct ids in order, and each column as positions among them."""
    filled = [column for column in columns if len(column)]
    if not filled:
        return np.empty(0, np.int64), [np.empty(0, np.int32) for _ in columns]
    low, high = min(int(c.min()) for c in filled), max(int(c.max()) for c in filled)
    if low < 0 or high > 4 * sum(map(len, columns)):
        # A table indexed by id would cost memory in proportion to the ids themselves.
        ids, codes = np.unique(np.concatenate(filled), return_inverse=True)
        bounds = np.cumsum([len(column) for column in columns])[:-1]
        ids = ids.astype(np.int64) if high < 2**63 else ids
        return ids, np.split(codes.astype(np.int32), bounds)
    present = np.zeros(high + 1, dtype=bool)
    for column in filled:
        present[column] = True
    ids = np.flatnonzero(present)
    if len(ids) == high + 1 - low:
        shifted = (np.subtract(c, low, dtype=np.int32, casting="unsafe") for c in columns)
        as_they_are = low == 0 and all(column.dtype == np.int32 for column in columns)
        return ids, list(columns if as_they_are else shifted)
    position = np.cumsum(present, dtype=np.int32) - 1
    return ids, [position[column] for column in columns]


def number_objects(*columns: Sequence[Hashable]) -> tuple[Names, list[Codes]]:
    """Like `number_integers`, for any hashable names."""
    place: defaultdict[Hashable, int] = defaultdict(count().__next__)
    try:
        codes = [np.fromiter(map(place.__getitem__, c), np.int32, len(c)) for c in columns]
    except TypeError as error:
        raise TypeError(
            f"node names must be hashable, such as numbers, strings or tuples ({error})"
        ) from None
    names, rank = sort_names(list(place))
    return names, [rank[column] for column in codes]


def number_names(
    *columns: Sequence[Hashable], as_text: bool = False, notes: list[str] | None = None
) -> tuple[Names, list[Codes]]:
    """Like `number_objects`, with one node for all spellings of a name.

    In the names of a file, `as_text`, whole numbers become integers if most names are such.
    """
    nodes, codes = number_objects(*columns)
    if (merged := one_spelling(nodes, as_text, notes)) is None:
        return nodes, codes
    return merged[0], [merged[1][column] for column in codes]


def one_spelling(
    nodes: Names, as_text: bool, notes: list[str] | None
) -> tuple[Names, Codes] | None:
    """The new names, and each old one's place among them. None if they stay as they are."""
    if nodes.dtype != object:
        return None
    given = nodes.tolist()
    if set(map(type, given)) == {str} and _PLAIN_WORDS.fullmatch("\n".join(given)):
        return None
    ids = [identity(name) if isinstance(name, str | float) else name for name in given]
    words = [own for own in ids if type(own) is not int]
    is_numbered = (
        as_text and 2 * len(words) < len(ids) and not any(map(_CODE.fullmatch, map(str, words)))
    )
    # Numbers come first, and of texts the plainest spelling wins.
    chosen: dict[Hashable, Hashable] = {}
    for name, own in zip(given, ids, strict=True):
        if type(own) is int and (is_numbered or not isinstance(name, str)):
            chosen[own] = own
        elif chosen.setdefault(own, name) != name and isinstance(chosen[own], str):
            chosen[own] = str(own)
    if (names := [chosen[own] for own in ids]) == given and float not in set(map(type, given)):
        return None
    if notes is not None and len(chosen) < len(given):
        notes.append(
            f"other spellings of a name, such as 2.0 for 2, merged: {len(given) - len(chosen):,}"
        )
    nodes, (rank,) = number_objects(names)
    return nodes, rank


def number_text(*columns: Sequence[str]) -> tuple[Names, list[Codes]]:
    return number_names(*columns, as_text=True)


def number_arrays(source: NDArray[Any], target: NDArray[Any]) -> tuple[Names, list[Codes]]:
    """Like `number_names`, for two arrays of any type."""
    source, target = whole_numbers(source), whole_numbers(target)
    if source.dtype.kind in "iu" and source.dtype.kind == target.dtype.kind:
        return number_integers(source, target)
    return number_names(plain_values(source), plain_values(target))


def whole_numbers(names: NDArray[Any]) -> NDArray[Any]:
    """Integer ids that arrive as floats, as from `np.loadtxt`, become integers again."""
    if names.dtype.kind != "f" or not len(names):
        return names
    if len(bad := np.flatnonzero(~np.isfinite(names))):
        raise ValueError(
            f"row {bad[0]} (from 0) has NaN or infinity for a node id; drop or fill such rows"
        )
    if np.abs(names).max() > 2.0 ** (np.finfo(names.dtype).nmant + 1):
        raise ValueError(
            f"node ids this large lose digits as {names.dtype}; pass them as integers or strings"
        )
    whole = names.astype(np.int64)
    return whole if (whole == names).all() else names


def is_integer(text: str) -> bool:
    """Whether this is how an integer is printed: 7 is, but 007, +7 and 7.0 are not."""
    return _INTEGER.fullmatch(text) is not None


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", name)]


def sort_names(distinct: Sequence[Hashable]) -> tuple[Names, Codes]:
    """Return distinct names in canonical order, and the place that each has in it."""
    plain: list[Any] = list(distinct)
    kinds = set(map(type, plain))
    if any(issubclass(kind, np.number | np.str_ | np.bool_) for kind in kinds):
        plain = list(map(plain_value, plain))
        kinds = set(map(type, plain))
    if kinds <= {int} or kinds == {str}:
        keys = plain
    else:
        if any(map(is_missing, plain)):
            raise ValueError("a node name is missing (NaN or None); drop or fill those rows")
        keys = [_sort_key(name) for name in plain]
    order = sorted(range(len(plain)), key=keys.__getitem__)
    rank = np.empty(len(plain), np.int32)
    rank[order] = np.arange(len(plain))
    fits = kinds <= {int} and all(-(2**63) <= plain[i] < 2**63 for i in order[:1] + order[-1:])
    return name_array(map(plain.__getitem__, order), np.int64 if fits else object), rank


def name_array(names: Iterable[Hashable], dtype: type = object) -> Names:
    """A one-dimensional array of names; `np.array` would unpack tuples."""
    return np.fromiter(names, dtype)


def plain_value(value: Any) -> Any:
    """Python's own object for one of NumPy's. A time that has nanoseconds stays NumPy's."""
    if isinstance(value, np.datetime64 | np.timedelta64) and isinstance(value.item(), int):
        rough = value.astype(f"{value.dtype.kind}8[us]")
        return rough.item() if rough == value else value
    return value.item() if isinstance(value, np.generic) else value


def plain_values(values: NDArray[Any]) -> list[Any]:
    return list(map(plain_value, values) if values.dtype.kind in "mM" else values.tolist())


def name_text(name: object) -> str:
    """Like `str`, with the items of sets in the same order in every process."""
    return _spelled(name) if isinstance(name, frozenset | tuple) else str(name)


def _spelled(name: object) -> str:
    if isinstance(name, frozenset) and name:
        return f"frozenset({{{', '.join(map(_spelled, sorted(name, key=_sort_key)))}}})"
    if type(name) is tuple:
        return f"({', '.join(map(_spelled, name))}{',' * (len(name) == 1)})"
    return repr(name)


def is_missing(name: object) -> bool:
    try:
        return name is None or bool(name != name)
    except TypeError:  # pandas.NA has no truth value
        return True
    except ValueError:  # nor has an array
        return False


def _sort_key(name: object) -> tuple[Any, ...]:
    if isinstance(name, numbers.Real):
        return (0, name)
    if isinstance(name, str):
        return (1, name)
    if isinstance(name, tuple):
        return (2, [_sort_key(part) for part in name])
    if isinstance(name, frozenset):
        return (3, sorted(_sort_key(part) for part in name))
    return (4, type(name).__qualname__, repr(name))

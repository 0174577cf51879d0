"""The layers of a network. Each row has one, so two nodes can be linked in several."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .attributes import of_values
from .names import Codes, identity, name_text

MOST_LAYERS = 10_000


@dataclass(frozen=True, eq=False)
class Layers:
    keys: tuple[Hashable, ...]
    of_row: Codes  # positions among the keys, or -1 for a row that is no link
    column: str | None = None  # the attribute that holds nothing but the keys

    def of_links(self, row_links: NDArray[Any]) -> Self:
        """Without those layers that have none."""
        of_row = np.where(row_links < 0, -1, self.of_row)
        is_used = np.bincount(of_row + 1, minlength=len(self.keys) + 1)[1:] > 0
        keys = tuple(key for key, used in zip(self.keys, is_used, strict=True) if used)
        place = np.append(np.cumsum(is_used, dtype=np.int32) - 1, np.int32(-1))
        return type(self)(keys, place[of_row], self.column)

    def position(self, key: Any) -> int:
        """By any spelling, such as "2" for 2, or "2024-03-01" for the window that starts then."""
        for fold in (_as_it_is, identity, _as_time):
            if (wanted := fold(key)) is not None and wanted in (
                known := list(map(fold, self.keys))
            ):
                return known.index(wanted)
        some = ", ".join(map(str, self.keys[:10])) + ", ..." * (len(self.keys) > 10)
        raise ValueError(f"there is no layer {key!r}; the layers are {some}")

    def named(self, positions: NDArray[Any]) -> NDArray[Any]:
        return of_values(self.keys).take(positions)


class LayerLinks(NamedTuple):
    """Each link once for each of its layers, in the order of the links and then of the layers."""

    link: NDArray[Any]
    layer: NDArray[Any]
    weights: NDArray[np.float64] | None
    of_row: NDArray[Any]  # each row's place among them, or -1


def key_texts(keys: tuple[Hashable, ...]) -> list[str]:
    """A window's start goes without the zeros that all of them end in."""
    texts = list(map(name_text, keys))
    for zeros in (" 00:00:00", ":00"):
        if all(isinstance(key, datetime) and str(key).endswith(zeros) for key in keys):
            return [text.removesuffix(zeros) for text in texts]
    return texts


def _as_it_is(key: Any) -> Any:
    return key


def _as_time(key: Any) -> np.datetime64 | None:
    try:
        return np.datetime64(str(key), "us") if "-" in str(key)[1:] else None
    except ValueError:
        return None

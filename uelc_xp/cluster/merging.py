"""How the slices' parts of a result become one."""

from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.subgraphs import SubgraphBatch
from .travel import landed


class Merge(Enum):
    KEPT = auto()  # the parts stay with their slices
    OFFSETS = auto()  # likewise, and the caller learns the lengths of all rows
    SAME = auto()  # every slice has the same
    JOINED = auto()  # one after the other
    SUM = auto()  # element by element, like the next two
    MOST = auto()
    LEAST = auto()


# As `Any`, so that they can fill a kernel's own type of result.
_MERGES: list[Any] = list(Merge)
KEPT, OFFSETS, SAME, JOINED, SUM, MOST, LEAST = _MERGES
BATCH = SubgraphBatch(SAME, OFFSETS, KEPT, KEPT, KEPT, SAME)
_COMBINED = {SUM: np.add, OFFSETS: np.add, MOST: np.maximum, LEAST: np.minimum}


class Part:
    """What one slice reports of one array of a result. It adds what stays to `kept`."""

    def __init__(self, array: NDArray[Any], merge: Merge, number: int, kept: list[Any]) -> None:
        self.merge, self.shape, self.place = merge, array.shape, len(kept)
        if merge in (KEPT, OFFSETS):
            kept.append(array)
        self.values = np.diff(array) if merge is OFFSETS else array
        self.places: NDArray[Any] | None = None
        if merge is KEPT or (merge is SAME and number):
            self.values = np.empty(0)
        elif merge in _COMBINED and number and self.values.size > 1:
            self._leave_out_the_usual()

    def _leave_out_the_usual(self) -> None:
        """Most rows are those of other slices, and have a value that changes no merge."""
        values = self.values.reshape(-1)
        extreme = {MOST: values.min, LEAST: values.max}.get(self.merge, lambda: 0)
        is_unusual = values != (usual := extreme())
        if 3 * np.count_nonzero(is_unusual) < len(values):
            self.places, self.usual = np.flatnonzero(is_unusual), usual
            self.values = values[self.places]

    def merge_into(self, total: NDArray[Any]) -> None:
        combine = _COMBINED[self.merge]
        if self.places is None:
            combine(total, self.values, out=total)
            return
        if self.merge in (MOST, LEAST):
            combine(total, self.usual, out=total)
        combine.at(total.reshape(-1), self.places, landed(self.values))


class Kept:
    """What the caller learns of an array that stays, as in `Sliced`."""

    def __init__(self, place: int, shape: tuple[int, ...], whole: NDArray[Any] | None) -> None:
        self.place, self.shape, self.whole = place, shape, whole


def merged(*parts: Part) -> Any:
    if (first := parts[0]) is None:
        return None
    if first.merge is KEPT:
        shape = (sum(part.shape[0] for part in parts), *first.shape[1:])
        return Kept(first.place, shape, None)
    if first.merge is JOINED:
        return np.concatenate([part.values for part in parts])
    others = () if first.merge is SAME else parts[1:]
    total = np.array(landed(first.values), order="C", copy=bool(others) or None)
    for part in others:
        part.merge_into(total)
    if first.merge is OFFSETS:
        whole = np.cumulative_sum(total, dtype=np.int64, include_initial=True)
        return Kept(first.place, first.shape, whole)
    return total[()] if total.ndim == 0 else total

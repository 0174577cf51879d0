"""What a column of a table seems to hold, from its name and a sample of its cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ...graph.names import is_integer, words_of
from .cells import MISSING, is_number, is_time

ROW_NUMBER, TIME, WEIGHT, KIND, CONSTANT = "row numbers", "times", "weights", "kinds", "one value"
# By the last word of a column's name.
_NAMED = {
    TIME: "time timestamp date datetime year month day t ts duration",
    WEIGHT: "weight weights w score value strength count n rating distance length probability "
    "prob confidence correlation cor corr similarity pvalue pval frequency freq amount",
    KIND: "type kind interaction relation relationship predicate layer sign directed",
    ROW_NUMBER: "suid index row rowid",
}
_ROLES = {word: role for role, words in _NAMED.items() for word in words.split()}
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")
_FRACTION = re.compile(r"[.,]\d*[1-9]|[eE]-")
_FLAGS = {"true", "false", "yes", "no"}


@dataclass(frozen=True)
class Sample:
    """A table's first rows, and then others from all over it. All are equally wide."""

    names: Sequence[str] | None
    rows: Sequence[Sequence[str]]
    share: float = 1.0  # of the table's rows
    places: Sequence[int] | None = None  # of the columns, if the user counts them otherwise


@dataclass(frozen=True)
class Profile:
    name: str | None
    cells: list[str]
    share: float

    @classmethod
    def of(cls, sample: Sample, position: int) -> "Profile":
        name = None if sample.names is None else sample.names[position]
        # One column of ids may have passed through floats.
        cells = [row[position].removesuffix(".0") for row in sample.rows]
        return cls(name, cells, sample.share)

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(cell for cell in self.cells if cell not in MISSING)

    @property
    def n_missing(self) -> int:
        return len(self.cells) - self.counts.total()

    @property
    def is_unique(self) -> bool:
        return len(self.counts) == len(self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_number, 0.9)

    @cached_property
    def coverage(self) -> float:
        """The share of the whole column's cells whose value is in the sample (Good, 1953)."""
        once = sum(count == 1 for count in self.counts.values())
        return 1 - (1 - self.share) * once / max(self.counts.total(), 1)

    @cached_property
    def role(self) -> str | None:
        """What it holds, if that is unlikely to be an end of a link."""
        n_rows, top = len(self.cells), max(self.counts.values(), default=0)
        if top == 0 or top == n_rows > 2 or (n_rows >= 10 and top + self.n_missing >= 0.9 * n_rows):
            return CONSTANT
        words = words_of(self.name or "")
        named = _ROLES.get(words[-1]) if words else None
        if named and (named != WEIGHT or self.is_numeric):
            return named
        if self._mostly(is_time, 0.9) or self._mostly(_UNIX_TIME.fullmatch, 0.99):
            return TIME
        if self.is_numeric and self._mostly(_FRACTION.search, 0.3):
            return WEIGHT
        if self._mostly(lambda cell: cell.lower() in _FLAGS, 1.0):
            return KIND
        labels_rows = self.name in ("", "Unnamed: 0") or words in (["id"], ["edge", "id"])
        return ROW_NUMBER if self.is_unique and (labels_rows or self._counts_up()) else None

    def _counts_up(self) -> bool:
        first = self.cells[:50]
        if len(first) < 5 or not all(map(is_integer, first)):
            return False
        return all(int(b) == int(a) + 1 for a, b in pairwise(first))

    def _mostly(self, test: Callable[[str], object], share: float) -> bool:
        some = list(self.counts)[:: len(self.counts) // 200 + 1]
        return bool(some) and sum(bool(test(cell)) for cell in some) >= share * len(some)

"""One reading of a file: the user's options, and what the reader has to tell them."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import warn
from ...graph.columns import Column, checked_columns

# A header may declare this many nodes, or one for each byte of the file if that is more.
MAX_DECLARED_NODES = 100_000_000


@dataclass
class Reading:
    weight: bool | Column | None = None
    columns: Sequence[Column] | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = checked_columns(self.columns)
        if self.separator is not None:
            names = {"tab": "\t", "\\t": "\t", "space": " "}
            self.separator = names.get(self.separator, self.separator)
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise ValueError(f"separator must be one character, not {self.separator!r}")
        if self.header not in (None, True, False) or type(self.header) is int:
            raise ValueError(f"header must be True, False or None, not {self.header!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(
                    f"unknown encoding {self.encoding!r}; try utf-8, utf-16, cp1252 or latin-1"
                ) from None

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    def doubt(self, message: str) -> None:
        """Note a guess that may well be wrong."""
        self.notes.append(message)
        self.doubts.append(message)

    def warn_of_doubts(self) -> None:
        for message in self.doubts:
            warn(message)

    def check_options(self, format: str) -> None:
        """Refuse options that this format would ignore."""
        allowed = {"edgelist": ("columns", "separator", "header"), "parquet": ("columns",)}
        for name in ("columns", "separator", "header"):
            if getattr(self, name) is not None and name not in allowed.get(format, ()):
                raise ValueError(f"the option {name} does not apply to the format {format}")
        named = self.weighted and self.weight is not True
        if named and format in ("mtx", "pajek", "metis", "npz") and self.weight != "weight":
            raise ValueError(f"weights have no name in the format {format}; ask for them without")


def declared_nodes(text: str | int, data: bytes) -> int:
    count = whole(str(text), "the number of nodes")
    if count > max(MAX_DECLARED_NODES, len(data)):
        raise ValueError(
            f"it declares {count:,} nodes, and the limit for a file of this size is "
            f"{max(MAX_DECLARED_NODES, len(data)):,}; correct the header, or use an edge list"
        )
    return count


def whole(text: str, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise ValueError(f"{what} must be a whole number, not {text[:40]!r}")
    return int(text)


def weight_on_line(text: str | None, line: int) -> float:
    try:
        value = float(text or "") if "_" not in (text or "") else math.nan
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        found = f"is {text[:40]!r}" if text else "is missing"
        raise ValueError(
            f"line {line}: the weight {found}, but must be a number from 0 up; "
            "correct it, or run without weights"
        )
    return value

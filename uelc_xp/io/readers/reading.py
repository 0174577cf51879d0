"""One reading of a file: the user's options, and what the reader has to tell them."""

import codecs
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import brief
from ...graph.remarks import Remarks
from .. import limits
from ..guessing.columns import Column, checked_columns


@dataclass
class Reading(Remarks):
    format: str | None = None  # as the user gave it, or the file's name implies
    weight: bool | Column | None = None
    columns: Sequence[Column] | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    part: str | int | None = None
    attributes: bool = True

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

    def asked_part(self, names: Sequence[str], noun: str) -> int | None:
        """The position of the sheet, network or variable that the user named, if they did."""
        part, self.part = self.part, None
        if part is None or (isinstance(part, int) and 0 <= part < len(names)):
            return part
        for fold in (str, str.casefold):
            if isinstance(part, str) and fold(part) in (folded := list(map(fold, names))):
                return folded.index(fold(part))
        which = repr(part) if isinstance(part, str) else "at that position"
        raise ValueError(f"there is no {noun} {which}; it has {listed(names)}")


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:60]) for name in names[:8]) + ", ..." * (len(names) > 8)


def part_option(name: str) -> str:
    return f"part={name[:60]!r} or --part {name[:60]!r}"


@contextmanager
def damage_to(kind: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything on a damaged file."""
    try:
        yield
    except (limits.LimitError, ImportError):
        raise
    except Exception as error:
        raise ValueError(
            f"it is not a whole {kind} ({brief(error)}); it may be cut short, "
            "so fetch or write it again"
        ) from None


def lines_of(data: bytes, comments: tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
    """Those that are neither blank nor comments, trimmed, with their numbers."""
    for number, line in enumerate(data.decode().split("\n"), 1):
        if (line := line.strip()) and not line.startswith(comments):
            yield number, line


def declared_nodes(text: str | int, data: bytes) -> int:
    count = whole(str(text), "the number of nodes")
    limits.check(count, max(limits.DECLARED_NODES, len(data)), "it declares {} nodes")
    return count


def check_unnamed(count: int, data: bytes) -> None:
    """Beside nodes with names, each that has none costs a string."""
    what = "it declares {} nodes that it does not name"
    limits.check(count, max(limits.UNNAMED_NODES, len(data)), what)


def whole(text: str, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise ValueError(f"{what} must be a whole number, not {text[:40]!r}")
    return int(text)


def weight_on_line(
    text: str | None, line: int, unit: str = "line", *, signed: bool = False
) -> float:
    try:
        value = float(text or "") if "_" not in (text or "") else math.nan
    except ValueError:
        value = math.nan
    if not 0 <= (abs(value) if signed else value) < math.inf:
        found = f"is {text[:40]!r}" if text else "is missing"
        raise ValueError(
            f"{unit} {line}: the weight {found}, but must be a number from 0 up; "
            "correct it, or run without weights"
        )
    return value

"""One reading of a file: the user's options, and what the reader has to tell them."""

import codecs
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import brief
from ...graph.remarks import Remarks
from .. import limits
from ..guessing.columns import Column, checked_columns, listed
from ..guessing.weights import weights_in


@dataclass
class Reading(Remarks):
    format: str | None = None  # as the user gave it, or the file's name implies
    weight: bool | Column | None = None
    columns: Sequence[Column] | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    part: str | int | None = None

    def __post_init__(self) -> None:
        self.columns = checked_columns(self.columns)
        if self.separator is not None:
            names = {"tab": "\t", "\\t": "\t", "space": " "}
            self.separator = names.get(self.separator, self.separator)
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise ValueError(f"separator must be one character, not {self.separator!r}")
        self.is_told = bool(self.format or self.separator)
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


def part_option(name: str) -> str:
    return f"part={name[:60]!r} or --part {name[:60]!r}"


@contextmanager
def damage_to(kind: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything on a damaged file."""
    try:
        yield
    except (limits.LimitError, ImportError, MemoryError):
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


def check_count(declared: int, found: int, where: str = "it", otherwise: str = "") -> None:
    """Of links. Some programs count each from both ends."""
    if found < declared != 2 * found:
        raise ValueError(
            f"{where} declares {declared:,} links, but {found:,} follow; the file is cut short, so "
            f"fetch it again, or correct that number{'; ' * bool(otherwise)}{otherwise}"
        )


def weights_on_lines(texts: Sequence[str], lines: Sequence[int], reading: Reading) -> Any:
    """If they are asked for: values without a name may be lengths or times."""
    if not reading.weighted:
        if len(set(texts)) > 1:
            reading.notes.append(
                "its links have values, which count only with weight=True or --weight"
            )
        return None

    def where(row: int) -> str:
        return f"line {lines[row]}"

    values = np.array(texts, object)
    return weights_in(values, "", True, reading, where, may_be_negative=lambda: False)

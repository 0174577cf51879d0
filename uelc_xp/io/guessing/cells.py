"""What the text in a table's cell stands for."""

import math
import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ...graph.attributes import of_values
from ...graph.names import is_integer

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_TIME = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?\b.*|\d\d?[./]\d\d?[./]\d{4}\b.*|\d\d?:\d\d(:\d\d)?")
# How R, pandas, databases, spreadsheets and BioGRID write that a value is missing.
MISSING = frozenset(
    r"NA N/A n/a <NA> #N/A NaN nan NULL null None undefined \N - -- . ? {}".split()  # noqa: SIM905
) | {""}
# Not 007 or 2E4, which are names more often than numbers.
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})?(\.\d+([eE][-+]?\d+)?|(?<=\d)([eE][-+]\d+|\.)?)", re.A)
_MARKS = {"true": 1.0, "false": 0.0, "x": 1.0}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_time(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


def entry(cell: str) -> float | None:
    """A matrix's entry: NaN if it is missing, and None if the cell is no entry at all."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    return math.nan if cell in MISSING else _MARKS.get(cell.lower())


def as_cell(value: object) -> str:
    """A value as a file would have it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return str(int(value))
    return "" if value is None else str(value)


def of_text(cells: Sequence[str | None]) -> NDArray[Any]:
    """Numbers if every cell that is filled holds one, and else the text."""
    filled = {cell for cell in set(cells) if cell is not None and cell not in MISSING}
    value: dict[str | None, Any] = {cell: cell for cell in set(cells) if cell}
    if filled and all(map(is_integer, filled)):
        value = {cell: int(cell) for cell in filled}
    elif filled and all(map(_DECIMAL.fullmatch, filled)):
        value = {cell: float(cell) for cell in filled}
    return of_values([value.get(cell) for cell in cells])

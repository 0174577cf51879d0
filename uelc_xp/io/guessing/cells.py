"""What the text in a table's cell stands for."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.attributes import of_values
from ...graph.names import identity, is_integer

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_TIME = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?\b.*|\d\d?[./]\d\d?[./]\d{4}\b.*|\d\d?:\d\d(:\d\d)?")
# How R, pandas, databases, spreadsheets and BioGRID write that a value is missing.
MISSING = frozenset(
    r"NA N/A n/a <NA> #N/A NaN nan NULL null None undefined \N - -- . ? {}".split()  # noqa: SIM905
) | {""}
# As 007, 2E4 and +4420, which are names more often than numbers, and what has too many digits.
_CODE = re.compile(r"-?0\d|-?\d+[eE]\d|\+\d+$|-?\d{16}", re.A)
_MAY_BE_WORDS = {".", "?", "--", "{}", "None", "null", "undefined"}
MOST_TITLE_ROWS = 20
TOTALS = {"total", "totals", "grand total", "total:", "sum", "all"}
# Full-width digits, and the marks of thousands that are never anything else.
_AS_ASCII = {k + 0xFEE0: k for k in range(0x2B, 0x3A)} | dict.fromkeys((0xA0, 0x202F, 0x2019), 0x27)
SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
# What a spreadsheet would compute, behind any number of apostrophes.
_FORMULA = re.compile(r"'*(\s*[=+@-]|[\t\r])")
_SIGNED = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]\d+)?|[-+]")
_MARKS = {"true": 1.0, "false": 0.0, "x": 1.0}


def needs_apostrophe(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _SIGNED.fullmatch(text)


def text_of(cell: str | None) -> str:
    """Without padding, and without the apostrophe that keeps a spreadsheet from computing it."""
    text = (cell or "").strip()
    return text[1:] if text[:1] == "'" and needs_apostrophe(text[1:]) else text


def stands_for_no_name(names: list[Any], place: int, as_source: Any, as_target: Any) -> bool:
    """Whether one of `MISSING` is no node, by the rows that each name has in either column."""
    name, degrees = names[place], as_source + as_target
    if len(names) > 10 and all(x in MISSING or type(identity(x)) is int for x in names):
        return True
    codes = sum(isinstance(x, str) and len(x) == 2 and x.isupper() for x in names)
    if name in _MAY_BE_WORDS or (name == "NA" and 2 * codes > len(names) > 4):  # Namibia
        return False
    is_one_sided = not (as_source[place] and as_target[place])
    return bool(degrees[place] > (1 if is_one_sided else max(2, np.median(degrees))))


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


def numbers_in(cells: Collection[str], separator: str | None = None) -> dict[str, float] | None:
    """Of those cells of one column that are numbers. None if it is unclear what its commas mark."""
    plain = {cell: cell if cell.isascii() else cell.translate(_AS_ASCII) for cell in cells}
    if (marks := _marks_of(plain.values(), separator)) is None:
        return None
    point, group = marks[0], marks[1]
    for cell, text in plain.items():
        whole, *rest = text.split(point)
        if not whole.isdigit() and _grouped(whole, group + "'" + " " * (separator == ";")):
            whole = re.sub(r"[^-\d]", "", whole)
        plain[cell] = "" if group in whole else ".".join([whole, *rest])
    return {cell: float(text) for cell, text in plain.items() if is_number(text)}


def _marks_of(texts: Collection[str], separator: str | None) -> str | None:
    """The mark of decimals, and that of thousands."""
    marked = [x for x in texts if ("," in x or "." in x) and re.fullmatch(r"[-+\d.,eE' ]+", x)]
    commas = [text for text in marked if "," in text]
    if both := next((text for text in commas if "." in text), None):
        return ".," if both.rfind(".") > both.rfind(",") else ",."
    # A program that writes 600 would write 4.2, and not 4.200.
    is_padded = any(text[-1] == "0" for text in marked) and any(map(str.isdigit, texts))
    if not commas:
        is_grouped = separator == ";" and is_padded and all(_grouped(x, ".") for x in marked)
        return ",." if is_grouped else ".,"
    if len(commas) < len(marked):
        return None
    if all(_grouped(text, ",") for text in commas) and (is_padded or separator != ";"):
        return ".," if is_padded else None
    return ",."


def _grouped(text: str, marks: str) -> bool:
    return re.fullmatch(rf"-?[1-9]\d{{0,2}}([{marks}]\d{{3}})+", text) is not None


def of_text(cells: Sequence[str | None], separator: str | None = None) -> NDArray[Any]:
    """Numbers if every cell that is filled holds one, and else the text."""
    filled = {cell for cell in set(cells) if cell is not None and cell not in MISSING}
    filled = {cell for cell in filled if cell[0] != "#" or not SHEET_ERROR.fullmatch(cell)}
    value: Mapping[Any, Any] = {cell: cell for cell in set(cells) if cell}
    if filled and all(map(is_integer, filled)):
        value = {cell: int(cell) for cell in filled}
    elif (
        not any(map(_CODE.match, filled))
        and len(found := numbers_in(filled, separator) or {}) == len(filled) > 0
    ):
        is_whole = all(x.is_integer() and abs(x) < 2**53 for x in found.values())
        value = {cell: int(x) for cell, x in found.items()} if is_whole else found
    return of_values([value.get(cell) for cell in cells])

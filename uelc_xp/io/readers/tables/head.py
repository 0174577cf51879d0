"""A table's first lines, and the separator that splits them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from ....graph.names import is_integer
from ... import limits
from ...guessing import sharing
from ...guessing.cells import MOST_TITLE_ROWS
from ..reading import Reading

Row = tuple[int, list[str]]  # the line's number, and its cells
_SAMPLE_BYTES, _SAMPLE_ROWS = 2**20, 2000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_QUOTED = re.compile(r'(?<![^ \t;,|])"[^"]*"(?![^ \t;,|])')


@dataclass(frozen=True)
class Head:
    """The first lines that are not blank."""

    lines: list[tuple[int, str]]
    separator: str
    rows: list[Row]  # those of them that are no comments
    is_whole: bool


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [bare or quoted.replace('""', '"') for quoted, bare in _QUOTED_OR_BARE.findall(line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def cells_of(line: str, separator: str) -> list[str]:
    """Like `split`, for a row of a table, whose width has a limit."""
    check_width(line, separator)
    return split(line, separator)


def check_width(line: str, separators: str) -> None:
    if len(line) > 1000:
        count = max(line.count(mark) for mark in separators.replace(" ", " \t"))
        limits.check(count + 1, limits.COLUMNS, "a row has {} columns")


def is_plain_comment(line: str) -> bool:
    return bool(re.match(r"\s*[#%]([#% =*-]|$)", line))


def read_head(data: bytes, reading: Reading) -> Head:
    sample, is_whole = _sample(data)
    for _, line in sample:
        check_width(line, reading.separator or "".join(_SEPARATORS))
    separator = reading.separator
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?', sample[0][1], re.I)):
        separator, sample = separator or declared[1], sample[1:]
    lines = [line for _, line in sample if not line.lstrip().startswith(("#", "%"))]
    lines = lines or [line for _, line in sample if not is_plain_comment(line)]
    if not lines:
        raise ValueError("the file is empty, or holds only comments")
    separator, wanted = separator or _separator(lines), set(lines)
    rows = [(n, row) for n, line in sample if line in wanted and any(row := split(line, separator))]
    if not rows:
        raise ValueError("the file is empty, or holds only comments")
    return Head(sample, separator, rows, is_whole)


def _sample(data: bytes) -> tuple[list[tuple[int, str]], bool]:
    """The first lines that are not blank, and whether they are all. Comments do not count."""
    sample, position, number, rows, size = [], 0, 0, 0, 0
    while position < len(data) and rows < _SAMPLE_ROWS and (size < _SAMPLE_BYTES or rows < 5):
        end = data.find(b"\n", position) + 1 or len(data)
        line, position, number = data[position:end].decode().rstrip("\n"), end, number + 1
        if line.strip():
            sample.append((number, line))
            if not is_plain_comment(line):
                rows, size = rows + 1, size + len(line)
                if len(line) > _SAMPLE_BYTES:
                    check_width(line, "".join(_SEPARATORS))
    return sample, position == len(data)


def usual_width(rows: list[list[str]]) -> int:
    counts = Counter(len(row) for row in reversed(rows))
    wide = [(count, width) for width, count in counts.items() if width > 1]
    return max(wide, key=lambda pair: pair[0])[1] if wide else 1


def _separator(lines: list[str]) -> str:
    """The first separator that splits most lines, and splits them about as evenly as any."""
    body = lines[min(MOST_TITLE_ROWS, len(lines) // 2) :]
    spaced = [line.split() for line in body]
    numbered = all(len(row) > 1 and is_integer(row[0]) and is_integer(row[1]) for row in spaced)
    if numbered and not all(
        "\t" in line and " " not in line.split("\t")[0].strip() for line in body
    ):
        return " "
    # A mark within quotes separates nothing.
    evenness, unquoted = {}, [_QUOTED.sub("q", line) for line in lines[-400:]]
    for separator in _SEPARATORS:
        rows = [split(line, separator) for line in unquoted]
        if 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            width = usual_width(rows)
            evenness[separator] = sum(len(row) == width for row in rows) / len(rows)
    # Names hold spaces far more often than commas, so a space is the last resort.
    marks = {mark: even for mark, even in evenness.items() if mark != " "} or evenness
    mark = next((mark for mark, even in marks.items() if even >= max(marks.values()) - 0.25), " ")
    spaces_may_do = mark not in "\t " and evenness.get(" ", 0) >= 0.9
    return " " if spaces_may_do and _is_within_names(mark, lines[-400:]) else mark


def _is_within_names(mark: str, lines: list[str]) -> bool:
    """As in "sp|P1 sp|P2": whether spaces give columns that share more than the mark's do."""
    by_space, by_mark = ([split(line, each) for line in lines] for each in (" ", mark))
    cells = (cell for row in by_space for cell in row)
    if any(
        mark in (cell[:1], cell[-1:]) or f'"{mark}' in cell or f'{mark}"' in cell for cell in cells
    ):
        return False
    shared = []
    for rows in (by_space, by_mark):
        width = usual_width(rows)
        shared.append(sharing([row for row in rows if len(row) == width] or [[]]))
    if shared[1] > 0.15 and not any(mark in cell for row in by_space for cell in row[1:]):
        return False  # the spaces are those of a last column of words
    return shared[0] > 0.15 and shared[0] >= shared[1] - 0.05

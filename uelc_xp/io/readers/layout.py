"""Work out from its first lines how an edge list is laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from ...graph.columns import named_ends
from ...graph.names import is_integer
from .reading import Reading

_SAMPLE_BYTES, _SAMPLE_ROWS = 2**20, 2000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_MOST_TITLE_ROWS = 20
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_NO_VALUE = {"", "na", "nan", "null", "none", "n/a", "-", "inf"}
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')


@dataclass(frozen=True)
class Layout:
    separator: str  # a space stands for any run of spaces and tabs
    width: int
    names: list[str] | None
    skipped_lines: int  # those above the first link
    numbered: bool  # whether the nodes in the sample are all integers

    def is_comment(self, line: str) -> bool:
        """Whether a line is a comment, not a link from a node named like #this."""
        line = line.lstrip()
        if not line.startswith(("#", "%")) or _SHEET_ERROR.match(line):
            return False
        return (
            self.numbered or _plain_comment(line) or len(split(line, self.separator)) != self.width
        )


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [bare or quoted.replace('""', '"') for quoted, bare in _QUOTED_OR_BARE.findall(line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _plain_comment(line: str) -> bool:
    return bool(re.match(r"\s*[#%]([#% =*-]|$)", line))


def find_layout(data: bytes, reading: Reading) -> Layout:
    sample = _sample(data)
    separator = reading.separator
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?', sample[0][1], re.I)):
        separator, sample = separator or declared[1], sample[1:]
    lines = [line for _, line in sample if not line.lstrip().startswith(("#", "%"))]
    lines = lines or [line for _, line in sample if not _plain_comment(line)]
    if not lines:
        raise ValueError("the file is empty, or holds only comments")
    separator = separator or _separator(lines)
    cells = [row for line in lines if any(row := split(line, separator))]
    width = _usual_width(cells)
    if width < 2:
        raise ValueError(
            f"a link needs two columns, but the lines have one, as in {lines[0][:60]!r}; "
            "name the separator or the format"
        )
    later = [row for row in cells if len(row) == width]
    later = later[min(_MOST_TITLE_ROWS, len(later) // 2) :]
    numbered = all(is_integer(cell) for row in later for cell in row[:2])
    guess = Layout(separator, width, None, 0, numbered)

    rows = [
        (number, split(line, separator)) for number, line in sample if not guess.is_comment(line)
    ]
    rows = [(number, row) for number, row in rows if any(row)]
    start, has_header = _start([row for _, row in rows], guess, reading.header)
    for number, _ in rows[:start]:
        reading.notes.append(f"line {number} was taken for a title: {dict(sample)[number][:60]!r}")
    number, names = rows[start]
    if has_header:
        names = [names[0].lstrip("#% "), *names[1:]]
        if len(names) == width - 1 and len(names) > 1 and _numbers_its_rows(rows[start + 1 :]):
            names = ["", *names]
        reading.notes.append(f"line {number} was taken for the header")
        width = max(width, len(names)) if separator != " " or len(names) < width else width
        return Layout(separator, len(names) if separator != " " else width, names, number, numbered)
    above = [split(line.lstrip("#% "), separator) for n, line in sample if n < number][-1:]
    commented = above and len(above[0]) == width and reading.header is None and named_ends(above[0])
    return Layout(separator, width, above[0] if commented else None, number - 1, numbered)


def _numbers_its_rows(rows: list[tuple[int, list[str]]]) -> bool:
    """R writes row names without a name for their column."""
    firsts = [row[0] for _, row in rows]
    return all(map(is_integer, firsts)) and len(set(firsts)) == len(firsts)


def _sample(data: bytes) -> list[tuple[int, str]]:
    """The first lines that are not blank, with their numbers. Long comments do not count."""
    sample, position, number, rows, size = [], 0, 0, 0, 0
    while position < len(data) and rows < _SAMPLE_ROWS and size < _SAMPLE_BYTES:
        end = data.find(b"\n", position) + 1 or len(data)
        line, position, number = data[position:end].decode().rstrip("\n"), end, number + 1
        if line.strip():
            sample.append((number, line))
            if not _plain_comment(line):
                rows, size = rows + 1, size + len(line)
    return sample


def _usual_width(rows: list[list[str]]) -> int:
    counts = Counter(len(row) for row in reversed(rows))
    wide = [(count, width) for width, count in counts.items() if width > 1]
    return max(wide, key=lambda pair: pair[0])[1] if wide else 1


def _separator(lines: list[str]) -> str:
    """The first separator that splits most lines, and splits them about as evenly as any."""
    body = lines[min(_MOST_TITLE_ROWS, len(lines) // 2) :]
    spaced = [line.split() for line in body]
    numbered = all(len(row) > 1 and is_integer(row[0]) and is_integer(row[1]) for row in spaced)
    if numbered and not all(
        "\t" in line and " " not in line.split("\t")[0].strip() for line in body
    ):
        return " "
    evenness = {}
    for separator in _SEPARATORS:
        rows = [split(line, separator) for line in lines[-400:]]
        if 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            width = _usual_width(rows)
            evenness[separator] = sum(len(row) == width for row in rows) / len(rows)
    # Names hold spaces far more often than commas, so a space is the last resort.
    marks = {mark: even for mark, even in evenness.items() if mark != " "} or evenness
    return next((mark for mark, even in marks.items() if even >= max(marks.values()) - 0.25), " ")


def _start(rows: list[list[str]], guess: Layout, header: bool | None) -> tuple[int, bool]:
    """The row at which the table starts, and whether it is a header."""
    if not rows:
        raise ValueError("the file is empty, or holds only comments")

    def is_title(row: list[str], above_header: bool) -> bool:
        if guess.numbered and is_integer(next(filter(None, row))):
            return False
        filled = sum(map(bool, row))
        return filled < 2 or ((above_header or guess.numbered) and filled != guess.width)

    for start in range(min(_MOST_TITLE_ROWS, len(rows)) if header is not False else 0):
        if _is_header(rows[start], rows[start + 1 :], guess):
            sure = named_ends(rows[start]) is not None and _stands_apart(
                rows[:start], rows[start + 1 :]
            )
            later = any(named_ends(row) for row in rows[start + 1 : start + 4])
            if (sure or all(is_title(row, True) for row in rows[:start])) and not (
                later and guess.numbered
            ):
                return start, True
    start = 0
    while start < min(_MOST_TITLE_ROWS, len(rows) - 1) and is_title(rows[start], bool(header)):
        start += 1
    return start, bool(header)


def _stands_apart(above: list[list[str]], below: list[list[str]]) -> bool:
    """Whether a few rows above a header share no name with the table, as a title would not."""
    names = {cell for row in below for cell in row}
    return len(above) <= 3 and not any(row[0] in names or is_integer(row[0]) for row in above)


def _is_header(row: list[str], below: list[list[str]], guess: Layout) -> bool:
    if len(row) < 2 or sum(map(bool, row)) < 2 or any(_NUMBER.fullmatch(cell) for cell in row[:2]):
        return row[:2] == ["", "0"]  # pandas, with its row numbers and no column names
    below = [other for other in below if other != row]
    ends = named_ends(row)
    if ends is None and len(row) != guess.width:
        return False
    names = {cell for other in below for cell in other}
    if any(row[k] in names for k in ends or (0, 1) if row[k]):
        return False
    if ends is not None:
        # "node1, node2" above "node3, node4" is a link.
        stem = re.sub(r"(\d+|[aA])$", "", row[ends[0]])
        if stem == row[ends[0]] or not any(
            re.fullmatch(re.escape(stem) + r"(\d+|\w)", n) for n in names
        ):
            return True
    full = [other for other in below if len(other) == len(row)][-200:]
    worded = [
        k
        for k, cell in enumerate(row)
        if not _NUMBER.fullmatch(cell) and cell.lower() not in _NO_VALUE
    ]
    return bool(full) and any(all(_NUMBER.fullmatch(other[k]) for other in full) for k in worded)

"""Work out from its first lines how a table of text is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ....graph.cells import is_number
from ....graph.columns import LETTER_ENDS, named_ends, words_of
from ....graph.names import is_integer
from ....graph.readings import sharing
from ... import limits
from ..reading import Reading

Row = tuple[int, list[str]]  # the line's number, and its cells

_SAMPLE_BYTES, _SAMPLE_ROWS = 2**20, 2000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_MOST_TITLE_ROWS = 20
_NO_VALUE = {"", "na", "nan", "null", "none", "n/a", "-", "inf"}
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_QUOTED_WORD = re.compile(r'(?<![^ ])"[^"]*"(?![^ ])')
# A first row of these words alone, which no other row repeats, is a header.
_HEADER_WORDS = frozenset(
    "node vertex id name label gene protein user item person author paper actor movie drug "  # noqa: SIM905
    "disease group member follower followee friend partner neighbour neighbor word source target "
    "from to start end left right first second species plant pollinator predator host".split()
)


@dataclass(frozen=True)
class Head:
    """The first lines that are not blank."""

    lines: list[tuple[int, str]]
    separator: str
    rows: list[Row]  # those of them that are no comments
    is_whole: bool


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


def cells_of(line: str, separator: str) -> list[str]:
    """Like `split`, for a row of a table, whose width has a limit."""
    check_width(line, separator)
    return split(line, separator)


def check_width(line: str, separators: str) -> None:
    if len(line) > 1000:
        count = max(line.count(mark) for mark in separators.replace(" ", " \t"))
        limits.check(count + 1, limits.COLUMNS, "a row has {} columns")


def _plain_comment(line: str) -> bool:
    return bool(re.match(r"\s*[#%]([#% =*-]|$)", line))


def read_head(data: bytes, reading: Reading) -> Head:
    sample, is_whole = _sample(data)
    for _, line in sample:
        check_width(line, reading.separator or "".join(_SEPARATORS))
    separator = reading.separator
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?', sample[0][1], re.I)):
        separator, sample = separator or declared[1], sample[1:]
    lines = [line for _, line in sample if not line.lstrip().startswith(("#", "%"))]
    lines = lines or [line for _, line in sample if not _plain_comment(line)]
    if not lines:
        raise ValueError("the file is empty, or holds only comments")
    separator, wanted = separator or _separator(lines), set(lines)
    rows = [(n, row) for n, line in sample if line in wanted and any(row := split(line, separator))]
    if not rows:
        raise ValueError("the file is empty, or holds only comments")
    return Head(sample, separator, rows, is_whole)


def find_layout(head: Head, reading: Reading) -> Layout:
    """Of a list of links."""
    sample, separator, cells = head.lines, head.separator, [row for _, row in head.rows]
    width = _usual_width(cells)
    if width < 2:
        raise ValueError(
            f"a link needs two columns, but the lines have one, as in {cells[0][0][:60]!r}; "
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
    above = [split(line.lstrip("#% "), separator) for n, line in sample if n < number][-1:]
    if above and _is_commented_header(above[0], names, has_header, guess, reading):
        reading.notes.append(f"the comment above line {number} was taken for the header")
        return Layout(separator, width, above[0], number - 1, numbered)
    if has_header:
        names = [names[0].lstrip("#% "), *names[1:]]
        if (
            len(names) == width - 1
            and len(names) > 1
            and _numbers_its_rows(row for _, row in rows[start + 1 :])
        ):
            names = ["", *names]
        reading.notes.append(f"line {number} was taken for the header")
        if separator != " ":
            return Layout(separator, len(names), names, number, numbered)
        names += [f"column_{k + 1}" for k in range(len(names), width)]
        return Layout(separator, width, names, number, numbered)
    return Layout(separator, width, None, number - 1, numbered)


def _is_commented_header(
    names: list[str], below: list[str], has_header: bool, guess: Layout, reading: Reading
) -> bool:
    if len(names) != guess.width or reading.header is False or any(map(is_number, names)):
        return False
    if has_header and not (reading.header and any(map(is_number, below))):
        return False
    asked = [name for name in (*(reading.columns or ()), reading.weight) if isinstance(name, str)]
    is_asked = bool(asked) and {name.lower() for name in asked} <= {name.lower() for name in names}
    is_table = guess.separator == "\t" and all(names)
    return is_asked or is_table or bool(reading.header) or named_ends(names) is not None


def _numbers_its_rows(rows: Iterable[list[str]]) -> bool:
    """R and pandas write row names without a name for their column."""
    firsts = [row[0] for row in rows]
    return all(map(is_integer, firsts)) and len(set(firsts)) == len(firsts)


def _sample(data: bytes) -> tuple[list[tuple[int, str]], bool]:
    """The first lines that are not blank, and whether they are all. Comments do not count."""
    sample, position, number, rows, size = [], 0, 0, 0, 0
    while position < len(data) and rows < _SAMPLE_ROWS and (size < _SAMPLE_BYTES or rows < 5):
        end = data.find(b"\n", position) + 1 or len(data)
        line, position, number = data[position:end].decode().rstrip("\n"), end, number + 1
        if line.strip():
            sample.append((number, line))
            if not _plain_comment(line):
                rows, size = rows + 1, size + len(line)
                if len(line) > _SAMPLE_BYTES:
                    check_width(line, "".join(_SEPARATORS))
    return sample, position == len(data)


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
    # A mark within quotes that stand between spaces separates nothing.
    evenness, unquoted = {}, [_QUOTED_WORD.sub("q", line) for line in lines[-400:]]
    for separator in _SEPARATORS:
        rows = [split(line, separator) for line in unquoted]
        if 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            width = _usual_width(rows)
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
        width = _usual_width(rows)
        shared.append(sharing([row for row in rows if len(row) == width] or [[]]))
    return shared[0] > 0.15 and shared[0] >= shared[1] - 0.05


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
    if len(row) < 2 or sum(map(bool, row)) < 2 or any(is_number(cell) for cell in row[:2]):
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
        first, second = (row[k] for k in ends)
        marked = re.fullmatch(r"(.*)(1|[aA])(.*)\n\1(2|[bB])\3", f"{first}\n{second}")
        sibling = marked and re.compile(re.escape(marked[1]) + r"(\d+|\w)" + re.escape(marked[3]))
        if not (sibling and any(map(sibling.fullmatch, names))):
            return True
    if not row[0] and all(row[1:]) and len(below) > 1 and _numbers_its_rows(below):
        return True  # pandas, above its row numbers
    if tuple(row[:2]) in LETTER_ENDS and any(len(other[0]) > 1 for other in below):
        return True
    words = [set(words_of(cell)) for cell in row[:2]]
    if below and all(some and some <= _HEADER_WORDS for some in words):
        return True
    full = [other for other in below if len(other) == len(row)][-200:]
    worded = [
        k for k, cell in enumerate(row) if not is_number(cell) and cell.lower() not in _NO_VALUE
    ]
    # Words above numbers, or above a column of one value.
    return bool(full) and any(
        all(is_number(other[k]) for other in full)
        or (
            len(row) > 2
            and len(full) > 4
            and {other[k] for other in full} == {full[0][k]} != {row[k]}
        )
        for k in worded
    )

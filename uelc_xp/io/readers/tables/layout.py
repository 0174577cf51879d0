"""Where a list of links starts: its titles, comments and header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ....graph.names import is_integer, words_of
from ...guessing.cells import MOST_TITLE_ROWS, SHEET_ERROR, is_number, is_time
from ...guessing.columns import LETTER_ENDS, named_ends
from ...guessing.weights import weight_named
from ..reading import Reading
from .head import Head, is_plain_comment, split, usual_width

_FEW_ROWS = 3
_NO_VALUE = {"", "na", "nan", "null", "none", "n/a", "-", "inf"}
_DESCRIBES = re.compile(
    r"[(\[<].*[)\]>]|(?i:str|string|text|character|int\w*|object|category|factor)"
)
# A first row of these words alone, which no other row repeats, is a header.
_HEADER_WORDS = frozenset(
    "node vertex id name label gene protein user item person author paper actor movie drug "  # noqa: SIM905
    "disease group member follower followee friend partner neighbour neighbor word source target "
    "from to start end left right first second species plant pollinator predator host".split()
)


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
        if not line.startswith(("#", "%")) or SHEET_ERROR.match(line):
            return False
        return (
            self.numbered
            or is_plain_comment(line)
            or len(split(line, self.separator)) != self.width
        )


def find_layout(head: Head, reading: Reading) -> Layout:
    """Of a list of links."""
    sample, separator, cells = head.lines, head.separator, [row for _, row in head.rows]
    width = usual_width(cells)
    if width < 2:
        raise ValueError(
            f"a link needs two columns, but the lines have one, as in {cells[0][0][:60]!r}; "
            "name the separator or the format"
        )
    later = [row for row in cells if len(row) == width]
    later = later[min(MOST_TITLE_ROWS, len(later) // 2) :]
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
        rest = [row for _, row in rows[start + 1 :]]
        if rest[1:] and _is_second_header(names, rest[0], rest[1:], guess):
            reading.notes.append(f"line {number} and the next were taken for the header")
            start, number, names = start + 1, rows[start + 1][0], _one_header(names, rest[0])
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


def counts_from_zero(row: list[str]) -> bool:
    """As pandas does over columns that have no names."""
    return row == [str(k) for k in range(len(row))]


def _is_second_header(
    first: list[str], row: list[str], below: list[list[str]], guess: Layout
) -> bool:
    """Such as units or types below the names. No end of its own is a node further down."""
    nodes = {cell for other in below for cell in other[:2]}
    if row == first or any(cell in nodes or is_number(cell) for cell in row[:2] if cell):
        return False
    described = all(not cell or _DESCRIBES.fullmatch(cell) for cell in row[:2])
    return described or _is_header(row, below, guess)


def _one_header(first: list[str], second: list[str]) -> list[str]:
    if named_ends(second) and not (named_ends(first) and weight_named(first)):
        return second
    pairs = zip(first, [*second, *[""] * len(first)], strict=False)
    return [lower if weight_named([lower]) or not upper else upper for upper, lower in pairs]


def _is_header_of_pandas(row: list[str], below: list[list[str]], separator: str) -> bool:
    """Many lists start with the link 0,1, but they go on from it, and node 0 has other links."""
    columns = list(
        zip(*(other for other in below if len(other) == len(row) and other != row), strict=True)
    )
    if any(all(x.lower() not in _NO_VALUE and not is_number(x) for x in c) for c in columns):
        return True  # numbers above a column of words
    if separator == " " or len(below) < 4 or not columns:
        return False
    following = below[0][:2]
    goes_on = following != row[:2] and (bool({"0", "1"} & {*following}) or following == ["2", "3"])
    rest_fits = all(row[k] in columns[k] for k in range(2, len(row)))
    counts_on = [other[:2] for other in below[:2]] == [["1", "2"], ["2", "3"]]
    return not (goes_on and rest_fits and (counts_on or "0" in columns[0] + columns[1]))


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


def _start(rows: list[list[str]], guess: Layout, header: bool | None) -> tuple[int, bool]:
    """The row at which the table starts, and whether it is a header."""
    if not rows:
        raise ValueError("the file is empty, or holds only comments")

    def is_title(row: list[str], above_header: bool) -> bool:
        if guess.numbered and is_integer(next(filter(None, row))):
            return False
        filled = sum(map(bool, row))
        return filled < 2 or ((above_header or guess.numbered) and filled != guess.width)

    for start in range(min(MOST_TITLE_ROWS, len(rows)) if header is not False else 0):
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
    while start < min(MOST_TITLE_ROWS, len(rows) - 1) and is_title(rows[start], bool(header)):
        start += 1
    return start, bool(header)


def _stands_apart(above: list[list[str]], below: list[list[str]]) -> bool:
    """Whether a few rows above a header share no name with the table, as a title would not."""
    names = {cell for row in below for cell in row}
    return len(above) <= 3 and not any(row[0] in names or is_integer(row[0]) for row in above)


def _is_header(row: list[str], below: list[list[str]], guess: Layout) -> bool:
    if len(row) == guess.width and counts_from_zero(row) and len(below) >= _FEW_ROWS:
        return _is_header_of_pandas(row, below, guess.separator)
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
        k
        for k, cell in enumerate(row)
        if not (is_number(cell) or is_time(cell) or cell.lower() in _NO_VALUE)
    ]
    # Words above numbers or times, or above a column of one value.
    return bool(full) and any(
        all(is_number(other[k]) or is_time(other[k]) for other in full)
        or (
            len(row) > 2
            and len(full) > 4
            and {other[k] for other in full} == {full[0][k]} != {row[k]}
        )
        for k in worded
    )

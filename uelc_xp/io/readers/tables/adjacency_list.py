"""A node and its neighbours on each line."""

import re
from collections import Counter
from itertools import pairwise

from ....graph.building import build_graph
from ....graph.core import Graph
from ....graph.names import number_text, words_of
from ...guessing.cells import text_of
from ...guessing.columns import named_ends
from ..reading import Reading, lines_of
from .head import split

_COLON = re.compile(r"([^\s:]+)(?: ?:| ->)(?:\s|$)")
_LIST = re.compile(r"\[(.*)\]")
_HEADER_WORDS = {
    "neighbours",
    "neighbors",
    "neighbour",
    "neighbor",
    "friends",
    "adjacent",
    "targets",
}


def has_colons(data: bytes) -> bool:
    """Whether the lines are like "ash: birch cedar" or "ash -> birch cedar", one for each node."""
    lines = data[:20_000].decode(errors="ignore").split("\n")[:200]
    found = [_COLON.match(line) for line in lines[:-1] if line.strip() and line[0] != "#"]
    rests = [re.findall(r"[^\s,;]+", f.string[f.end() :]) for f in found if f and "->" in f[0]]
    is_link = bool(rests) and len(set(map(len, rests))) == 1  # with weights, perhaps
    return len(found) == len({f[1] for f in found if f}) > 2 and not is_link


def lists_in_cells(rows: list[list[str]]) -> bool:
    """As pandas writes a column of lists."""
    return len(rows) > 2 and all(len(row) == 2 and _LIST.fullmatch(row[1]) for row in rows[1:])


def names_links(row: list[str]) -> bool:
    return named_ends(row) is not None and not _names_neighbours(row) and len(row) < 200


def _names_neighbours(row: list[str]) -> bool:
    return len(row) > 1 and bool(_HEADER_WORDS.intersection(words_of(row[1])))


def has_header(rows: list[list[str]], reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    return _names_neighbours(rows[0]) and not any(rows[0][1] in row for row in rows[1:])


def _name_with_a_space(rows: list[list[str]]) -> str | None:
    """Its first word starts a row, its second starts none, and one of them never stands alone."""
    heads, words = {row[0] for row in rows}, Counter(word for row in rows for word in row)
    pairs = Counter(pair for row in rows for pair in pairwise(row))
    starts = dict.fromkeys((row[0], row[1]) for row in rows if row[1:] and row[1] not in heads)
    glued = [p for p in starts if 1 < pairs[p] == words[p[1]] and not "".join(p).isdecimal()]
    # NetworkX gives every node a row. In other lists, one such pair may be chance.
    is_sure = len(glued) > max(len(starts) / 3, len(heads) < 0.8 * len(words))
    return " ".join(glued[0]) if is_sure else None


def read(data: bytes, reading: Reading) -> Graph:
    if reading.weighted:
        raise ValueError("an adjacency list has no weights; run without them")
    lines = [text for _, text in lines_of(data, ("#", "%"))]
    colons, some = has_colons(data), lines[:2000]
    bare = [re.sub(r'"[^"]*"', "", line) for line in some]
    marks = [mark for mark in "\t;," if 2 * sum(mark in line for line in bare) > len(some)]
    separator = reading.separator or next(iter(marks), " ")
    # As in "ash<tab>birch,cedar", where the neighbours have a separator of their own.
    in_pairs = separator != " " and all(len(split(line, separator)) < 3 for line in some)
    inner = [
        m for m in ",;|" if in_pairs and any(m in "".join(split(x, separator)[1:]) for x in some)
    ]
    rows = []
    for line in lines:
        line = line.partition(" # ")[0] if separator == " " else line
        if colons and (node := _COLON.match(line)):
            cells = [node[1], *re.split(r"[\s,;]+", line[node.end() :].strip("[] "))]
        elif len(cells := split(line, separator)) == 2 and (items := _LIST.fullmatch(cells[1])):
            cells[1:] = [item.strip(" '\"") for item in items[1].split(",")]
        else:
            cells[1:] = (
                [c.strip() for c in cells[1].split(inner[0])] if inner and cells[1:] else cells[1:]
            )
        if cells := list(filter(None, map(text_of, cells))):
            rows.append(cells)
    if rows and has_header(rows, reading):
        reading.notes.append(f"the first row was taken for the header: {lines[0][:60]!r}")
        del rows[0]
    if separator == " " and (name := _name_with_a_space(rows)):
        reading.refuse(
            f"names such as {name!r} seem to hold a space, and would be cut into several nodes; "
            "quote such names, or write tabs between them, or else name the separator"
        )
    sources, targets = (
        [row[0] for row in rows for _ in row[1:]],
        [c for row in rows for c in row[1:]],
    )
    nodes, (u, v, _) = number_text(sources, targets, [row[0] for row in rows])
    return build_graph(nodes, u, v)

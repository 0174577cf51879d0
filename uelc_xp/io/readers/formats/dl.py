"""UCINET's DL: matrices, whole or half, and lists of links or of neighbours.

Several relations among the same nodes are merged, unless one is asked for.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from ....graph.core import Graph
from ...guessing import Grid
from ...guessing.cells import entry
from ...guessing.columns import listed
from ...objects.matrices import from_grid
from ..reading import Reading, check_unnamed, declared_nodes, whole

Entries = Iterator[tuple[int, int, int, str]]  # relation, row, column and value

_WORD = re.compile(r'"([^"\n]*)"|([^\s,;"]+)')
_LABELS = re.compile(
    r"\b(row|col\w*|matrix|level)?\s*lab(?:els?)?\b(?:\s*(embedded)\s*:?|\s*:)", re.I
)
_SETTING = re.compile(r"\b(n[rcm]?|format|diag(?:onal)?)\b\s*=?\s*(\w+)", re.I)
_STRAY = re.compile(r"\b(n[rcm]?|format)\s*=\s*\w+|\bdiagonal[\s=]+(absent|present)", re.I)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_SHORT |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_SHORT |= {"nodelist": "nodelist1", "full": "fullmatrix"}
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2", "nodelist1b")


@dataclass
class _Side:
    """The rows or the columns."""

    size: int
    embedded: bool
    places: dict[str, int] = field(default_factory=dict)

    def add(self, label: str) -> int:
        """Labels are the same in either case."""
        place = self.places.get(label, self.places.get(label.upper()))
        place = self.places.setdefault(label, len(self.places)) if place is None else place
        if place >= self.size:
            raise ValueError(f"it has more labels than its {self.size:,} nodes, from {label!r} on")
        return place

    def place(self, word: str) -> int:
        if self.embedded or (word in self.places and not word.isdigit()):
            return self.add(word)
        if not 0 < (number := whole(word, "a node, without 'labels embedded',")) <= self.size:
            raise ValueError(f"{word} is not one of its {self.size:,} nodes; correct the header")
        return number - 1

    def labels(self, data: bytes) -> list[str]:
        check_unnamed(self.size - len(self.places), data)
        return [*self.places, *map(str, range(len(self.places) + 1, self.size + 1))]


def read(data: bytes, reading: Reading) -> Graph:
    head, *body = re.split(r"(?i)\bdata\s*:", data.decode(), maxsplit=1)
    if not body or not re.match(r"(?i)\s*dl\b", head):
        raise ValueError("UCINET's DL starts with DL and has 'data:'; name the file's format")
    first, *sections = _LABELS.split(head)
    stated = " ".join([first, *(found[0] for found in _STRAY.finditer(head))])
    settings = {key.lower()[:4]: value.lower() for key, value in _SETTING.findall(stated)}
    layout = _SHORT.get(given := settings.get("form", "fullmatrix"), given)
    if layout not in (*_MATRICES, *_LISTS):
        raise ValueError(f"DL's format {layout} is not read; export a full matrix or an edge list")
    sides = [
        _Side(declared_nodes(settings.get(key, settings.get("n", "")), data), False)
        for key in ("nr", "nc")
    ]
    relations: list[str] = []
    for whose, embedded, text in zip(*[iter(sections)] * 3, strict=True):
        whose, words = (whose or "").lower()[:3], _words(_STRAY.sub("", text))
        relations += words * (whose in ("mat", "lev"))
        for side in {"": sides, "row": sides[:1], "col": sides[1:]}.get(whose, []):
            side.embedded |= bool(embedded)
            for word in words:
                side.add(word)
    rows, columns = sides
    two_mode = layout.endswith("2") or rows.size != columns.size
    if not two_mode and layout in _LISTS:
        columns.places = rows.places = rows.places or columns.places
    count = whole(settings.get("nm", "1"), "the number of matrices")
    if layout in _LISTS:
        entries = list(_of_lists(body[0], layout, rows, columns))
    else:
        diagonal = settings.get("diag") != "absent"
        entries = list(_of_matrices(_words(body[0]), layout, rows, columns, count, diagonal))
    count = 1 + max((relation for relation, *_ in entries), default=0)
    relations += map(str, range(len(relations) + 1, count + 1))
    if (asked := reading.asked_part(relations, "relation")) is not None:
        entries = [each for each in entries if each[0] == asked]
    elif count > 1:
        reading.notes.append(f"its relations were merged: {listed(relations)}; part picks one")
    if bad := [text for *_, text in entries if entry(text) is None]:
        raise ValueError(f"its data has {bad[0][:40]!r} for a number; check 'labels embedded'")
    row, column = (np.array([each[k] for each in entries], np.int64) for k in (1, 2))
    values = np.array([entry(each[3]) for each in entries], float)
    matrix = sp.coo_array((values, (row, column)), shape=(rows.size, columns.size))
    reading.takes_weight = False  # its values may be ranks, or the sums of several relations
    left, top = (each.labels(data) if each.places else None for each in sides)
    two_mode |= "nr" in settings and bool(left and top and set(left).isdisjoint(top))
    if two_mode:
        check_unnamed(rows.size + columns.size, data)
    return from_grid(matrix, (left, top), Grid(True, True, two_mode), reading.weighted, reading)


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _of_lists(text: str, layout: str, rows: _Side, columns: _Side) -> Entries:
    relation = number = 0
    for words in filter(None, map(_words, text.split("\n"))):
        if words == ["!"]:
            relation, number = relation + 1, 0
            continue
        number += 1
        row = rows.place(str(number) if layout == "nodelist1b" else words[0])
        if layout.startswith("node"):
            yield from ((relation, row, columns.place(word), "1") for word in words[1:])
        elif len(words) > 3:
            raise ValueError(f"{' '.join(words)[:60]!r} is no link; quote labels that have spaces")
        elif len(words) > 1:
            yield relation, row, columns.place(words[1]), "".join(words[2:]) or "1"


def _of_matrices(
    words: list[str], layout: str, rows: _Side, columns: _Side, count: int, diagonal: bool
) -> Entries:
    size, words = rows.size, [word for word in words if word != "!"]
    cells = size * columns.size if layout == "fullmatrix" else size * (size + 1) // 2
    cells += size * (rows.embedded - (not diagonal)) + columns.size * columns.embedded
    if len(words) != count * cells or not words or ("half" in layout and size != columns.size):
        raise ValueError(
            f"its header asks for {count * cells:,} values, but it has {len(words):,}; "
            "it may be cut short, or the header wrong"
        )
    stream = iter(words)
    for relation in range(count):
        top = [columns.add(next(stream)) if columns.embedded else k for k in range(columns.size)]
        for k in range(size):
            row = rows.add(next(stream)) if rows.embedded else k
            span = {"upperhalf": range(k, size), "lowerhalf": range(k + 1)}.get(layout)
            for j in range(columns.size) if span is None else span:
                if (diagonal or j != k) and (word := next(stream)) != "0":
                    yield relation, row, top[j], word

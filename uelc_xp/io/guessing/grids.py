"""Whether a table is a matrix, and where its labels are."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cells import entry, is_number
from .columns import named_ends

Rows = Sequence[Sequence[str]]

# The share of zeros from which numbers look like a network's matrix.
_SPARSE = 0.3
# A list of links is not as long as it is wide by chance, at this size.
_SURELY_SQUARE = 12


class Grid(NamedTuple):
    has_header: bool  # the first row labels the columns
    has_labels: bool  # the first column labels the rows
    two_mode: bool = False  # rows and columns are different nodes
    is_sure: bool = True


def grid_of(
    rows: Rows,
    n_rows: Callable[[], int],
    header: bool | None = None,
    asked: str | None = None,
    two_mode: bool | None = None,
) -> Grid | None:
    """From a table's first rows, header and all. `asked` is "matrix" or "incidence"."""
    width = len(rows[0])
    if asked is None and (width < 3 or len(rows) < 3):
        return None
    texts = sum(entry(cell) is None for row in rows[1:] for cell in row[1:])
    if texts > (len(rows) - 1) * (width - 1) / 5:
        return None
    corner, top, side = rows[0][0], rows[0][1:], [row[0] for row in rows[1:]]
    blank_corner = corner in ("", "Unnamed: 0")
    worded_top, worded_side = (any(map(_is_word, cells)) for cells in (top, side))
    distinct_side = (all(side) or "" in top) and len(set(side)) == len(side)

    if header is not False and distinct_side and len(set(top)) == len(top):
        labels = set(map(simplified, top))
        known = sum(simplified(label) in labels for label in side) / max(len(side), 1)
        if worded_side:
            fits = known >= 0.8
        else:
            # A symmetric matrix without labels repeats its first row in its first column too.
            in_order = list(top[: len(side)]) == side and width > 3 and (header or _counts_up(top))
            fits = known == 1 and (in_order or not is_number(corner)) and n_rows() == width
        if fits and asked != "incidence":
            return Grid(True, True)  # whose reader names any entry that is spoilt
    names_ends = header is not False and not _numbered(rows[0]) and named_ends(rows[0])
    if texts or (asked is None and names_ends and _may_hold_ends(rows, names_ends, n_rows)):
        return None

    has_header = worded_top or blank_corner or (_is_word(corner) and not worded_side)
    counts_up = [str(k + (corner == "1")) for k in range(width)] == list(rows[0])
    has_header = has_header or (counts_up and n_rows() == width + 1) if header is None else header
    has_labels = worded_side or (has_header and blank_corner)
    if has_labels and not (distinct_side or asked):
        return None
    values = _values(rows, has_header, has_labels)
    square = values.shape[1] == n_rows() - has_header
    one_mode = square and not (has_header and worded_side and _speaks_for_two_modes(values))
    if one_mode and asked != "incidence" and (asked or is_adjacency(values)):
        is_sure = has_header or has_labels or width > 3 or _is_binary(values)
        return Grid(has_header, has_labels, is_sure=is_sure or bool(asked))
    if has_header and distinct_side and not has_labels and len(side) > 2:  # ids of its own
        has_labels = not _is_binary(values[:, :1])
        values = values[:, int(has_labels) :]
    if asked:
        return Grid(has_header, has_labels, two_mode=True)
    grid = Grid(has_header, has_labels, two_mode=True)
    is_full_table = has_header and has_labels and values.shape[1] > 3
    if is_full_table and (two_mode or (blank_corner and worded_side and worded_top)):
        return _incidence(values, grid, worded_side) or grid._replace(is_sure=False)
    return _incidence(values, grid, worded_side)


def is_adjacency(values: NDArray[Any]) -> bool:
    """Whether the first rows of a square of numbers are a matrix, and not rows of links."""
    known = np.nan_to_num(values)
    size, corner = values.shape[1], known[:, : len(values)]
    diagonal, symmetric = np.diagonal(corner), np.allclose(corner, corner.T)
    if _is_binary(values) or not diagonal.any() or size >= _SURELY_SQUARE:
        return True
    if symmetric and (size > 3 or (diagonal == 1).all()):
        return True
    return size > 4 and bool((known == 0).mean() >= _SPARSE or (known[:, 0] % 1).any())


def simplified(label: str) -> str:
    """R writes the label of a column with an X before a digit, and with dots for other marks."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", unicodedata.normalize("NFC", label)))


def _counts_up(cells: Sequence[str]) -> bool:
    return all(x.isdecimal() for x in cells) and all(
        int(a) + 1 == int(b) for a, b in pairwise(cells)
    )


def _may_hold_ends(rows: Rows, ends: tuple[int, int], n_rows: Callable[[], int]) -> bool:
    """Genes such as CDK1 and CDK2 are named like ends too, but head columns of a matrix."""
    values = np.nan_to_num(_values(rows, True, False))
    pair, corner = values[:, ends], values[:, : len(values)]
    if len(rows[0]) < 4 or any(_is_word(row[k]) for row in rows[1:] for k in ends):
        return True
    is_symmetric = n_rows() == len(rows[0]) + 1 and np.allclose(corner, corner.T)
    return not (is_symmetric or (pair % 1).any() or ((pair == 0).mean(axis=0) > _SPARSE).all())


def _incidence(values: NDArray[Any], grid: Grid, worded_side: bool) -> Grid | None:
    if values.shape[1] < 2:
        return None
    if _is_binary(values):
        return grid
    zeros = np.nan_to_num(values) == 0
    if values.shape[1] < 3 or zeros.mean() < _SPARSE:
        return None
    # A list of links has its ends in its first columns, and those are hardly ever zero.
    if zeros[:, :2].mean(axis=0).min() >= _SPARSE / 2 and (grid.has_labels or values.shape[1] > 4):
        return grid._replace(is_sure=grid.has_labels)
    return grid._replace(is_sure=False) if worded_side else None


def _values(rows: Rows, has_header: bool, has_labels: bool) -> NDArray[np.float64]:
    width, body = len(rows[0]) - has_labels, rows[has_header:]
    values = np.zeros((len(body), width))
    for out, row in zip(values, body, strict=True):
        cells = row[has_labels:][:width]
        out[: len(cells)] = [entry(cell) or 0.0 for cell in cells]
    return values


def _speaks_for_two_modes(values: NDArray[Any]) -> bool:
    """Rows and columns with different labels are the same nodes only if nothing speaks against."""
    corner = np.nan_to_num(values[:, : len(values)])
    return not np.allclose(corner, corner.T) or len(set(np.diagonal(corner).tolist())) > 1


def _is_binary(values: NDArray[Any]) -> bool:
    return bool(np.isin(np.nan_to_num(values), (0, 1)).all())


def _is_word(cell: str) -> bool:
    return entry(cell) is None or cell == "x" or cell == "X"


def _numbered(names: Sequence[str]) -> bool:
    """V1, V2, V3 are no pair of ends."""
    stems = {re.sub(r"(\d+|(?<=[\W_])[A-Za-z])$", "", name) for name in names[1:]}
    return len(names) > 3 and len(stems) == 1

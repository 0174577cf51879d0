"""Rows that may be a header or a link: a repeat of the header, and an odd first link."""

from collections.abc import Sequence

import numpy as np

from ....graph.names import Codes, Names
from ...guessing.cells import is_number
from ..reading import Reading
from .head import Head
from .layout import Layout, counts_from_zero


def header_repeats(rows: list[list[str]], ends: Sequence[int], layout: Layout) -> set[int]:
    """The positions of the rows that repeat the header, as in files put end to end.

    A link can have the header's names as its ends too, such as 0 and 1, or A and B.
    """
    names, (i, j) = layout.names, ends
    if names is None or (layout.numbered and all(map(is_number, names))):
        return set()
    source, target = header = names[i], names[j]
    alike = {k for k, row in enumerate(rows) if row[i] == source and row[j] == target}
    if alike and len(names) == 2:
        others = (row for k, row in enumerate(rows) if k not in alike)
        if any(row[i] in header or row[j] in header for row in others):
            return set()
    return {
        k
        for k in alike
        if not any(is_number(x) and x != name for x, name in zip(rows[k], names, strict=False))
    }


def question_first_row(
    nodes: Names, u: Codes, v: Codes, head: Head, layout: Layout, reading: Reading
) -> None:
    """Warn if the first link of a table without a header may be one after all."""
    if len(u) < (10 if nodes.dtype == object else 5):
        return
    source, target = nodes[[u[0], v[0]]].tolist()
    if nodes.dtype == object:
        # Where most links touch no other, one more means nothing.
        is_odd = _first_is_apart(u, v) and len(nodes) <= 1.5 * len(u)
    else:
        counts_the_graph = target == len(u) - 1 and abs(source - len(nodes)) <= 2
        is_odd = counts_the_graph or (layout.skipped_lines == 0 and _may_be_of_pandas(u, v, head))
    if is_odd:
        reading.doubt(
            f"line {layout.skipped_lines + 1} was read as a link from {source!r} to {target!r}; "
            "if it is a header, say so with the header option"
        )


def _first_is_apart(u: Codes, v: Codes) -> bool:
    ends = u[0], v[0]
    return int(np.count_nonzero(np.isin(u, ends) | np.isin(v, ends))) == 1


def _may_be_of_pandas(u: Codes, v: Codes, head: Head) -> bool:
    """Many lists start with the link 0,1, but they go on from it, and node 0 has other links."""
    top, *below = (row for _, row in head.rows)
    if head.separator == " " or not counts_from_zero(top):
        return False
    first, second = (int(u[0]), int(v[0])), (int(u[1]), int(v[1]))
    goes_on = second != first and (bool({*first} & {*second}) or second == (2, 3))
    rest_fits = all(any(row[k : k + 1] == [top[k]] for row in below) for k in range(2, len(top)))
    return not (goes_on and rest_fits and (first[0] in u[1:] or first[0] in v[1:]))

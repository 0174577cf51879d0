"""Whether the rows of a table are each a node and its neighbours."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from ...graph.names import is_integer


def adjacency_list_of(
    rows: Sequence[Sequence[str]], is_whole: bool
) -> Literal["sure", "likely"] | None:
    """`rows` are a table's first, without their empty cells, or all of them if it `is_whole`."""
    heads, widths = {row[0] for row in rows}, Counter(map(len, rows))
    if len(rows) < 3 or len(heads) < len(rows) or max(widths) < 3:
        return None
    if sum(len(set(row[1:])) < len(row) - 1 for row in rows) > len(rows) / 10:
        return None
    further = [cell for row in rows for cell in row[2:]]
    ends = heads | {row[1] for row in rows if len(row) > 1}
    known = sum(cell in ends for cell in further) / len(further)
    numbered = all(is_integer(cell) for row in rows[1:] for cell in row)
    if len(widths) > 2 and max(widths) > 3:
        if known >= 0.5 or (numbered and not is_whole):
            return "sure"
        return "likely" if numbered or (known >= 0.05 and not is_whole) else None
    if len(widths) > 1:
        # Whole weights on some links would look the same.
        fits = known >= 0.9 and len(further) > 1 and (max(widths) > 3 or 1 in widths)
        return "likely" if fits or (known >= 0.9 and len(further) > 1 and not numbered) else None
    columns = list(zip(*rows, strict=True))[1:]
    varied = all(len(set(column)) >= 0.3 * len(rows) for column in columns)
    listed = len(heads.intersection(cell for column in columns for cell in column)) / len(heads)
    inside = min(sum(cell in heads for cell in column) for column in columns) / len(rows)
    # Three columns of numbers are far more often links with a row number or a weight.
    fits = varied and min(listed, inside) >= 0.8 and len(rows) > 4 and len(columns) > 1 + numbered
    return "likely" if fits else None

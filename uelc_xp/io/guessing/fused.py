"""Signs that two kinds of node were read as one, because both are counted from the start."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ...graph.kinds import TWO_MODE_OPTION
from ...graph.names import Codes, Names, words_of
from ...graph.remarks import Remarks
from .columns import named_ends

# A column that counts things of one kind uses nearly every number up to its highest.
_FULL = 0.9
# Fewer entries on a diagonal cannot show how full it is.
_FEWEST_ENTRIES = 3


def question_columns(
    nodes: Names,
    u: Codes,
    v: Codes,
    titles: Sequence[str] | None,
    remarks: Remarks,
    rows: tuple[int, bool] | None = None,
) -> None:
    """Of a list of links. `titles` are those of its two ends, if it has a header.

    If `u` and `v` are only the distinct ends, `rows` has their number and whether they are sorted.
    """
    n_rows = len(u) if rows is None else rows[0]
    is_settled = remarks.two_mode is not None or remarks.directed or remarks.has_two_kinds
    if is_settled or nodes.dtype == object or n_rows < 5:
        return
    if titles and (named_ends(titles) or set(words_of(titles[0])) == set(words_of(titles[1]))):
        return
    # Titles such as person and event are a sign already. Without them the counts must differ more.
    is_named = bool(titles) and all(
        len(max(words_of(t), key=len, default="")) > 2 for t in titles or ()
    )
    first, second = int(u.max()) + 1, int(v.max()) + 1
    fewer, more = sorted((first, second))
    if (
        nodes[0] not in (0, 1)
        or more < (1.1 if is_named else 2) * fewer
        or not 2 < fewer < n_rows - more
    ):
        return
    # A sorted list of one kind of node has the smaller number first, or last, in every row.
    if rows[1] if rows else (u < v).all() or (u > v).all():
        return
    if all(
        np.count_nonzero(np.bincount(x)) > _FULL * (nodes[x.max()] + 1 - nodes[0]) for x in (u, v)
    ):
        names = f"the columns {titles[0]!r} and {titles[1]!r}" if titles else "its two columns"
        remarks.doubt(
            f"{names} each count from {nodes[0]}, up to {nodes[first - 1]:,} and "
            f"{nodes[second - 1]:,}, and equal numbers were taken for one node; if they are two "
            f"kinds of node, as in a two-mode network, give {TWO_MODE_OPTION}"
        )


def question_square(matrix: sp.csr_array, remarks: Remarks) -> None:
    """An adjacency matrix has a diagonal that stands out, or entries that mirror each other."""
    size, diagonal = matrix.shape[0], matrix.diagonal()
    filled = np.count_nonzero(diagonal)
    if remarks.two_mode is not None or remarks.directed or size < 5 or filled < _FEWEST_ENTRIES:
        return
    values = sp.csr_array(abs(matrix), dtype=np.float64)
    if not np.isfinite(largest := values.max()):
        return
    values.data /= largest
    mean, squares = values.sum() / size**2, values.multiply(values).sum() / size**2
    mirrored = values.multiply(values.T).sum() / size**2 - mean**2 > (squares - mean**2) / 2
    is_constant = filled == size and diagonal.min() == diagonal.max()
    if not (mirrored or is_constant) and 1 / 3 < values.diagonal().mean() / mean < 3:
        remarks.doubt(
            "the square matrix was read as an adjacency matrix, but its diagonal is like its other "
            "entries and it is not symmetric; if rows and columns are two kinds of node, as in a "
            f"two-mode network, give {TWO_MODE_OPTION}"
        )

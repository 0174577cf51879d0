"""Covers as sparse matrices of nodes by communities."""

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias

import numpy as np
import scipy.sparse as sp


class _HasCommunities(Protocol):
    def communities(self) -> list[set[Hashable]]: ...


Cover: TypeAlias = _HasCommunities | Iterable[Iterable[Hashable]]


def incidence(*covers: Cover) -> list[sp.csc_array]:
    """One matrix for each cover, all over the same nodes. Empty communities are left out."""
    row_of: dict[Hashable, int] = {}
    columns = []
    for cover in covers:
        groups = list(cover if isinstance(cover, Iterable) else cover.communities())
        if any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
            raise TypeError("a cover must be a list of sets of nodes, not a list of labels")
        rows = [{row_of.setdefault(node, len(row_of)) for node in group} for group in groups]
        if not (rows := [group for group in rows if group]):
            raise ValueError("a cover needs at least one community with a node in it")
        members = np.fromiter((row for group in rows for row in group), np.int64)
        columns.append((members, np.cumulative_sum(list(map(len, rows)), include_initial=True)))
    return [
        sp.csc_array(
            (np.ones(len(members), np.int64), members, starts), (len(row_of), len(starts) - 1)
        )
        for members, starts in columns
    ]

"""Covers as sparse matrices of nodes by communities."""

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import warn


class _HasCommunities(Protocol):
    def communities(self) -> list[set[Hashable]]: ...


Cover: TypeAlias = _HasCommunities | Iterable[Iterable[Hashable]]


def incidence(*covers: Cover, keep_empty: bool = False) -> list[sp.csc_array]:
    """One matrix for each cover, all over the same nodes. By default without empty ones."""
    row_of: dict[Hashable, int] = {}
    columns = []
    for cover in covers:
        groups = list(cover if isinstance(cover, Iterable) else cover.communities())
        if any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
            raise TypeError("a cover must be a list of sets of nodes, not a list of labels")
        rows = [{row_of.setdefault(node, len(row_of)) for node in group} for group in groups]
        if not any(rows := [group for group in rows if group or keep_empty]):
            raise ValueError("a cover needs at least one community with a node in it")
        members = np.fromiter((row for group in rows for row in group), np.int64)
        columns.append((members, np.cumulative_sum(list(map(len, rows)), include_initial=True)))
    _question_names(list(row_of), [members for members, _ in columns])
    return [
        sp.csc_array(
            (np.ones(len(members), np.int64), members, starts), (len(row_of), len(starts) - 1)
        )
        for members, starts in columns
    ]


def _question_names(names: list[Hashable], members: list[NDArray[np.int64]]) -> None:
    if len(members) < 2 or len(set(map(type, names))) < 2:
        return
    first, second = ({names[k] for k in own.tolist()} for own in members)
    spelled = {str(name): name for name in first - second}
    if twins := [name for name in second - first if str(name) in spelled]:
        twin = min(twins, key=str)
        warn(
            f"one cover has the node {spelled[str(twin)]!r} and the other {twin!r}, which count as "
            "two; make the names all text or all numbers"
        )

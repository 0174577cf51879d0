"""What the generators return, and the check of their numbers."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Planted:
    """A generated network, and the communities that it was made from.

    Attributes
    ----------
    edges : (rows, 2) array of int
        Links as drawn, so a few are repeats or self-loops, which `as_graph` removes.
    memberships : sparse array of bool, nodes by communities
    weights : (rows,) array, or None
        Those of a network of similarities.
    senders, receivers : sparse arrays like `memberships`, or None
        In a directed network, where each node's links start and where they end.
    points : (nodes, dimensions) array, or None
        Those whose nearest neighbours the links join.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> ux.generators.planted_overlap(200).memberships.shape[0]
    200
    """

    edges: NDArray[np.int32]
    memberships: sp.csc_array
    weights: NDArray[np.float64] | None = None
    senders: sp.csc_array | None = None
    receivers: sp.csc_array | None = None
    points: NDArray[np.float64] | None = None

    def communities(self) -> list[set[Hashable]]:
        """The nodes of each community.

        Returns
        -------
        list of sets

        Examples
        --------
        >>> import uelc_xp as ux
        >>> list(map(len, ux.generators.planted_similarities([3, 4]).communities()))
        [3, 4]
        """
        members = self.memberships.indices.tolist()
        return [set(members[low:high]) for low, high in pairwise(self.memberships.indptr.tolist())]


def check_range(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not (low <= value <= high and math.isfinite(value)):
        raise ValueError(f"{name} must be a number from {low} to {high}, not {value!r}")

"""The loop forms for a GPU, in ``cupyx.jit``.

Each does in a launch or a few what its array form does in dozens, and keeps the values between
in registers. A row is shared among the 32 threads of a warp, so that their loads lie side by
side and no thread walks a whole hub. Sums are exact, so their order does not matter.
"""

from collections.abc import Callable
from typing import Any

from .. import portable
from ..scalars import evaluated
from . import (
    communities,
    components,
    covers,
    memberships,
    moves,
    scalars,
    tallies,
    triangles,
    walks,
)

TABLE: dict[Callable[..., Any], Callable[..., Any]] = {
    portable.communities.labelled_subgraphs: communities.labelled_subgraphs,
    portable.communities.with_neighbours: communities.with_neighbours,
    portable.subgraphs.lowest_connected: components.lowest_connected,
    portable.covers.numbered_cover: covers.numbered_cover,
    portable.tallies.row_best: tallies.row_best,
    portable.tallies.aggregate: tallies.aggregate,
    portable.subgraphs.regroup: communities.regroup,
    evaluated: scalars.evaluated,
    portable.covers.shared_communities: covers.shared_communities,
    portable.memberships.choose_memberships: memberships.choose_memberships,
    portable.triangles.closed_by: triangles.closed_by,
    portable.moves.swept: moves.swept,
    portable.walks.chebyshev_steps: walks.chebyshev_steps,
}

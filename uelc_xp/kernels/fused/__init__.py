"""The loop forms for a GPU, in ``cupyx.jit``.

Each does in a launch or a few what its array form does in dozens, and keeps the values between
in registers. A row is shared among the 32 threads of a warp, so that their loads lie side by
side and no thread walks a whole hub. Sums are exact, so their order does not matter.
"""

from collections.abc import Callable
from typing import Any

from .. import portable
from . import communities, components, covers, memberships, moves, triangles, walks

TABLE: dict[Callable[..., Any], Callable[..., Any]] = {
    portable.communities.induced_subgraphs: communities.induced_subgraphs,
    portable.communities.with_neighbours: communities.with_neighbours,
    portable.subgraphs.lowest_connected: components.lowest_connected,
    portable.covers.exact_sums: covers.exact_sums,
    portable.covers.shared_communities: covers.shared_communities,
    portable.memberships.choose_memberships: memberships.choose_memberships,
    portable.triangles.closed_by: triangles.closed_by,
    portable.moves.swept: moves.swept,
    portable.walks.chebyshev_steps: walks.chebyshev_steps,
}

"""The loop forms for a GPU, in ``cupyx.jit``.

Each does in a launch or a few what its array form does in dozens, and keeps the values between
in registers. Threads never wait for each other: they meet only in atomic steps. Sums are exact,
so the order of those steps does not matter.
"""

from collections.abc import Callable
from typing import Any

from .. import portable
from . import communities, components, covers, moves, walks

TABLE: dict[Callable[..., Any], Callable[..., Any]] = {
    portable.communities.induced_subgraphs: communities.induced_subgraphs,
    portable.communities.with_neighbours: communities.with_neighbours,
    portable.subgraphs.lowest_connected: components.lowest_connected,
    portable.covers.exact_sums: covers.exact_sums,
    portable.moves.swept: moves.swept,
    portable.walks.chebyshev_steps: walks.chebyshev_steps,
}

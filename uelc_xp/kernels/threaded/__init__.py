"""The loop forms for a CPU, in Numba."""

from collections.abc import Callable
from typing import Any

from .. import portable
from ..scalars import evaluated
from . import (
    communities,
    covers,
    memberships,
    moves,
    personas,
    scalars,
    subgraphs,
    tallies,
    triangles,
    walks,
)

TABLE: dict[Callable[..., Any], Callable[..., Any]] = {
    evaluated: scalars.evaluated,
    portable.covers.numbered_cover: covers.numbered_cover,
    portable.tallies.row_best: tallies.row_best,
    portable.subgraphs.with_stubs: subgraphs.with_stubs,
    portable.communities.labelled_subgraphs: communities.labelled_subgraphs,
    portable.communities.with_neighbours: communities.with_neighbours,
    portable.covers.shared_communities: covers.shared_communities,
    portable.memberships.choose_memberships: memberships.choose_memberships,
    portable.moves.movers: moves.movers,
    portable.moves.swept: moves.swept,
    portable.moves.links_of_movers: moves.links_of_movers,
    portable.personas.groups_of_links: personas.groups_of_links,
    portable.subgraphs.whole_graph: subgraphs.whole_graph,
    portable.subgraphs.regroup: communities.regroup,
    portable.subgraphs.reordered: subgraphs.reordered,
    portable.subgraphs.connected_components: subgraphs.connected_components,
    portable.tallies.plurality: tallies.plurality,
    portable.tallies.aggregate: tallies.aggregate,
    portable.triangles.closed_by: triangles.closed_by,
    portable.walks.neighbour_sums: walks.neighbour_sums,
    portable.walks.diffuse: walks.diffuse,
    portable.walks.chebyshev_filter: walks.chebyshev_filter,
}

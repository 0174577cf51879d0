"""How each kernel runs on slices.

Most are right for any rows of a graph, and so take one step, whose results are merged.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..backends.base import Backend
from ..backends.numpy_backend import NumpyBackend
from ..kernels.covers import Choices, Groups, Shared
from ..kernels.dispatch import array_form
from ..kernels.portable import (
    communities,
    covers,
    memberships,
    moves,
    subgraphs,
    tallies,
    triangles,
    walks,
)
from ..kernels.portable import labels as array_labels
from ..kernels.portable.personas import groups_of_links
from ..methods import problem
from ..methods.refined import (
    attachment,
    bridges,
    count,
    directions,
    distribution,
    division,
    groups,
    labels,
    louvain,
    model,
    personas,
    starts,
    ties,
    weights,
)
from .kernels.labels import reconciled
from .kernels.moves import swept
from .kernels.subgraphs import connected_components, first_neighbours, reordered
from .kernels.tallies import aggregate
from .kernels.triangles import closed_triangles
from .kernels.walks import adjacency, chebyshev_steps
from .kernels.weights import distribution_by_ranges
from .marks import as_step, by_arguments
from .merging import BATCH, JOINED, KEPT, LEAST, MOST, SAME, SUM

Kernel = Callable[..., Any]


def _step(kernel: Kernel, merges: Any, **options: Any) -> tuple[Kernel, Kernel]:
    return kernel, as_step(kernel, merges, **options)


_ONE_STEP = (
    _step(communities.labelled_subgraphs, BATCH),
    _step(communities.with_neighbours, MOST),
    _step(covers.shared_communities, Shared(KEPT, SUM, SUM, SUM)),
    _step(array_labels.no_labels, KEPT),
    _step(array_labels.label_count, MOST),
    _step(array_labels.are_used, MOST),
    _step(array_labels.renamed, KEPT),
    _step(array_labels.of_stubs, KEPT),
    _step(array_labels.with_links_of, KEPT),
    _step(memberships.choose_memberships, Choices(JOINED, MOST)),
    _step(moves.movers, (JOINED, JOINED), waits=False),
    _step(moves.links_of_movers, (JOINED, JOINED, MOST), waits=False),
    _step(subgraphs.count_stubs, SUM),
    _step(subgraphs.with_stubs, BATCH),
    _step(subgraphs.regroup, BATCH),
    _step(tallies.cut_weights, (SUM, SAME, SAME)),
    _step(triangles.closed_by, KEPT),
    _step(walks.neighbour_sums, SUM),
    _step(problem.extreme_weights, (LEAST, MOST), on_host=True),
    _step(problem.relative_weights, KEPT, on_host=True),
    _step(problem.renumbered_ends, KEPT),
    _step(problem.are_ends, MOST),
    _step(attachment.with_links_of_hubs, KEPT),
    _step(attachment.main_communities, MOST),
    _step(attachment.ways_in, JOINED, changing="main"),
    _step(attachment.with_chosen_stubs, KEPT),
    _step(count.either, KEPT),
    _step(count.best_merges, (LEAST, MOST)),
    _step(directions.seen_labels, KEPT),
    _step(directions.per_link, (KEPT, KEPT, LEAST)),
    _step(directions.without_first, KEPT),
    _step(directions.tied_links, KEPT),
    _step(directions.links_apart, KEPT),
    _step(directions.seen_weights, KEPT, on_host=True),
    _step(directions.link_counts, SUM),
    _step(distribution.at_ranks, MOST, on_host=True),
    _step(distribution.moment, SUM, on_host=True),
    _step(distribution.widest_gaps, MOST, on_host=True),
    _step(distribution.first_beyond, LEAST, on_host=True),
    _step(division.members_of_labels, JOINED),
    _step(division.shared_labels, KEPT),
    _step(groups.bridges_between, SUM),
    _step(labels.labelled_bridges, KEPT),
    _step(bridges.closure_of_bridges, SUM),
    _step(louvain.in_float64, KEPT),
    _step(model.is_bridge, KEPT),
    _step(groups_of_links, Groups(KEPT, KEPT, SUM)),
    _step(personas.numbered_personas, KEPT),
    _step(personas.rows_by_persona, BATCH),
    _step(starts.links_beyond_zero, SUM),
    _step(ties.repeated_ties, JOINED),
    _step(weights.classified, KEPT, on_host=True),
    _step(weights.rank_products, KEPT),
    _step(weights.inverse_roots, KEPT),
    _step(weights.flattened, KEPT),
    _step(weights.squared_weights, KEPT),
    _step(weights.scaled_weights, KEPT),
)
TABLE: dict[Kernel, Kernel] = dict(_ONE_STEP) | {
    array_labels.reconciled: reconciled,
    distribution.distribution: distribution_by_ranges,
    moves.swept: swept,
    subgraphs.connected_components: connected_components,
    subgraphs.first_neighbours: first_neighbours,
    subgraphs.reordered: reordered,
    tallies.aggregate: aggregate,
    triangles.closed_triangles: closed_triangles,
    walks.adjacency: adjacency,
    walks.chebyshev_filter: array_form(walks.chebyshev_filter),
    walks.chebyshev_steps: chebyshev_steps,
}


def director(backend: Backend | None = None) -> Backend:
    """Make a backend send its kernels to the slices, whenever an argument is there."""
    backend = backend or NumpyBackend()
    own = backend.kernels
    backend.kernels = dict(own) | {
        kernel: partial(by_arguments, sliced, own.get(kernel, array_form(kernel)))
        for kernel, sliced in TABLE.items()
    }
    return backend

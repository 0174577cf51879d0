"""What a method gets and gives. The graph is on a backend, with its weights scaled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..backends.arrays import Array, Indices, Mask, Weights
from ..backends.base import Backend
from ..graph import Graph
from ..kernels.covers import Cover
from ..kernels.portable.subgraphs import graph_of_own_rows
from ..kernels.subgraphs import SubgraphBatch
from ..slices import KEPT, LEAST, MOST, SUM, over_rows

# Takes the name of the stage, and the share of the whole job that is done.
Report: TypeAlias = Callable[[str, float], None]

# A link of weight zero must still be walked, or its ends could have nowhere to go.
_LIGHTEST = 1e-12


@dataclass(frozen=True)
class Problem:
    backend: Backend
    pairs: Indices  # int32, (links, 2): the ends of each link, among the linked nodes
    weights: Weights | None  # float32, per link
    n_nodes: int  # that have links
    n_isolated: int = 0
    given_weights: NDArray[np.float64] | None = None  # on the host, with all their digits
    # A directed graph's nodes are its senders and then its receivers. Per role: its linked node.
    owner: Array = None
    # Per node, if the graph is in slices: its own. A slice has all links that touch its nodes.
    home: Indices | None = None

    @cached_property
    def counted(self) -> Mask | None:
        """A link between two slices is in both, and counts in that of its first end."""
        return None if self.home is None else begin_here(self.backend, self.pairs, self.home)

    @cached_property
    def n_links(self) -> int:
        return int(_count_links(self.backend, self.pairs, self.counted))

    @cached_property
    def batch(self) -> SubgraphBatch:
        """The whole graph as one subgraph."""
        return graph_of_own_rows(self.backend, self.pairs, self.n_nodes, self.weights, self.home)

    @cached_property
    def n_owners(self) -> int:
        """The user's nodes that have links."""
        return self.n_nodes if self.owner is None else int(self.backend.xp.max(self.owner)) + 1

    def release_batch(self) -> None:
        """Free its memory. It is built again if it is asked for."""
        vars(self).pop("batch", None)


class Change(NamedTuple):
    """How a graph differs from that of an earlier result. Both are per node that has a link."""

    links: NDArray[Any]  # those of its own that came, went or changed their weight
    main: NDArray[Any] | None  # its main community then, or -1; None if those were the likeliest


class Start(NamedTuple):
    """Where the refined method begins, in host arrays."""

    given: Cover | None = None
    is_own: bool = False  # whether a search of this very graph ended with it
    is_searched: bool = False  # whether it is to stand as it is
    change: Change | None = None  # if only what it touches is to be searched


class Labels(NamedTuple):
    """A method's answer."""

    label: Indices  # per link, or per node that has a link
    bridges: Mask | None = None  # per link
    state: Cover | None = None  # the likeliest cover, on the host
    description_length: float | None = None  # if the labels are those of the state


def upload(backend: Backend, graph: Graph) -> Problem:
    return problem_of(backend, graph, backend.upload(graph.pairs), graph.weights, None)


def problem_of(
    backend: Backend, graph: Graph, pairs: Indices, weights: Weights | None, home: Indices | None
) -> Problem:
    """From the graph's links, wherever they are."""
    whole = with_weights(Problem(backend, pairs, None, graph.n_nodes, home=home), weights)
    if graph.directed:
        return _of_roles(whole)
    linked = whole.batch.degrees > 0
    if (count := backend.count_true(linked)) == graph.n_nodes:
        return whole
    return replace(
        whole,
        pairs=_renumbered(backend, pairs, number := backend.offsets(linked), number),
        n_nodes=count,
        n_isolated=graph.n_nodes - count,
        home=None if home is None else home[linked],
    )


def with_weights(problem: Problem, given: NDArray[Any] | None) -> Problem:
    """Equal weights are none."""
    if given is None:
        return problem
    lightest, heaviest = extreme_weights(problem.backend, given)
    if lightest == heaviest:
        return problem
    return replace(problem, weights=_scaled(problem.backend, given, heaviest), given_weights=given)


@over_rows((LEAST, MOST), on_host=True)
def extreme_weights(_: Backend, given: NDArray[Any]) -> tuple[float, float]:
    return given.min(initial=np.inf), given.max(initial=0.0)


@over_rows(KEPT, on_host=True)
def _scaled(backend: Backend, given: NDArray[Any], heaviest: float) -> Array:
    return backend.upload(np.maximum(given / heaviest, _LIGHTEST).astype(np.float32))


def only_counted(values: Array, counted: Mask | None) -> Array:
    """Those of the links that count in this slice."""
    return values if counted is None else values[counted]


@over_rows(KEPT)
def begin_here(backend: Backend, pairs: Indices, home: Indices) -> Array:
    return home[pairs[:, 0]] == backend.slice_number


@over_rows(SUM)
def _count_links(backend: Backend, pairs: Indices, counted: Mask | None) -> int:
    return pairs.shape[0] if counted is None else backend.count_true(counted)


@over_rows(KEPT)
def _renumbered(backend: Backend, pairs: Indices, first: Indices, second: Indices) -> Indices:
    return backend.xp.stack([first[pairs[:, 0]], second[pairs[:, 1]]], axis=1)


def _of_roles(directed: Problem) -> Problem:
    """The same links, from senders to receivers."""
    backend, xp, count = directed.backend, directed.backend.xp, directed.n_nodes
    sends, receives = _are_ends(backend, directed.pairs, count)
    role = backend.offsets(has_role := xp.concat([sends, receives]))
    linked, node = backend.offsets(sends | receives), backend.where_true(has_role) % count
    return replace(
        directed,
        pairs=_renumbered(backend, directed.pairs, role, role[count:]),
        n_nodes=int(role[-1]),
        n_isolated=count - int(linked[-1]),
        owner=linked[node],
        home=None if directed.home is None else directed.home[node],
    )


@over_rows(MOST)
def _are_ends(backend: Backend, pairs: Indices, count: int) -> tuple[Mask, Mask]:
    first, second = (backend.segment_count(pairs[:, end], count) > 0 for end in (0, 1))
    return first, second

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
from ..kernels.portable.subgraphs import whole_graph
from ..kernels.subgraphs import SubgraphBatch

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
    of_points: bool = False  # whether the links join nearest neighbours
    # A directed graph's nodes are its senders and then its receivers. Per role: its linked node.
    owner: Array = None

    @property
    def n_links(self) -> int:
        return int(self.pairs.shape[0])

    @cached_property
    def batch(self) -> SubgraphBatch:
        """The whole graph as one subgraph."""
        return whole_graph(self.backend, self.pairs, self.n_nodes, self.weights)

    @cached_property
    def n_owners(self) -> int:
        """The user's nodes that have links."""
        return self.n_nodes if self.owner is None else int(self.backend.xp.max(self.owner)) + 1

    def release_batch(self) -> None:
        """Free its memory. It is built again if it is asked for."""
        vars(self).pop("batch", None)


class KeptState(NamedTuple):
    """The refined method's fitted state, on the host. Nodes count among those that have links."""

    indptr: NDArray[Any]  # of each node's communities
    community: NDArray[Any]
    rate: NDArray[Any]  # per community
    propensity: NDArray[Any]  # per node
    background: NDArray[Any]  # per component, in the order of their first nodes, like the rest
    closure: NDArray[Any]
    weight_offset: NDArray[Any]
    weight_slope: NDArray[Any]


class Change(NamedTuple):
    """How a graph differs from that of an earlier result. Both are per node that has a link."""

    links: NDArray[Any]  # those of its own that came, went or changed their weight
    main: NDArray[Any] | None  # its main community then, or -1; None if those were the likeliest


class Start(NamedTuple):
    """Where the refined method begins, in host arrays. A state is of this very graph."""

    given: KeptState | Cover | None = None
    is_searched: bool = False  # whether that state is to stand as it is
    change: Change | None = None  # if only what it touches is to be searched


class Labels(NamedTuple):
    """A method's answer."""

    label: Indices  # per link, or per node that has a link
    bridges: Mask | None = None  # per link
    state: KeptState | None = None
    description_length: float | None = None  # if the labels are those of the state


def upload(backend: Backend, graph: Graph) -> Problem:
    pairs, count = backend.upload(graph.pairs), graph.n_nodes
    whole = with_weights(Problem(backend, pairs, None, count), graph.weights)
    if graph.directed:
        return _of_roles(whole)
    whole = replace(whole, of_points=graph._of_points)
    linked = whole.batch.degrees > 0
    if (count := backend.count_true(linked)) == graph.n_nodes:
        return whole
    pairs = backend.offsets(linked)[pairs]
    return replace(whole, pairs=pairs, n_nodes=count, n_isolated=graph.n_nodes - count)


def with_weights(problem: Problem, given: NDArray[Any] | None) -> Problem:
    """Equal weights are none."""
    if given is None or given.min() == given.max():
        return problem
    scaled = np.maximum(given / given.max(), _LIGHTEST).astype(np.float32)
    return replace(problem, weights=problem.backend.upload(scaled), given_weights=given)


def _of_roles(directed: Problem) -> Problem:
    """The same links, from senders to receivers."""
    backend, xp, count = directed.backend, directed.backend.xp, directed.n_nodes
    ends = directed.pairs[:, 0], directed.pairs[:, 1]
    sends, receives = (backend.segment_count(end, count) > 0 for end in ends)
    role = backend.offsets(has_role := xp.concat([sends, receives]))
    linked = backend.offsets(sends | receives)
    return replace(
        directed,
        pairs=xp.stack([role[ends[0]], role[ends[1] + count]], axis=1),
        n_nodes=int(role[-1]),
        n_isolated=count - int(linked[-1]),
        owner=linked[backend.where_true(has_role) % count],
    )

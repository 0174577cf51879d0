"""What a method gets and gives. The graph is on a backend, with its weights scaled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..backends.arrays import Array, Indices, Mask, Weights
from ..backends.base import Backend
from ..graph import Graph
from ..kernels.covers import Cover
from ..kernels.dispatch import kernel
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
    # A directed graph's nodes are its senders and then its receivers. Per role: its linked node.
    owner: Array = None
    # If the nodes are in layers, per node: the share of all links that its own layers have.
    reach: Array = None

    @cached_property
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

    def relinked(self, pairs: Indices, origin: Indices, **changes: Any) -> Self:
        """With other links, between nodes of which each stands for its `origin` here."""
        reach = None if self.reach is None else self.reach[origin]
        return replace(self, pairs=pairs, n_nodes=origin.shape[0], reach=reach, **changes)

    def to_count(self, by_link: Array) -> Array:
        """The values as a kernel needs them that must meet each link once."""
        return by_link

    def to_link(self, nodes: Indices) -> Indices:
        """The nodes as a kernel needs them that makes a new link for each."""
        return nodes

    def download(self, by_link: Array) -> NDArray[Any]:
        return self.backend.download(by_link)

    @property
    def backend_name(self) -> str:
        return self.backend.name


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
    reach: NDArray[np.float64] | None = None  # as in `Problem`


class Labels(NamedTuple):
    """A method's answer."""

    label: Indices  # per link, or per node that has a link
    bridges: Mask | None = None  # per link
    state: Cover | None = None  # the likeliest cover, on the host
    description_length: float | None = None  # if the labels are those of the state


def upload(backend: Backend, graph: Graph) -> Problem:
    return prepared(
        Problem(backend, backend.upload(graph.pairs), None, graph.n_nodes),
        graph.weights,
        graph.directed,
    )


def prepared(whole: Problem, weights: Weights | None, directed: bool) -> Problem:
    """From all the nodes and links of a graph."""
    backend, whole = whole.backend, with_weights(whole, weights)
    if directed:
        return _of_roles(whole)
    number, linked = backend.numbered(whole.batch.degrees > 0)
    if not (isolated := whole.n_nodes - linked.shape[0]):
        return whole
    return whole.relinked(
        renumbered_ends(backend, whole.pairs, number, number), linked, n_isolated=isolated
    )


def with_weights(problem: Problem, given: NDArray[Any] | None) -> Problem:
    """Equal weights are none."""
    if given is None:
        return problem
    lightest, heaviest = extreme_weights(problem.backend, given)
    if lightest == heaviest:
        return problem
    return replace(
        problem, weights=relative_weights(problem.backend, given, heaviest), given_weights=given
    )


@kernel
def extreme_weights(_: Backend, given: NDArray[Any]) -> tuple[float, float]:
    return given.min(initial=np.inf), given.max(initial=0.0)


@kernel
def relative_weights(backend: Backend, given: NDArray[Any], heaviest: float) -> Array:
    return backend.upload(np.maximum(given / heaviest, _LIGHTEST).astype(np.float32))


@kernel
def renumbered_ends(backend: Backend, pairs: Indices, first: Indices, second: Indices) -> Indices:
    return backend.xp.stack([first[pairs[:, 0]], second[pairs[:, 1]]], axis=1)


def _of_roles(directed: Problem) -> Problem:
    """The same links, from senders to receivers."""
    backend, xp, count = directed.backend, directed.backend.xp, directed.n_nodes
    sends, receives = are_ends(backend, directed.pairs, count)
    role = backend.offsets(has_role := xp.concat([sends, receives]))
    linked, node = backend.offsets(sends | receives), backend.where_true(has_role) % count
    pairs = renumbered_ends(backend, directed.pairs, role, role[count:])
    return directed.relinked(pairs, node, n_isolated=count - int(linked[-1]), owner=linked[node])


@kernel
def are_ends(backend: Backend, pairs: Indices, count: int) -> tuple[Mask, Mask]:
    first, second = (backend.segment_count(pairs[:, end], count) > 0 for end in (0, 1))
    return first, second

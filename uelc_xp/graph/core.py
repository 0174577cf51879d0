"""The canonical form of a network."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ..backends.lookup import places_in
from .attributes import Attributes, first_rows, per_link
from .index import NodeIndex
from .layers import LayerLinks, Layers
from .names import Codes, Names
from .weights import summed_weights

# Rows are worked on this many at a time, so that intermediate arrays stay in cache.
CHUNK = 2**15
DIRECTED_NOTE = "the input is directed; directions are ignored"


@dataclass(frozen=True, kw_only=True)
class InputReport:
    """What was done to the input to make it a simple graph.

    ``rows`` is the number of links plus ``self_loops``, ``repeats`` and ``reversed``, and any
    rows that are no links, such as the negative ones of a table of similarities.

    Attributes
    ----------
    rows : int
        Links as given.
    self_loops : int
        Rows that join a node to itself. They are dropped; the node is kept.
    repeats : int
        Rows that repeat another in the same direction. They are merged.
    reversed : int
        Links given in both directions. The two are merged, unless the graph is directed.
    notes : tuple of str
        What a reader assumed or passed over, in words.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> print(ux.as_graph([("a", "b"), ("a", "a")]).report)
    self-loops dropped: 1
    """

    rows: int
    self_loops: int = 0
    repeats: int = 0
    reversed: int = 0
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        changes = {
            "self-loops dropped": self.self_loops,
            "repeated rows merged": self.repeats,
            "reversed rows merged (direction is ignored)": self.reversed,
        }
        lines = [f"{what}: {count:,}" for what, count in changes.items() if count]
        return "\n".join([*lines, *self.notes])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Graph:
    """A simple network. Make one with `as_graph`, `read_graph` or `neighbor_graph`.

    Nodes are sorted by name and links by their ends, so the order of the input rows has
    no effect on any result.

    Attributes
    ----------
    nodes : (n,) array
        The node names, isolated nodes included.
    pairs : (m, 2) array of int
        Each link once, as positions in `nodes`, the smaller first. If the graph is directed,
        the source is first, and two nodes may have a link each way.
    weights : (m,) array of float, or None
        The weight of each link, summed over its rows, if it has weights.
    report : InputReport
        What was dropped, merged or assumed.
    node_attributes : dict of (n,) arrays
        What else the input said of the nodes. A missing value is None or NaN.
    sides : (n,) array of 0 and 1, or None
        In a two-mode network, each node's side: 0 for the first column or for a matrix's rows.
    directed : bool
    groups : (g,) array of int, or None
        In a network of groups, the position of each in `nodes`, in the order of the input. The
        groups are side 1, and their members side 0.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> ux.as_graph([("b", "a"), ("b", "c")]).edges.tolist()
    [['a', 'b'], ['b', 'c']]
    """

    nodes: Names
    pairs: Codes
    weights: NDArray[np.float64] | None
    report: InputReport
    _row_keys: NDArray[np.int64] = field(repr=False)  # -2 - its node for a self-loop; -1 for none
    sides: NDArray[np.int8] | None = None
    directed: bool = False
    groups: Codes | None = None
    _layers: Layers | None = None
    _is_ordered: bool = True  # whether it means something which end a row names first
    _row_weights: NDArray[np.float64] | None = None  # unless each row is a link of its own
    _has_unasked_weights: bool = False  # which the paper's functions leave out
    _titles: tuple[str, ...] = ()  # of the two sides
    _device: int | None = None
    node_attributes: Attributes = field(default_factory=dict)
    _row_attributes: Callable[[], Attributes] = dict  # few runs ask, so they are made on use
    _links: ClassVar[Any] = None  # unless they are in slices: see `SlicedGraph`

    def __post_init__(self) -> None:
        for array in (self.nodes, self.pairs, self.weights, self.sides):
            if array is not None:
                array.flags.writeable = False

    @property
    def n_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self.nodes)

    @property
    def n_links(self) -> int:
        """The number of distinct links."""
        return len(self.pairs)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        """The keys of its layers or windows of time, in order; none for a plain network."""
        return () if self._layers is None else self._layers.keys

    @cached_property
    def edges(self) -> Names:
        """(m, 2): each link once, in the nodes' own names."""
        return self.nodes[self.pairs]

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """(n,): the number of links at each node."""
        degrees = np.zeros(self.n_nodes, np.int64)
        np.add.at(degrees, self.pairs.ravel(), 1)
        return degrees

    @cached_property
    def row_links(self) -> NDArray[np.int64]:
        """For each input row its position in `edges`, or -1 if it is no link, as a self-loop."""
        rows, (u, v) = self._row_keys, self.pairs.T
        if not self.directed:
            return np.where(rows < 0, -1, places_in(link_keys(u, v), rows & ~1))
        order = np.argsort(keys := link_keys(u, v))
        return np.where(rows < 0, -1, order[places_in(keys[order], rows)])

    @cached_property
    def _as_given(self) -> Codes:
        """Like `pairs`, with the ends in the order of each link's first row."""
        if self.directed or not len(self._row_keys):
            return self.pairs
        turned = (self._row_keys & 1)[first_rows(self.row_links)]
        return np.where(turned[:, None] == 1, self.pairs[:, ::-1], self.pairs)

    @cached_property
    def link_attributes(self) -> Attributes:
        """What else the input said of the links, as (m,) arrays; a list where repeats differ."""
        return per_link(self._row_attributes(), self.row_links, self._row_keys & 1)

    @cached_property
    def _layer_links(self) -> LayerLinks:
        assert self._layers is not None
        rows, count = np.flatnonzero(self.row_links >= 0), len(self.layers)
        keys = self.row_links[rows] * count + self._layers.of_row[rows]
        of_row = np.full(len(self.row_links), -1)
        keys, of_row[rows] = np.unique(keys, return_inverse=True)
        weights = row_weights(self)
        weights = (
            None if weights is None else summed_weights(of_row[rows], weights[rows], len(keys))
        )
        return LayerLinks(keys // count, keys % count, weights, of_row)

    @cached_property
    def _is_member(self) -> NDArray[np.bool_]:
        """For each node: whether it is no group."""
        is_member = np.ones(self.n_nodes, bool)
        is_member[[] if self.groups is None else self.groups] = False
        return is_member

    def node_index(self, node: Hashable) -> int:
        """The position of a node in `nodes`, by any spelling of its name, such as "2" for 2.

        Parameters
        ----------
        node : hashable

        Returns
        -------
        int

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.as_graph([("b", "a")]).node_index("b")
        1
        """
        if self.nodes.dtype != object and isinstance(node, int | np.integer):
            position = int(next(iter(np.flatnonzero(self.nodes == node)), -1))
        else:
            position = int(self._index.places([node])[0])
        if position < 0:
            raise ValueError(
                f"the graph has no node {node!r}; its names look like {self.nodes[:3].tolist()}"
            )
        return position

    def link_index(self, u: Hashable, v: Hashable) -> int:
        """The position in `edges` of the link between two nodes; if directed, from `u` to `v`.

        Parameters
        ----------
        u, v : hashable
            The names of its ends.

        Returns
        -------
        int

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.as_graph([("b", "c"), ("a", "b")]).link_index("c", "b")
        1
        """
        ends = self.node_index(u), self.node_index(v)
        low, high = ends if self.directed else sorted(ends)
        found = np.flatnonzero((self.pairs[:, 0] == low) & (self.pairs[:, 1] == high))
        if not len(found):
            raise ValueError(f"the graph has no link between {u!r} and {v!r}; see Graph.edges")
        return int(found[0])

    @property
    def _is_weighted(self) -> bool:
        return self.weights is not None

    def _spanning_pairs(self) -> NDArray[np.integer]:
        """Some links with the same components as all."""
        return self.pairs

    def _with(self, **parts: Any) -> Self:
        """With other things said of the same links."""
        return replace(self, **parts)

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.nodes, self.sides, self._titles)

    def __repr__(self) -> str:
        kind = "".join(f", {word}" for word in kind_words(self))
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_links:,} links{kind}>"


def kind_words(graph: Graph) -> list[str]:
    n_groups = 0 if graph.groups is None else len(graph.groups)
    kinds = {
        "two-mode": graph.sides is not None and graph.groups is None,
        f"{n_groups:,} of the nodes are groups": graph.groups is not None,
        "directed": graph.directed,
        "weighted": graph._is_weighted,
        f"{len(graph.layers):,} layer{'s' * (len(graph.layers) > 1)}": graph.layers,
    }
    return [word for word, holds in kinds.items() if holds]


def row_weights(graph: Graph) -> NDArray[np.float64] | None:
    """Where the rows' own were not kept, those of one link share its weight."""
    if graph.weights is None or graph._row_weights is not None:
        return graph._row_weights
    links = graph.row_links
    shares: NDArray[np.float64] = graph.weights / np.bincount(links[links >= 0])
    return np.where(links < 0, 0.0, shares[links])


def ends_of_keys(keys: Any) -> tuple[Any, Any]:
    """The smaller and the larger, of `link_keys` on the host or on a device."""
    return keys >> 32, (keys >> 1) & (2**31 - 1)


def row_ends(graph: Graph) -> tuple[Codes, Codes]:
    """Those of every row. A row whose ends were not kept is a self-loop of the node -1."""
    keys = graph._row_keys
    (low, high), turned = ends_of_keys(keys), (keys & 1) == 1
    ends = np.where(keys < 0, -2 - keys, [np.where(turned, high, low), np.where(turned, low, high)])
    u, v = ends.astype(np.int32)
    return u, v


def without_attributes(graph: Graph) -> Graph:
    return graph._with(node_attributes={}, _row_attributes=dict)


def link_keys(u: Codes, v: Codes) -> NDArray[np.int64]:
    """One sortable integer a row: smaller end, larger end, and a last bit for direction."""
    keys = np.empty(len(u), np.int64)
    for start in range(0, len(u), CHUNK):
        rows = slice(start, start + CHUNK)
        a, b = np.ascontiguousarray(u[rows]), np.ascontiguousarray(v[rows])
        np.left_shift(np.minimum(a, b), 32, out=keys[rows], dtype=np.int64)
        keys[rows] |= np.maximum(a, b) * 2 + (a > b)
    return keys

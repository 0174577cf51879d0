"""The data that the primitives work on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

# An array of the active backend. The array API standard has no static type for one.
Array: TypeAlias = Any
SparseMatrix: TypeAlias = Any


@dataclass(frozen=True)
class Level:
    """Pieces of a graph side by side, as one block-diagonal matrix in CSR form.

    A row, or *slot*, is a node within one piece. An entry, or *stub*, is a link seen from
    one of its ends. Within a piece, slots are in node order and stubs in neighbour order,
    so a piece looks the same whatever else shares its level.
    """

    piece_ptr: Array  # int32, pieces + 1: the first slot of each piece
    indptr: Array  # int32, slots + 1: the first stub of each slot
    indices: Array  # int32, per stub: the slot at the other end
    link: Array  # int32, per stub: the link's position in the whole graph
    weight: Array | None  # float32, per stub
    node: Array  # int32, per slot: the node's position in the whole graph

    @property
    def n_pieces(self) -> int:
        return int(self.piece_ptr.shape[0]) - 1

    @property
    def n_slots(self) -> int:
        return int(self.node.shape[0])

    @property
    def n_stubs(self) -> int:
        return int(self.indices.shape[0])

    @property
    def degrees(self) -> Array:
        return self.indptr[1:] - self.indptr[:-1]

    @property
    def stub_ptr(self) -> Array:
        """The first stub of each piece."""
        return self.indptr[self.piece_ptr]

    @property
    def piece_nodes(self) -> Array:
        return self.piece_ptr[1:] - self.piece_ptr[:-1]

    @property
    def piece_links(self) -> Array:
        starts = self.stub_ptr
        return (starts[1:] - starts[:-1]) // 2

    def moved(self, move: Callable[[Array], Array]) -> "Level":
        """The same level with every array uploaded or downloaded."""
        return Level(*(None if array is None else move(array) for array in vars(self).values()))


class Bisection(NamedTuple):
    """How the refined method bisects pieces."""

    seed: int
    leaf_worth: int  # a piece whose `effective_nodes` is no more than this is a leaf
    bounds: tuple[int, ...]  # a piece with more links than k of these takes steps[k]
    steps: tuple[int, ...]
    edge: float  # as in `smooth`


class Subtrees(NamedTuple):
    """Whole subtrees below some pieces of a level. The next four arrays list the roots first."""

    roots: Array
    parent: Array
    n_links: Array
    n_nodes: Array
    name: Array
    link: Array
    leaf: Array  # for each of `link`

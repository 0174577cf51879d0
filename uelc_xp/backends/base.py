"""The seam: all that the algorithm may ask of an array library."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from .blocks import Sums
from .level import Array, Bisection, Level, SparseMatrix, Subtrees
from .portable import covers, levels, moves, segments, tallies, walks


class Backend(ABC):
    """An array namespace, the few calls that the array API lacks, and primitives on both.

    A new backend implements the abstract methods, and may replace any primitive with a
    faster twin that gives the same result.
    """

    name: str
    xp: Any

    @abstractmethod
    def upload(self, array: NDArray[Any]) -> Array: ...

    @abstractmethod
    def download(self, array: Array) -> NDArray[Any]: ...

    @abstractmethod
    def csr(
        self, data: Array, indices: Array, indptr: Array, shape: tuple[int, int]
    ) -> SparseMatrix:
        """Wrap contiguous arrays whose rows are sorted and free of repeats."""

    @abstractmethod
    def second_eigenvector(self, matrix: SparseMatrix, start: Array, max_products: int) -> Array:
        """The eigenvector of a symmetric matrix's second largest eigenvalue, unchecked."""

    @contextmanager
    def active(self) -> Iterator[None]:
        """Hold what a job needs, such as threads or a device, and release it afterwards."""
        yield

    def describe(self) -> str:
        return "CPU"

    def free_bytes(self) -> int:
        """The memory that a job can count on."""
        return sys.maxsize

    def add_at(self, out: Array, index: Array, values: Array) -> None:
        self.xp.add.at(out, index, values)

    def minimum_at(self, out: Array, index: Array, values: Array) -> None:
        self.xp.minimum.at(out, index, values)

    def maximum_at(self, out: Array, index: Array, values: Array) -> None:
        self.xp.maximum.at(out, index, values)

    def stable_order(self, keys: Array) -> Array:
        """The stable argsort of integers that are not negative."""
        return self.xp.argsort(keys, stable=True)

    def mapped(self, function: Callable[..., Array], *arrays: Array) -> Array:
        """Call a function that works element by element, and so may be given part at a time."""
        return function(*arrays)

    def take(self, values: Array, index: Array) -> Array:
        return self.mapped(values.__getitem__, index)

    def take_sums(self, sums: Sums, index: Array) -> Sums:
        return Sums(*(self.take(column, index) for column in sums))

    def subtrees(
        self, level: Level, wanted: Array, link_worth: Array, plan: Bisection
    ) -> Iterator[Subtrees] | None:
        """Bisect the wanted pieces to the end, if there is a faster way than level by level."""
        return None

    offsets = segments.offsets
    owners = segments.owners
    expand = segments.expand
    segment_sum = segments.segment_sum
    segment_count = segments.segment_count
    repeatable_sum = segments.repeatable_sum
    run_summer = segments.run_summer
    where_true = segments.where_true
    inverse = segments.inverse
    hashed = segments.hashed

    whole_level = levels.whole_level
    link_sides = levels.link_sides
    divide = levels.divide
    regroup = levels.regroup
    components = levels.components
    stamp = levels.stamp

    adjacency = walks.adjacency
    neighbour_sums = walks.neighbour_sums
    strengths = walks.strengths
    advance_deviation = walks.advance_deviation
    diffuse = walks.diffuse
    smooth = walks.smooth
    noise = walks.noise
    effective_nodes = walks.effective_nodes

    block_scores = moves.block_scores
    plurality = tallies.plurality
    contract = tallies.contract
    reordered = tallies.reordered
    meeting_weights = tallies.meeting_weights
    best_moves = moves.best_moves
    after_moves = moves.after_moves
    choose_memberships = covers.choose_memberships
    label_links = covers.label_links

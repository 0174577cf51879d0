"""The seam: all that the algorithm may ask of an array library."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

from numpy.typing import NDArray

from ..guards import require
from .arrays import Array, Computed, Floats, Indices, Keys, Offsets, SparseMatrix


class ArrayLibrary(ABC):
    """An array namespace, and the few calls that the array API lacks."""

    name: str
    xp: Computed
    # Long arrays are worked on in parts, to save memory, but on this many entries at least.
    smallest_part = 2**16
    # Whether chains of array calls are compiled into one.
    fuses = False
    # Whether an index that is out of range raises no error.
    wraps_indices = False

    @abstractmethod
    def upload(self, array: NDArray[Any]) -> Array: ...

    @abstractmethod
    def download(self, array: Array) -> NDArray[Any]: ...

    @abstractmethod
    def csr(
        self, data: Array, indices: Indices, indptr: Offsets, shape: tuple[int, int]
    ) -> SparseMatrix:
        """Wrap contiguous arrays whose rows are sorted and free of repeats."""

    @abstractmethod
    def second_eigenvector(self, matrix: SparseMatrix, start: Floats, max_products: int) -> Floats:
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

    def read(self, number: Array) -> int:
        """A whole number that the host needs now."""
        return int(number)

    def require_soon(self, holds: Array, invariant: str) -> None:
        """Like `require`, but a device may report it with the next `read`, or as the job ends."""
        require(holds, invariant)

    def add_at(self, out: Array, index: Indices, values: Array) -> None:
        self.xp.add.at(out, index, values)

    def minimum_at(self, out: Array, index: Indices, values: Array) -> None:
        self.xp.minimum.at(out, index, values)

    def maximum_at(self, out: Array, index: Indices, values: Array) -> None:
        self.xp.maximum.at(out, index, values)

    def stable_order(self, keys: Keys) -> Indices:
        """The stable argsort of integers that are not negative."""
        return self.xp.argsort(keys, stable=True)

    def in_order(self, keys: Keys) -> Keys:
        return keys[self.stable_order(keys)]

    def places_in(self, ordered: Keys, wanted: Keys) -> Indices:
        """`searchsorted`, for many keys in no order."""
        return self.xp.searchsorted(ordered, wanted)

    def mapped(self, function: Callable[..., Array], *arrays: Array) -> Computed:
        """Call a function that works element by element, and so may be given part at a time."""
        return cast(Computed, function(*arrays))

    def elementwise(self, function: Callable[..., Array], *values: Array) -> Computed:
        """Like `mapped`, for a function of this library and of values that it never indexes."""
        return cast(Computed, function(self, *values))

    def eigenvalues(self, stack: Floats) -> Floats:
        """Of each symmetric matrix, in rising order."""
        return self.xp.linalg.eigvalsh(stack)

    def take(self, values: Array, index: Indices) -> Computed:
        return self.mapped(values.__getitem__, index)

    def take_each(self, columns: Sequence[Array], index: Indices) -> Sequence[Computed]:
        return [self.take(column, index) for column in columns]

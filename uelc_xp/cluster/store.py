"""Where slices are kept, and what the caller holds in the place of their arrays."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from ..backends.arrays import Offsets
from ..backends.base import Backend
from .travel import Packed

# Stands for a value that is kept with the slices. Values are never changed.
Handle: TypeAlias = Any


class Site(Protocol):
    """Runs a step's work on the backend that suits the machine which has the slice."""

    def __call__(self, work: Callable[[Backend], Any], on_host: bool, /) -> tuple[Any, Any]:
        """The result, and what the caller should `hear` of the run."""


class Slices(ABC):
    def __init__(self, count: int, site: Site) -> None:
        self.count, self.site = count, site
        self.backends: set[str] = set()  # the names of those that have taken slices
        self._shared: dict[int, Handle] = {}

    @abstractmethod
    def submit(self, number: int, function: Callable[..., Any], *handles: Handle) -> Handle:
        """Call a function of some kept values where a slice is, and keep its result there."""

    @abstractmethod
    def gather(self, handles: Sequence[Handle]) -> list[Any]:
        """Wait for some values, and bring them to the caller."""

    def hear(self, news: Any) -> None:  # noqa: B027
        """Take note of what the site told of one run."""

    def put(self, number: int, *arrays: NDArray[Any] | Packed) -> Handle:
        return self.submit(number, partial(list, arrays))

    def shared(self, array: NDArray[Any]) -> Handle:
        """It is sent once for as long as it lives, so it must not change."""
        if (key := id(array)) not in self._shared:
            self._shared[key] = self.put(0, self._to_send(array))
            weakref.finalize(array, self._shared.pop, key, None)
        return self._shared[key]

    def _to_send(self, array: NDArray[Any]) -> NDArray[Any] | Packed:
        """A copy, or slices in this process would keep the array alive."""
        return array.copy()


@dataclass(frozen=True, eq=False)
class Sliced:
    """Stands for an array of which each slice has a part."""

    slices: Slices
    bundles: Sequence[Handle]  # for each slice, some arrays
    place: int  # of the part among those
    shape: tuple[int, ...]  # of the parts together
    whole: Offsets | None = None  # if these are offsets: those of all the rows, in 64 bits

    def __getitem__(self, rows: Any) -> Offsets:
        """Of offsets: where these rows would start if the slices were one."""
        assert self.whole is not None
        return self.whole[rows]  # type: ignore[no-any-return]

    def of_slice(self, number: int) -> "Sliced":
        """With this one's part in every slice."""
        return replace(self, bundles=[self.bundles[number]] * len(self.bundles))

"""One step: a function runs on every slice, and its results are merged on the first."""

import itertools
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Backend
from .merging import KEPT, OFFSETS, Kept, Merge, Part, merged
from .nests import leaves, map_leaves
from .store import Handle, Site, Sliced, Slices
from .travel import Packed, landed

# An array of fewer bytes travels within the step, since a task of its own would cost more.
_SMALL = 2**16


class Place(NamedTuple):
    number: int
    n_slices: int


_running: ContextVar[Place] = ContextVar("slice")


def this_slice() -> Place:
    """Within a step."""
    return _running.get()


class _Input:
    """Stands for a kept array among a step's arguments."""

    def __init__(self, bundle: int, place: int) -> None:
        self.bundle, self.place = bundle, place


@dataclass(frozen=True)
class _Step:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    merges: Any
    on_host: bool
    site: Site
    number: int
    count: int

    def __call__(self, *bundles: Sequence[Any]) -> tuple[Any, ...]:
        """The arrays that stay, and last the slice's report."""

        def work(backend: Backend) -> Any:
            def there(leaf: Any) -> Any:
                if isinstance(leaf, _Input):
                    leaf = _taken_from(bundles[leaf.bundle], leaf.place)
                return backend.upload(landed(leaf)) if isinstance(leaf, np.ndarray) else leaf

            def here(leaf: Any) -> Any:
                is_on_host = leaf is None or isinstance(leaf, int | float | np.generic | np.ndarray)
                return leaf if is_on_host else backend.download(leaf)

            _running.set(Place(self.number, self.count))
            return map_leaves(here, self.function(backend, *map_leaves(there, self.arguments)))

        def told(leaf: Any, merge: Merge) -> Part | None:
            return None if leaf is None else Part(np.asarray(leaf), merge, self.number, kept)

        kept: list[Any] = []
        result, news = self.site(work, self.on_host)
        parts = map_leaves(told, result, self.merges)
        return (*kept, (parts, news))


def _taken_from(bundle: Sequence[Any], place: int) -> Any:
    if isinstance(value := bundle[place], Packed):
        return value.unpacked()
    if isinstance(bundle, list):  # so that it is copied only once
        bundle[place] = value = landed(value)
    return value


def run_step(
    function: Callable[..., Any], arguments: tuple[Any, ...], merges: Any, on_host: bool
) -> Any:
    """`merges` is nested like the result."""
    slices, bundles = _started(function, arguments, merges, on_host)
    ((result, news),) = slices.gather(
        [slices.submit(0, _merged, *_reports(slices, bundles, merges))]
    )
    for own in news:
        slices.hear(own)

    def at_hand(leaf: Any) -> Any:
        return Sliced(slices, bundles, **vars(leaf)) if isinstance(leaf, Kept) else landed(leaf)

    return map_leaves(at_hand, result)


def start_step(
    function: Callable[..., Any], arguments: tuple[Any, ...], merges: Any, on_host: bool
) -> Any:
    """Without waiting. The result stays on the slices: each keeps its own, or all the merged one.

    `merges` has a leaf for each array, and either all of them are `KEPT` or none is.
    """
    slices, bundles = _started(function, arguments, merges, on_host)
    if KEPT not in leaves(merges):
        bundles = [slices.submit(0, _merged_arrays, *bundles)] * slices.count
    places = itertools.count()
    return map_leaves(lambda _: Sliced(slices, bundles, next(places), ()), merges)


def _started(
    function: Callable[..., Any], arguments: tuple[Any, ...], merges: Any, on_host: bool
) -> tuple[Slices, list[Handle]]:
    slices = next(leaf.slices for leaf in leaves(arguments) if isinstance(leaf, Sliced))
    inputs: list[list[Handle]] = []

    def stand_in(leaf: Any) -> Any:
        if isinstance(leaf, Sliced):
            inputs.append(list(leaf.bundles))
            return _Input(len(inputs) - 1, leaf.place)
        if not isinstance(leaf, np.ndarray):
            return leaf
        if leaf.nbytes < _SMALL:
            return leaf.copy()
        inputs.append([slices.shared(leaf)] * slices.count)
        return _Input(len(inputs) - 1, 0)

    step = function, map_leaves(stand_in, arguments), merges, on_host, slices.site
    return slices, [
        slices.submit(n, _Step(*step, n, slices.count), *(handles[n] for handles in inputs))
        for n in range(slices.count)
    ]


def _reports(slices: Slices, bundles: list[Handle], merges: Any) -> list[Handle]:
    """Without the arrays that stay, which must not travel to where the reports are merged."""
    if not {KEPT, OFFSETS} & set(leaves(merges)):
        return bundles
    return [slices.submit(n, itemgetter(slice(-1, None)), own) for n, own in enumerate(bundles)]


def _merged(*reports: tuple[tuple[Any, Any]]) -> tuple[Any, list[Any]]:
    parts, news = zip(*(report for (report,) in reports), strict=True)
    return map_leaves(merged, *parts), list(news)


def _merged_arrays(*reports: tuple[tuple[Any, Any]]) -> tuple[Any, ...]:
    return tuple(leaves(_merged(*reports)[0]))

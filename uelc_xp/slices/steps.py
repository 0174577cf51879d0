"""One step: a function runs on every slice, and its results are merged."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from ..backends.base import Backend
from .merging import KEPT, OFFSETS, Merge, Part, merged
from .nests import leaves, map_leaves
from .store import Handle, Site, Sliced

# An array of fewer bytes travels within the step, since a task of its own would cost more.
_SMALL = 2**16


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

    def __call__(self, *bundles: tuple[Any, ...]) -> tuple[Any, ...]:
        """The arrays that stay, and last what the caller gets."""

        def work(backend: Backend) -> Any:
            def there(leaf: Any) -> Any:
                leaf = bundles[leaf.bundle][leaf.place] if isinstance(leaf, _Input) else leaf
                if not isinstance(leaf, np.ndarray):
                    return leaf
                # What has crossed a network may be neither, and Numba would compile for it anew.
                return backend.upload(np.require(leaf, requirements=["ALIGNED", "WRITEABLE"]))

            def here(leaf: Any) -> Any:
                is_on_host = leaf is None or isinstance(leaf, int | float | np.generic | np.ndarray)
                return leaf if is_on_host else backend.download(leaf)

            with backend.on_slice(self.number, self.count):
                return map_leaves(here, self.function(backend, *map_leaves(there, self.arguments)))

        def told(leaf: Any, merge: Merge) -> Part | None:
            return None if leaf is None else Part(np.asarray(leaf), merge, self.number, kept)

        kept: list[Any] = []
        result, news = self.site(work, self.on_host)
        parts = map_leaves(told, result, self.merges)
        return (*kept, (parts, news))


def run_step(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    merges: Any,
    changing: Any = (),
    on_host: bool = False,
) -> Any:
    """`merges` is nested like the result. The arrays that are `changing` are sent anew."""
    slices = next(leaf.slices for leaf in leaves(arguments) if isinstance(leaf, Sliced))
    inputs: list[list[Handle]] = []
    fresh, numbers = set(map(id, leaves(changing))), range(slices.count)

    def stand_in(leaf: Any) -> Any:
        if isinstance(leaf, Sliced):
            inputs.append(list(leaf.bundles))
            return _Input(len(inputs) - 1, leaf.place)
        if not isinstance(leaf, np.ndarray):
            return leaf
        if leaf.nbytes < _SMALL:
            return leaf.copy()
        handle = slices.put(0, leaf.copy()) if id(leaf) in fresh else slices.shared(leaf)
        inputs.append([handle] * slices.count)
        return _Input(len(inputs) - 1, 0)

    step = function, map_leaves(stand_in, arguments), merges, on_host, slices.site
    bundles = [
        slices.submit(n, _Step(*step, n, slices.count), *(handles[n] for handles in inputs))
        for n in numbers
    ]
    if any(merge in (KEPT, OFFSETS) for merge in leaves(merges)):
        reports = slices.gather([slices.submit(n, itemgetter(-1), bundles[n]) for n in numbers])
    else:
        reports = [report for (report,) in slices.gather(bundles)]
    for _, news in reports:
        slices.hear(news)
    return map_leaves(
        lambda *parts: None if parts[0] is None else merged(parts, slices, bundles),
        *(parts for parts, _ in reports),
    )

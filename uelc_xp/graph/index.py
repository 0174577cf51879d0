"""Find nodes by the names that any other input gives them. Every such look-up comes here."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .names import Names, identity, words_of

# In front of each name, where the two sides of a two-mode network share one.
SIDE_MARKS = "LR"
_SAYS_NO_KIND = {"id", "ids", "name", "no", "number", "key", "code"}


@dataclass(frozen=True, eq=False)
class NodeIndex:
    """A name finds the node that has it, or another spelling of it, or its id on one side."""

    nodes: Names
    sides: NDArray[np.int8] | None = None
    titles: tuple[str, ...] = ()  # of the two sides' columns
    aliases: dict[Hashable, int] = field(default_factory=dict)  # by identity

    @cached_property
    def own_ids(self) -> list[dict[Hashable, int]]:
        """For each side the places by the ids that were given; empty unless those were marked."""
        if self.sides is None or self.nodes.dtype != object:
            return []
        ids: list[dict[Hashable, int]] = [{}, {}]
        for place, (name, side) in enumerate(zip(self.nodes, self.sides.tolist(), strict=True)):
            if not (isinstance(name, str) and name.startswith(SIDE_MARKS[side])):
                return []
            ids[side][identity(name[1:])] = place
        return ids

    def knows(self, name: Any) -> bool:
        return self._place(name) >= 0 or any(identity(name) in ids for ids in self.own_ids)

    def places(
        self, names: Iterable[Any], title: str = "", side: int | None = None
    ) -> NDArray[np.int64]:
        """-1 for a stranger. The `title` of their column, or else `side`, may say their side."""
        names = list(names)
        places = np.fromiter(map(self._place, names), np.int64, len(names))
        if not self.own_ids:
            return places
        ids, titled = list(map(identity, names)), self._side_titled(title)
        if (side := side if titled is None else titled) is None:
            side = self._side_of({ids[k] for k in np.flatnonzero(places < 0)})
        own = self.own_ids[0] | self.own_ids[1] if side is None else self.own_ids[side]
        by_id = np.array([own.get(each, -1) for each in ids], np.int64)
        return np.where((places < 0) if side is None else (by_id >= 0), by_id, places)

    def places_of_nodes(self, other: "NodeIndex") -> NDArray[np.int64]:
        """Those of another network, whose sides may be marked when these are not."""
        if self.nodes.dtype == other.nodes.dtype != object:
            at = np.minimum(np.searchsorted(self.nodes, other.nodes), len(self.nodes) - 1)
            return np.where(self.nodes[at] == other.nodes, at, -1)
        if self.sides is None or other.sides is None or not (self.own_ids or other.own_ids):
            return self.places(other.nodes.tolist())
        places = np.empty(len(other.nodes), np.int64)
        for side, title in enumerate(other.titles or ("", "")):
            names = other.nodes[other.sides == side].tolist()
            found = self.places([n[1:] for n in names] if other.own_ids else names, title, side)
            is_across = (self.sides[found] != side) & (not self.own_ids)
            places[other.sides == side] = np.where(is_across, -1, found)
        return places

    def _place(self, name: Any) -> int:
        with suppress(TypeError):  # a list is no name
            if not isinstance(name, bool) and (place := self._by_name.get(name)) is not None:
                return place
        if name is None:
            return -1
        return self._by_identity.get(key := identity(name), self.aliases.get(key, -1))

    @cached_property
    def _by_name(self) -> dict[Hashable, int]:
        return {name: place for place, name in enumerate(self.nodes.tolist())}

    @cached_property
    def _by_identity(self) -> dict[Hashable, int]:
        if self.nodes.dtype.kind in "iu":
            return self._by_name
        return {identity(name): place for name, place in self._by_name.items()}

    def _side_titled(self, title: str) -> int | None:
        words = {word.removesuffix("s") for word in set(words_of(title)) - _SAYS_NO_KIND}
        fits = [any(w.removesuffix("s") in words for w in words_of(own)) for own in self.titles]
        return fits.index(True) if fits.count(True) == 1 else None

    def _side_of(self, ids: set[Hashable]) -> int | None:
        """That which holds all of these that are known. None if none of them is on both."""
        known = [ids & own.keys() for own in self.own_ids]
        if not (shared := known[0] & known[1]):
            return None
        for fits in (
            [len(own) > len(shared) for own in known],
            [len(own) == len(ids) for own in self.own_ids],
        ):
            if fits.count(True) == 1 and known[fits.index(True)] >= known[fits.index(False)]:
                return fits.index(True)
        name, titles = min(map(str, shared)), " or ".join(map(repr, self.titles))
        raise ValueError(
            f"both sides of the network have a node {name}; say which is meant, as 'L{name}' or "
            f"'R{name}'" + f", or in a column named {titles}" * bool(titles)
        )

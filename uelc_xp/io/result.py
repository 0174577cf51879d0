"""What writing needs of a result. Results save themselves, so they cannot be imported here."""

from collections.abc import Callable
from typing import Any, Literal, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.attributes import Attributes, beside, listed, of_values

Table: TypeAlias = Literal["links", "nodes", "communities", "overlaps", "events", "groups"]
WrittenTable: TypeAlias = Literal[Table, "summary"]

# The columns of a table that hold positions of nodes, to be written as their names.
NAME_COLUMNS = ("source", "target", "node")


class Labelled(Protocol):
    @property
    def graph(self) -> Graph: ...
    @property
    def n_communities(self) -> int: ...
    def _link_attributes(self) -> Attributes: ...


class Result(Labelled, Protocol):
    @property
    def nodes(self) -> NDArray[Any]: ...
    @property
    def labels(self) -> NDArray[Any]: ...
    @property
    def tree(self) -> Any: ...
    @property
    def backend(self) -> str: ...
    @property
    def parameters(self) -> dict[str, Any]: ...
    @property
    def version(self) -> str: ...
    @property
    def _state(self) -> Any: ...
    @property
    def _length(self) -> float | None: ...
    @property
    def _made_levels(self) -> tuple["Result", ...]: ...
    @property
    def _confidence(self) -> Any: ...
    @property
    def _whole(self) -> Any: ...
    @property
    def _layer(self) -> int: ...
    @property
    def _names(self) -> dict[int, str]: ...
    @property
    def _finest_labels(self) -> NDArray[Any]: ...
    def _table(self, name: str) -> dict[str, NDArray[Any]]: ...
    def _members(self) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def _link_labels(self) -> NDArray[np.int64]: ...
    def _named(self, table: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]: ...


class LinkResult(Result, Protocol):
    @property
    def bridges(self) -> NDArray[Any]: ...
    @property
    def _finest_bridges(self) -> NDArray[Any]: ...
    @property
    def _counts(self) -> NDArray[Any]: ...
    def _link_table(self) -> dict[str, NDArray[Any]]: ...
    def _node_lists(self) -> list[list[int]]: ...


class Sure(Protocol):
    @property
    def communities(self) -> NDArray[Any]: ...
    @property
    def memberships(self) -> Any: ...


def check_confidence(found: Labelled, sure: Sure) -> None:
    shape = getattr(getattr(sure, "memberships", None), "shape", None)
    if shape != (found.graph.n_nodes, found.n_communities) or not hasattr(sure, "runs"):
        raise ValueError("confidence must be what this result's confidence() returned")


def with_confidence(
    found: Labelled, table: str, columns: dict[str, NDArray[Any]], sure: Sure | None
) -> dict[str, NDArray[Any]]:
    """A row gets its community's confidence, and a membership its own too."""
    if sure is None or table == "events":
        return columns
    check_confidence(found, sure)
    community = columns["community"]
    theirs = np.where(community < 0, np.nan, sure.communities[community]).round(4)
    if table not in ("nodes", "overlaps"):
        return {**columns, "confidence": theirs}
    own = np.where(community < 0, np.nan, sure.memberships[columns["node"], community]).round(4)
    return {**columns, "confidence": own, "community_confidence": theirs}


def with_attributes(
    found: Labelled, table: str, columns: dict[str, NDArray[Any]], fold: Callable[[str], str] = str
) -> dict[str, NDArray[Any]]:
    """The user's own columns come last."""
    taken = [*NAME_COLUMNS, *columns]
    if table == "links":
        return columns | beside(taken, found._link_attributes(), fold)
    if (rows := columns.get("node")) is None:
        return columns
    own = {name: values[rows] for name, values in found.graph.node_attributes.items()}
    if found.graph.groups is not None:  # most describe only members, or only groups
        own = {k: of_values(x) for k, x in own.items() if any(y is not None for y in listed(x))}
    return columns | beside(taken, own, fold)


def labels_links(found: Result) -> TypeGuard[LinkResult]:
    return hasattr(found, "bridges")

"""What a job brings back to the host, and the checks that it must pass."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..backends.base import Backend
from ..guards import require
from ..kernels.covers import Cover
from ..methods.problem import Labels, Problem
from ..options import Items, Settings
from ..walks.tree import SortedTree, check_tree


@dataclass(frozen=True)
class Outcome:
    """Host arrays, or links in slices. A label of a node counts among the linked nodes alone."""

    tree: SortedTree | Callable[[], SortedTree]  # the second grows it
    label: NDArray[np.integer]
    bridges: NDArray[np.bool_] | None
    backend: str
    state: Cover | None = None
    description_length: float | None = None


def leaves_as_outcome(backend: Backend, tree: SortedTree, items: Items, name: str) -> Outcome:
    """The outcome whose communities are the leaves, which hold these `items`."""
    tree = tree.moved(backend.download)
    check_tree(tree.parent, tree.n_nodes if items is Items.NODES else tree.n_links, tree.leaf)
    return Outcome(tree, tree.leaf, None, name)


def outcome_of(
    problem: Problem,
    labels: Labels,
    tree: Callable[[], SortedTree],
    settings: Settings,
    items: Items,
    links_stay: bool,
) -> Outcome:
    """Of the refined method's labels, if they can be right. Those that stay are checked there."""
    backend, n_linked, of_nodes = problem.backend, problem.n_owners, items is Items.NODES
    name = problem.backend_name
    if links_stay and not of_nodes:
        return Outcome(tree, labels.label, labels.bridges, name, *labels[2:])
    label = (backend if of_nodes else problem).download(labels.label)
    require(len(label) == (n_linked if of_nodes else problem.n_links), "nothing is left unlabelled")
    require(label.min() >= 0 and label.max() < len(label), "labels are in range")
    if settings.n_communities is not None:
        count = np.count_nonzero(np.bincount(label)) + of_nodes * problem.n_isolated
        require(count == settings.n_communities, "there are as many communities as were asked for")
    bridges = None if labels.bridges is None else problem.download(labels.bridges)
    return Outcome(tree, label, bridges, name, *labels[2:])

"""What results for links and for nodes keep of their search: levels, a tree and a state."""

import copy
import os
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any, Self, TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.choice import Notify, Request
from ..cluster.dask_executor import checked_client, on_worker, spread
from ..errors import warn
from ..execution import jobs
from ..execution.counts import warn_of_small_components
from ..execution.outcome import Outcome
from ..execution.resampling import rerun, resamples
from ..graph import Graph
from ..graph.one_layer import layer_of
from ..io.saved import write_saved
from ..kernels.covers import Cover
from ..methods.problem import Start
from ..options import (
    BackendName,
    Items,
    Seed,
    Settings,
    checked_request,
    checked_seed,
    checked_settings,
    whole_number,
)
from ..progress import progress_bar, reported
from ..version import VERSION
from ..walks.tree import SortedTree
from .confidence import Confidence, agreement, best_of_rows, with_ties_broken
from .enrichment import leading_terms
from .members import Members
from .tree import Tree, TreeOnFirstUse


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Communities(Members):
    tree: Tree = cast(Tree, TreeOnFirstUse())  # noqa: RUF009
    backend: str
    parameters: dict[str, Any]
    _state: Cover | None = None  # what the search ended with
    _length: float | None = None  # its description length, if these are its own communities
    _version: str = VERSION
    _whole: "Communities | None" = None
    _layer: int = 0  # its position there

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        raise NotImplementedError

    @staticmethod
    def _fields_of(graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> dict[str, Any]:
        """All but the labels."""
        fields = {"graph": graph, "tree": tree_of(outcome), "parameters": parameters}
        search = {"_state": outcome.state, "_length": outcome.description_length}
        return fields | search | {"backend": outcome.backend}

    def __copy__(self) -> Self:
        """The copy takes this result's place among its own levels."""
        vars(twin := object.__new__(type(self))).update(vars(self))
        if levels := self._made_levels:
            vars(twin)["levels"] = tuple(twin if level is self else level for level in levels)
        return twin

    @property
    def version(self) -> str:
        """That of the uelc-xp which made this result. A seed fixes a result within one version."""
        return self._version

    @property
    def layers(self) -> tuple[Hashable, ...]:
        """The keys of the network's layers or windows of time, in order; none for a plain one."""
        return self.graph.layers

    def layer(self, key: Hashable, /) -> Self:
        """The result for one layer and the nodes that have a link in it.

        Its communities have the numbers of the whole, so those that do not live there are empty.

        Parameters
        ----------
        key : hashable
            One of `layers`. A window's start may be text, such as "2024-03-01 09:00".

        Returns
        -------
        A result of the same kind

        Examples
        --------
        >>> import uelc_xp as ux
        >>> links = {"home": [(1, 2), (1, 3), (2, 3)], "work": [(4, 5), (4, 6), (5, 6)]}
        >>> found = ux.link_communities(links)
        >>> found.layer("work").communities()
        [set(), {4, 5, 6}]
        """
        if self.graph._layers is None:
            raise ValueError("this network has no layers; name their column with layers=")
        return cast(Self, self._of_layer(self.graph._layers.position(key)))

    def _of_layer(self, number: int) -> "Communities":
        raise NotImplementedError

    def _shared_with_layer(self, number: int, leaves: NDArray[Any]) -> dict[str, Any]:
        """The fields of a layer's result, which has these of the tree's items."""
        fields = {
            name: getattr(self, name) for name in ("backend", "parameters", "_version", "_names")
        }
        return fields | {"_whole": self, "_layer": number, "tree": partial(self._tree_of, leaves)}

    def _tree_of(self, leaves: NDArray[Any]) -> Tree:
        return replace(self.tree, leaf=self.tree.leaf[leaves])

    def named(self, names: Any, /) -> Self:
        """A copy whose communities have these `names` in tables, pictures and the explorer.

        Parameters
        ----------
        names : table or dict
            The table of `enrichment`, which gives each community its best significant term, or a
            dict from a community's number to its name. The others keep theirs.

        Returns
        -------
        A result of the same kind

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.link_communities(ux.example("karate")).named({0: "officers"}).names[0]
        'officers'
        """
        if not isinstance(names, Mapping):
            if not {"community", "term", "p_value", "fdr"} <= set(getattr(names, "columns", ())):
                raise TypeError("names must be the table of enrichment(), or a dict by community")
            names = {c: term for c, (term, _) in leading_terms(names).items()}
        for number in names:
            if whole_number("a community's number", number, 0) >= self.n_communities:
                raise ValueError(
                    f"there is no community {number}; they are 0 to {self.n_communities - 1}"
                )
        vars(twin := copy.copy(self)).pop("names", None)
        vars(twin)["_names"] = self._names | {int(c): str(name) for c, name in names.items()}
        return twin

    @cached_property
    def description_length(self) -> float:
        """The nats needed to describe the graph by these communities; lower is better.

        It is the number that the refined method minimised, and is comparable between results for
        one graph. For another scale or method, the model is fitted to the communities on first use.
        """
        if self._length is not None:
            return self._length
        return jobs.description_length(
            self.graph, linked_cover(self.graph, self._belongs), self._request
        )

    @cached_property
    def levels(self) -> tuple[Self, ...]:
        """This result among the graph's other scales, the coarsest first; at most five.

        They are made on first use, by the refined method with this result's seed. A graph with
        one scale has one level.
        """
        if (whole := self._whole) is not None:
            own = (self if x is whole else x._of_layer(self._layer) for x in whole.levels)
            return as_levels(cast(list[Self], list(own)))
        old, isolated = self.parameters, np.count_nonzero(self.graph.degrees == 0)
        walk = (old["steps"], old["operator"]) if old["method"] == "refined" else (None, "factored")
        settings = checked_settings("refined", old["seed"], *walk)
        count = self.n_communities - int(isolated) * (self._items is Items.NODES)
        outcomes = jobs.levels(
            self.graph, settings, self._items, self._request, self._searched, count
        )
        others = [
            self._beside(outcome, replace(settings, resolution=resolution), self._request)
            for resolution, outcome in outcomes.items()
        ]
        return as_levels(sorted([self, *others], key=lambda level: level.n_communities))

    @property
    def level(self) -> int:
        """The position of this result in `levels`."""
        return self.levels.index(self)

    @cached_property
    def parents(self) -> NDArray[np.int64]:
        """For each community, the one that has most of it in the next coarser level, or -1."""
        if self._whole is not None:
            return self._whole.parents
        parents = np.full(self.n_communities, -1)
        if self.level:
            above = self.levels[self.level - 1]._finest_labels
            shared = sp.csr_array((self._say(), (self._finest_labels, above))).tocoo()
            parents = shared.col[best_of_rows(shared.row, shared.col, shared.data)].astype(np.int64)
        parents.flags.writeable = False
        return parents

    def confidence(
        self,
        *,
        runs: int = 10,
        seed: Seed = 0,
        backend: BackendName = "auto",
        device: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool = False,
    ) -> Confidence:
        """How well each community and each membership comes back with 15% of the links left out.

        The last one is kept and saved with the result, so the same call again costs nothing.

        Parameters
        ----------
        runs : int
            How often the method is run again, with this result's options.
        seed : int, NumPy generator or None
            Picks the links that are left out, and each run's own seed.
        backend, device, threads, executor, progress
            As in `link_communities`. An executor's workers take whole runs.

        Returns
        -------
        Confidence

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities(ux.example("les-miserables"))
        >>> found.confidence().communities.shape == (found.n_communities,)
        True
        """
        runs, request = whole_number("runs", runs, 1), checked_request(backend, device, threads)
        client, seed = None if executor is None else checked_client(executor), checked_seed(seed)
        if (kept := self._confidence) is not None and (kept.runs, kept._seed) == (runs, seed):
            return kept
        if self._whole is not None:
            where: dict[str, Any] = {
                "backend": backend,
                "device": device,
                "threads": threads,
                "executor": executor,
            }
            sure = self._whole.confidence(runs=runs, seed=seed, progress=progress, **where)
            nodes = layer_of(self._whole.graph, self._layer)[1]
            return replace(sure, memberships=sp.csr_array(sure.memberships[nodes] * self._belongs))
        request = request if client is None else on_worker(request)
        calls = (
            partial(self._cover_of, sample, options, request)
            for sample, options in resamples(self.graph, self.parameters, self._items, runs, seed)
        )
        covers = (call(warn) for call in calls) if client is None else spread(client, calls, set())
        with progress_bar(progress) as report:
            sure = agreement(self._belongs, reported(covers, runs, "resampling", report))
        ranked = with_ties_broken(sure.communities, self._own_links.sum(axis=0), self._volumes())
        vars(self)["_confidence"] = sure = replace(sure, communities=ranked, _seed=seed)
        return sure

    def _volumes(self) -> NDArray[Any]:
        return np.asarray(self.graph.degrees @ self._belongs)

    def save(self, path: str | os.PathLike[str], /) -> None:
        """Write the whole result, with its graph, tree, levels and confidence, for `load`.

        Parameters
        ----------
        path : str or path
            By custom it ends in .uelc.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ux.link_communities(ux.example("karate")).save(f"{folder}/club.uelc")
        ...     ux.load(f"{folder}/club.uelc").graph
        <Graph: 34 nodes, 78 links>
        """
        write_saved(self, path)

    def recut(
        self,
        *,
        resolution: float | None = None,
        n_communities: int | None = None,
        depth: int | None = None,
        backend: BackendName = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Self:
        """A coarser or finer result for the same graph and seed, with the same tree.

        Give one of the first three options.

        Parameters
        ----------
        resolution, n_communities
            As in `link_communities`, with the same outcome. For refined results.
        depth : int
            Take the tree's pieces at this depth as they are. For any result whose tree
            splits what it labels.
        backend, device, threads
            As in `link_communities`.

        Returns
        -------
        A result of the same kind

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.link_communities(ux.example("karate")).recut(n_communities=2).n_communities
        2
        """
        if sum(option is not None for option in (resolution, n_communities, depth)) != 1:
            raise ValueError("give exactly one of resolution, n_communities and depth")
        if self._whole is not None:
            cut: dict[str, Any] = {"resolution": resolution, "n_communities": n_communities}
            whole = self._whole.recut(
                **cut, depth=depth, backend=backend, device=device, threads=threads
            )
            return cast(Self, whole._of_layer(self._layer))
        old = self.parameters
        if depth is not None:
            if self._items is Items.NODES and old["method"] == "refined":
                raise ValueError(
                    "this tree splits links, not nodes; give resolution or n_communities"
                )
            tree, linked = self.tree, self.tree.leaf >= 0
            grown = SortedTree(
                tree.parent, tree.depth, tree.n_links, tree.n_nodes, tree.leaf[linked]
            )
            pieces = tree.pieces_at(depth)[linked]
            outcome = Outcome(grown, pieces, None, self.backend, self._state)
            return self._of(self.graph, outcome, {**old, "depth": int(depth)})._made_with(
                self._request
            )
        if old["method"] != "refined":
            raise ValueError("resolution and n_communities need a refined result; give depth")
        scale = (1.0 if resolution is None else resolution, n_communities)
        settings = checked_settings("refined", old["seed"], old["steps"], old["operator"], *scale)
        request = checked_request(backend, device, threads)
        outcome = jobs.find_again(self.graph, settings, self._items, request, self._searched)
        warn_of_small_components(self.graph, settings.n_communities, self._items)
        return self._beside(outcome, settings, request)

    def _beside(self, outcome: Outcome, settings: Settings, request: Request) -> Self:
        """Another refined result for this graph and seed. If this is one too, they share a tree."""
        found = self._of(self.graph, outcome, asdict(settings))
        if self.parameters["method"] == "refined":
            vars(found)["tree"] = vars(self)["tree"]
        return found._made_with(request)

    def _renumbered(self, numbers: NDArray[np.int64]) -> Self:
        labels = numbers[self.labels]
        labels.flags.writeable = False
        return replace(self, labels=labels, tree=vars(self)["tree"])

    def _made_with(self, request: Request) -> Self:
        """Remember the hardware, for what is made on first use."""
        vars(self)["_request"] = request
        return self

    @cached_property
    def _request(self) -> Request:
        return Request()

    @cached_property
    def _confidence(self) -> Confidence | None:
        return None

    @property
    def _levels_at_hand(self) -> tuple[Self, ...]:
        """None are made for a saved result, on a cluster, or by another method than was asked."""
        is_refined = self.parameters["method"] == "refined" and "depth" not in self.parameters
        is_cheap = not self._is_from_a_file and self.graph._links is None
        return self.levels if is_refined and is_cheap else self._made_levels

    @property
    def _searched(self) -> Start:
        """Other scales go on from the state, if there is one."""
        return Start(self._state, is_own=True, is_searched=True)

    @property
    def _is_from_a_file(self) -> bool:
        return "_from_a_file" in vars(self)

    @property
    def _made_levels(self) -> tuple[Self, ...]:
        return cast(tuple[Self, ...], vars(self).get("levels", ()))

    @classmethod
    def _cover_of(
        cls, graph: Graph, parameters: dict[str, Any], request: Request, notify: Notify
    ) -> sp.csr_array:
        """One run of `confidence`."""
        found = cls._of(graph, rerun(graph, parameters, cls._items, request, notify), parameters)
        return (found.recut(depth=parameters["depth"]) if "depth" in parameters else found)._belongs

    def _say(self) -> NDArray[np.float64]:
        """The weight of each label in finding a community's parent."""
        return np.ones(len(self.labels))


Found = TypeVar("Found", bound=Communities)


def as_levels(results: list[Found]) -> tuple[Found, ...]:
    """Make the results one another's levels."""
    levels = tuple(results)
    for found in levels:
        vars(found)["levels"] = levels
    return levels


def linked_cover(graph: Graph, belongs: sp.csr_array) -> Cover:
    """From nodes by communities, for the nodes that have links."""
    rows = belongs[graph.degrees > 0].sorted_indices()
    return Cover(rows.indptr, rows.indices)


def tree_of(outcome: Outcome) -> Tree:
    """For a result's field, which also takes the function that grows it."""
    return cast(Tree, outcome.tree) if callable(outcome.tree) else Tree(**vars(outcome.tree))

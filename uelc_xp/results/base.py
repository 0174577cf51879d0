"""What results for links and for nodes have in common."""

import os
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self, TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.choice import Notify, Request
from ..errors import need, silenced, warn
from ..execution import jobs
from ..execution.counts import warn_of_small_components
from ..execution.dask_executor import checked_client, on_worker, spread
from ..execution.outcome import Outcome
from ..execution.progress import progress_bar, reported
from ..execution.resampling import rerun, resamples
from ..graph import Graph, GraphLike
from ..io.inputs import as_graph
from ..io.result import NAME_COLUMNS, with_attributes, with_confidence
from ..io.saved import write_saved
from ..kernels.covers import Cover
from ..methods.problem import KeptState, Start
from ..options import (
    BackendName,
    Items,
    Seed,
    Settings,
    checked_request,
    checked_seed,
    checked_settings,
    one_of,
    whole_number,
)
from ..version import VERSION
from ..walks.tree import SortedTree
from .assigning import assigned
from .confidence import Confidence, agreement, best_of_rows, with_ties_broken
from .convert import to_igraph
from .enrichment import Annotations, enrichment_table, terms_of
from .leaders import leaders, namesakes
from .tree import Tree


class _TreeOnFirstUse:
    """A field that takes a `Tree`, or a function that grows one when it is first read."""

    def __get__(self, found: Any, kind: type | None = None) -> Tree:
        if found is None:
            raise AttributeError("tree")  # which tells the dataclass that there is no default
        if callable(tree := vars(found)["tree"]):
            vars(found)["tree"] = tree = Tree(**vars(tree()))
        return cast(Tree, tree)

    def __set__(self, found: Any, tree: Tree | Callable[[], SortedTree]) -> None:
        vars(found)["tree"] = tree


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Communities:
    graph: Graph
    labels: NDArray[np.int64]
    tree: Tree = cast(Tree, _TreeOnFirstUse())  # noqa: RUF009
    backend: str
    parameters: dict[str, Any]
    _state: KeptState | None = None  # what the search ended with
    _length: float | None = None  # its description length, if these are its own communities
    _version: str = VERSION

    _items: ClassVar[Items]

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        raise NotImplementedError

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
    def nodes(self) -> NDArray[Any]:
        """(n,): the node names, isolated nodes included."""
        return self.graph.nodes

    @cached_property
    def n_communities(self) -> int:
        """The number of communities."""
        return int(self.labels.max()) + 1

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
        parents = np.full(self.n_communities, -1)
        if self.level:
            above = self.levels[self.level - 1].labels
            shared = sp.csr_array((self._say(), (self.labels, above))).tocoo()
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
        request = request if client is None else on_worker(request)
        calls = (
            partial(self._cover_of, sample, options, request)
            for sample, options in resamples(self.graph, self.parameters, self._items, runs, seed)
        )
        covers = (call(warn) for call in calls) if client is None else spread(client, calls, set())
        with progress_bar(progress) as report:
            sure = agreement(self._belongs, reported(covers, runs, "resampling", report))
        volumes = self.graph.degrees @ self._belongs
        ranked = with_ties_broken(sure.communities, self._own_links.sum(axis=0), volumes)
        vars(self)["_confidence"] = sure = replace(sure, communities=ranked, _seed=seed)
        return sure

    def enrichment(
        self,
        annotations: Annotations = None,
        /,
        *,
        universe: Literal["network", "annotated"] = "network",
    ) -> Any:
        """Test which terms are commoner in each community than chance explains. It needs pandas.

        Parameters
        ----------
        annotations : str, path or dict, optional
            The name of an attribute of the nodes, a dict from each term to its nodes, or a file:
            a table of the nodes, GMT or GAF. By default, all the attributes that hold categories.
            A value may list several terms, as in "a;b".
        universe : "network" or "annotated"
            A community is compared with all the network's nodes, or with those that have a term.

        Returns
        -------
        pandas.DataFrame
            A row for each ``community`` and ``term`` that share a node, with their ``overlap``, the
            ``fold`` over chance, the one-sided hypergeometric ``p_value`` and the ``fdr`` of
            Benjamini and Hochberg over all pairs. The last columns count the community, the term
            and the ``universe``.

        Examples
        --------
        >>> import networkx as nx, uelc_xp as ux
        >>> table = ux.link_communities(nx.karate_club_graph()).enrichment("club")
        >>> table.loc[0, ["term", "overlap", "universe"]].tolist()  # doctest: +ELLIPSIS
        ['Officer', ...17..., ...34...]
        """
        universe_name = one_of("universe", universe, ("network", "annotated"))
        table = enrichment_table(self._belongs, terms_of(self.graph, annotations), universe_name)
        return need("pandas", "enrichment()").DataFrame(table)

    def assign(self, links: GraphLike, /) -> dict[Hashable, dict[int, float]]:
        """Place new nodes by their links, and change nothing.

        Parameters
        ----------
        links
            Anything that `as_graph` takes. Weights, directions and links between two nodes that
            have a community already are ignored.

        Returns
        -------
        dict
            For each new node, its communities with their shares, the largest first. A node with
            no path to a community gets none.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.link_communities(ux.example("karate")).assign([("new", 33), ("new", 34)])
        {'new': {0: 1.0}}
        """
        with silenced():  # one new node's links are a star, which is no sign of a misreading here
            new = as_graph(links, attributes=False)
        if not any(name in self.graph._positions for name in new.nodes.tolist()):
            warn('these links reach no node of the network; check the names, as 1 and "1" differ')
        most = self.n_communities if self._items is Items.LINKS else 1
        return assigned(self.graph, self._belongs, new, most)

    def to_igraph(self) -> Any:
        """The communities for igraph.

        Returns
        -------
        igraph.VertexCover
            Its graph has the order of `nodes`, the names in ``name``, and the input's attributes.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> len(ux.link_communities(ux.example("karate")).to_igraph())
        3
        """
        members, starts = self._members()
        return to_igraph(self.graph, [own.tolist() for own in np.split(members, starts[1:-1])])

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
        found = self._of(self.graph, outcome, parameters_of(settings))
        if self.parameters["method"] == "refined":
            found = replace(found, tree=vars(self)["tree"])
        return found._made_with(request)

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
        """None are made for a saved result, or by another method than the user asked for."""
        is_refined = self.parameters["method"] == "refined" and "depth" not in self.parameters
        return self.levels if is_refined and not self._is_from_a_file else self._made_levels

    @property
    def _searched(self) -> Start:
        """Other scales go on from the state, if there is one."""
        return Start(self._state, is_searched=True)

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

    @cached_property
    def _belongs(self) -> sp.csr_array:
        """Sparse and boolean, nodes by communities."""
        raise NotImplementedError

    def _say(self) -> NDArray[np.float64]:
        """The weight of each label in finding a community's parent."""
        return np.ones(len(self.labels))

    @property
    def _counts(self) -> NDArray[Any]:
        """Each node's number of communities."""
        counts: NDArray[Any] = np.diff(self._belongs.indptr)
        return counts

    @cached_property
    def _own_links(self) -> sp.csr_array:
        """Nodes by communities: a node's links within each."""
        labels = self._link_labels()
        pairs, labels = self.graph.pairs[labels >= 0], labels[labels >= 0]
        return link_counts(pairs, labels, (self.graph.n_nodes, self.n_communities))

    def _link_labels(self) -> NDArray[np.int64]:
        """Each link's community, or -1 if it runs between two."""
        raise NotImplementedError

    @cached_property
    def _leaders(self) -> list[list[int]]:
        return leaders(self._own_links, self._belongs)

    @cached_property
    def _namesakes(self) -> list[list[int]]:
        return namesakes(self._leaders, self._own_links)

    def _frame(self, table: str, columns: dict[str, NDArray[Any]], sure: Confidence | None) -> Any:
        columns = with_attributes(self, table, with_confidence(self, table, columns, sure))
        return need("pandas", "to_frame()").DataFrame(self._named(columns))

    def _community_table(self) -> dict[str, NDArray[Any]]:
        sizes, links = self._belongs.sum(axis=0), self._own_links.sum(axis=0) // 2
        overlaps = (self._counts > 1).astype(np.int64)
        names = (self.nodes[members].tolist() for members in self._leaders)
        kinds, pairs = {}, sizes * (sizes - 1) / (2 - self.graph.directed)
        if self.graph.sides is not None:
            second = self.graph.sides.astype(np.int64) @ self._belongs
            kinds, pairs = {"side_0": sizes - second, "side_1": second}, second * (sizes - second)
        elif self.graph.directed:
            kinds = {"senders": self._roles[0].sum(axis=0), "receivers": self._roles[1].sum(axis=0)}
        return {
            "community": np.arange(self.n_communities),
            "nodes": sizes,
            **kinds,
            "links": links,
            "density": links / np.maximum(pairs, 1),
            "shared_nodes": overlaps @ self._belongs,
            "leading_members": np.fromiter(names, object),
        }

    @cached_property
    def _roles(self) -> list[sp.csr_array]:
        """Nodes by communities: where each sends a link, and where it receives one."""
        labels, shape = self._link_labels(), self._belongs.shape
        ends, labels = self.graph.pairs[labels >= 0].T, labels[labels >= 0]
        return [sp.csr_array((np.ones(len(labels), bool), (end, labels)), shape) for end in ends]

    def _kind_columns(self, node: NDArray[Any], community: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """For some memberships."""
        if not self.graph.directed:
            return {} if self.graph.sides is None else {"side": self.graph.sides[node]}
        sends, receives = (role[node, community].astype(np.int8) for role in self._roles)
        return {"role": np.array([None, "sender", "receiver", "both"])[sends + 2 * receives]}

    def _members(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The nodes' positions, community by community, and where each community starts."""
        raise NotImplementedError

    def _node_table(self) -> dict[str, NDArray[Any]]:
        raise NotImplementedError

    def _sets(self, members: NDArray[Any], starts: NDArray[Any]) -> list[set[Hashable]]:
        names = self.nodes[members].tolist()
        return [set(names[low:high]) for low, high in pairwise(starts.tolist())]

    def _named(self, table: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """A table with names in place of the nodes' positions."""
        return {
            key: self.nodes[column] if key in NAME_COLUMNS else column
            for key, column in table.items()
        }


Found = TypeVar("Found", bound=Communities)


def as_levels(results: list[Found]) -> tuple[Found, ...]:
    """Make the results one another's levels."""
    levels = tuple(results)
    for found in levels:
        vars(found)["levels"] = levels
    return levels


def link_counts(pairs: NDArray[Any], labels: NDArray[Any], shape: tuple[int, int]) -> sp.csr_array:
    """Nodes by communities: how many of these links each node has in each."""
    places = pairs.ravel(), np.repeat(labels.astype(np.int32), 2)
    return sp.csr_array((np.ones(pairs.size, np.int32), places), shape=shape)


def linked_cover(graph: Graph, belongs: sp.csr_array) -> Cover:
    """From nodes by communities, for the nodes that have links."""
    rows = belongs[graph.degrees > 0].sorted_indices()
    return Cover(rows.indptr, rows.indices)


def grouped(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.cumulative_sum(np.bincount(labels), include_initial=True)
    return np.argsort(labels, kind="stable"), starts


def parameters_of(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def tree_of(outcome: Outcome) -> Tree:
    """For a result's field, which also takes the function that grows it."""
    return cast(Tree, outcome.tree) if callable(outcome.tree) else Tree(**vars(outcome.tree))


def largest_first(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Renumber labels from 0 by falling size, and those of one size by their first member."""
    sizes = np.bincount(labels)
    first = np.full(len(sizes), len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    rank = np.empty(len(sizes), np.int64)
    rank[np.lexsort((first, -sizes))] = np.arange(len(sizes))
    ranked: NDArray[np.int64] = rank[labels]
    ranked.flags.writeable = False
    return ranked


def with_singletons(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Give each node labelled -1 a label of its own."""
    alone = labels < 0
    return np.where(alone, labels.max() + np.cumsum(alone), labels)

"""The public functions: those that find communities, and those on the walk itself."""

from collections.abc import Hashable, Mapping
from dataclasses import asdict
from typing import Any, TypeAlias, Unpack

from .backends.arrays import Array, SparseMatrix
from .backends.choice import Request
from .cluster.dask_executor import checked_client
from .cluster.stored.inputs import client_of, graph_on_cluster
from .errors import warn
from .execution import jobs
from .execution.counts import warn_of_small_components
from .execution.jobs import whole_steps
from .execution.placement import on_backend
from .graph import Graph, GraphLike
from .io.inputs import for_the_paper, graph_for
from .io.options import ReadingOptions
from .kernels.portable.subgraphs import connected_components
from .methods.problem import Problem
from .options import (
    PAPER_STEPS,
    BackendName,
    Method,
    Operator,
    Seed,
    Settings,
    Steps,
    checked_operator,
    checked_request,
    checked_settings,
    checked_steps,
)
from .progress import progress_bar
from .results import LinkCommunities, NodeCommunities
from .results.base import Found
from .results.changes import numbered_as
from .results.sliced import kind_for
from .results.starts import Init, start_of
from .walks.spectral import spectral_gaps
from .walks.transition import explicit_matrix, link_probabilities
from .walks.tree import SortedTree

Link: TypeAlias = tuple[Hashable, Hashable]


def link_communities(
    graph: GraphLike,
    /,
    *,
    method: Method = "refined",
    resolution: float = 1.0,
    n_communities: int | None = None,
    init: Init = None,
    seed: Seed = 0,
    steps: Steps | None = None,
    operator: Operator = "factored",
    backend: BackendName = "auto",
    device: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
    **reading: Unpack[ReadingOptions],
) -> LinkCommunities:
    """Group the links of a network, so that a node can be in several communities.

    Parameters
    ----------
    graph
        Anything that `as_graph` takes. With a cluster, its workers read a Dask data frame or a
        folder of Parquet files, and keep the links.
    method : "refined" or "paper"
        "paper" bisects by a random walk on the links, and stops by the published density rule,
        often at once. "refined" searches for the cover with the shortest description.
    resolution : float
        Above 1 gives more communities, and below 1 fewer. Refined method only.
    n_communities : int, optional
        Return exactly this many. Refined method only.
    init : result, list of sets, or dict, optional
        Start the search from an earlier result, from sets of nodes, or from a label (or a set of
        labels) for each node. It may lack nodes, or have others. After a result, communities keep
        their numbers, and only what has changed is searched again. Refined method only.
    seed : int, NumPy generator or None
        The same graph and seed give the same result. None draws a seed.
    steps : int or "spectral", optional
        The length of each walk; "spectral" is ⌈1/λ₂⌉ for each piece, up to 10,000. By default
        the paper's method takes 100. The refined method's communities do not depend on it: there
        it only shapes the result's `tree`, which by default a short accelerated walk grows.
    operator : "factored" or "explicit"
        "explicit" multiplies by Q itself: the same walk, in far more time and memory.
    backend : "auto", "numpy" or "cupy"
        "auto" follows ``UELC_BACKEND`` if that is set. Otherwise it takes a GPU that works,
        if the graph has a million links or is on one already.
    device : int, optional
        The GPU's number.
    threads : int, optional
        The most cores to use. By default, all that the process is allowed.
    executor : dask.distributed.Client, optional
        Share a large graph among its workers. The result is the same.
    progress : bool
        Show a progress bar if the work takes over a second.
    **reading
        The options of `as_graph`, such as ``weight``, ``directed``, ``layers`` and ``groups``. The
        paper's method uses no weights unless asked, refuses directions, and merges layers.

    Returns
    -------
    LinkCommunities

    References
    ----------
    He, Liu, Zhang, Jin and Yang, "Discovering link communities in complex networks by
    exploiting link dynamics", J. Stat. Mech. (2012) P10015.

    Examples
    --------
    >>> from itertools import combinations
    >>> links = [*combinations("abcdex", 2), *combinations("pqrstx", 2)]
    >>> found = link_communities(links)
    >>> ["".join(sorted(nodes)) for nodes in found.communities()]
    ['abcdex', 'pqrstx']
    >>> found.overlapping_nodes
    {'x'}
    """
    settings = checked_settings(method, seed, steps, operator, resolution, n_communities)
    request = checked_request(backend, device, threads)
    return _find(LinkCommunities, graph, reading, init, settings, request, executor, progress)


def node_communities(
    graph: GraphLike,
    /,
    *,
    method: Method = "refined",
    resolution: float = 1.0,
    n_communities: int | None = None,
    init: Init = None,
    seed: Seed = 0,
    steps: Steps | None = None,
    operator: Operator = "factored",
    backend: BackendName = "auto",
    device: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
    **reading: Unpack[ReadingOptions],
) -> NodeCommunities:
    """Divide the nodes into disjoint communities; an isolated node is one of its own.

    The method "paper" is the paper's section 4. A node with
    one community sends and receives in it, so directions do not change the communities. It has
    that one in every layer too.

    Parameters
    ----------
    graph, reading, method, resolution, n_communities, init, seed
        As in `link_communities`.
    steps, operator, backend, device, threads, executor, progress
        Likewise.

    Returns
    -------
    NodeCommunities

    Examples
    --------
    >>> from itertools import combinations
    >>> links = [*combinations("abcd", 2), *combinations("wxyz", 2), ("d", "w")]
    >>> node_communities(links).labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    settings = checked_settings(method, seed, steps, operator, resolution, n_communities)
    request = checked_request(backend, device, threads)
    return _find(NodeCommunities, graph, reading, init, settings, request, executor, progress)


def bipartition(
    graph: GraphLike,
    /,
    *,
    source: Link | None = None,
    steps: Steps = PAPER_STEPS,
    seed: Seed = 0,
    operator: Operator = "factored",
    backend: BackendName = "auto",
    device: int | None = None,
    threads: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> LinkCommunities:
    """Split the links once, with no stop rule: those where α^l is above 1/m, and the rest.

    The walk starts on the link `source`, or on one drawn with `seed`. If no link is above
    1/m, there is one community.

    Parameters
    ----------
    graph, reading, seed, operator, backend, device, threads
        As in `link_communities`.
    source : pair of nodes, optional
    steps : int or "spectral"

    Returns
    -------
    LinkCommunities

    Examples
    --------
    >>> from uelc_xp import example
    >>> sorted(bipartition(example("karate"), source=(1, 2)).overlapping_nodes)
    [3, 9, 14, 20, 31, 32]
    """
    settings = checked_settings("paper", seed, steps, operator)
    request = checked_request(backend, device, threads)
    graph = _papers_graph(graph, reading)
    link = None if source is None else _source_link(graph, source)
    outcome = jobs.bisect(graph, link, settings, request)
    parameters = {**asdict(settings), "method": "bipartition", "source_link": link}
    return kind_for(LinkCommunities, graph)._of(graph, outcome, parameters)._made_with(request)


def walk(
    graph: GraphLike,
    /,
    *,
    source: Link,
    steps: Steps = PAPER_STEPS,
    operator: Operator = "factored",
    backend: BackendName = "auto",
    device: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> Array:
    """α^l of equation 2: where a walker is, `steps` steps after it left the link `source`.

    Parameters
    ----------
    graph, reading, operator, backend, device
        As in `link_communities`.
    source : pair of nodes
    steps : int or "spectral"

    Returns
    -------
    (m,) array of the backend that ran
        The probability of each link of ``Graph.edges``. It tends to 1/m, or with weights to
        the link's share of their sum.

    Examples
    --------
    >>> walk([("a", "b"), ("b", "c"), ("c", "d")], source=("a", "b"), steps=1).tolist()
    [0.75, 0.25, 0.0]
    """
    count, request = checked_steps(steps, 0), checked_request(backend, device, None)
    operator = checked_operator(operator)
    graph = _papers_graph(graph, reading)
    link = _source_link(graph, source)

    def work(problem: Problem) -> Array:
        taken = whole_steps(problem, count)
        return link_probabilities(problem.backend, problem.batch, link, taken, operator)

    return on_backend(graph, request, work)


def transition_matrix(
    graph: GraphLike,
    /,
    *,
    backend: BackendName = "auto",
    device: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> SparseMatrix:
    """Q of equation 1: entry (e, f) is the chance of a step from link e to link f.

    Parameters
    ----------
    graph, reading, backend, device
        As in `link_communities`.

    Returns
    -------
    (m, m) CSR array of the backend that ran
        In the order of ``Graph.edges``. It has Σd² - m entries, and more than 150 million
        are refused; no other function needs it.

    Examples
    --------
    >>> transition_matrix([("a", "b"), ("b", "c")]).toarray().tolist()
    [[0.75, 0.25], [0.25, 0.75]]
    """
    request = checked_request(backend, device, None)
    graph = _papers_graph(graph, reading)
    return on_backend(graph, request, lambda p: explicit_matrix(p.backend, p.batch))


def spectral_gap(
    graph: GraphLike,
    /,
    *,
    backend: BackendName = "auto",
    device: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> float:
    """λ₂ of I - Q. The walk mixes in about 1/λ₂ steps.

    It is 0 if the links are not all connected, and 1 for a single link.

    Parameters
    ----------
    graph, reading, backend, device
        As in `link_communities`.

    Returns
    -------
    float

    Examples
    --------
    >>> from uelc_xp import example
    >>> round(1 / spectral_gap(example("karate")), 4)
    15.1203
    """

    def work(problem: Problem) -> float:
        engine = problem.backend
        if bool(engine.xp.any(connected_components(engine, problem.batch) > 0)):
            return 0.0
        return float(spectral_gaps(engine, problem.batch)[0])

    request = checked_request(backend, device, None)
    return on_backend(_papers_graph(graph, reading), request, work)


def _papers_graph(
    data: GraphLike, reading: Mapping[str, Any], request: Request | None = None
) -> Graph:
    return _undirected(graph_for(request, *for_the_paper(data, reading)))


def _undirected(graph: Graph) -> Graph:
    if graph.directed:
        raise ValueError(
            "the paper's method and its walk cannot follow directions; use the refined method, or "
            "read the network without directed=True or --directed"
        )
    return graph


def _source_link(graph: Graph, source: Any) -> int:
    if isinstance(source, str | bytes) or not hasattr(source, "__len__") or len(source) != 2:
        raise ValueError(f"source must be a link, as a pair of node names, not {source!r}")
    try:
        return graph.link_index(*source)
    except ValueError as error:
        raise ValueError(f"unknown source: {error}") from None


def _find(
    kind: type[Found],
    data: GraphLike,
    reading: Mapping[str, Any],
    init: Init,
    settings: Settings,
    request: Request,
    executor: Any,
    progress: bool,
) -> Found:
    items = kind._items
    client = client_of(data) if executor is None else checked_client(executor)
    if init is not None and settings.method == "paper":
        raise ValueError("init needs the refined method; the paper's always starts from the whole")
    if settings.method == "paper":
        graph = _papers_graph(data, reading, request)
    else:
        graph = graph_on_cluster(client, request, data, reading, progress)
    start = start_of(init, graph, items)
    with progress_bar(progress) as report:
        outcome = jobs.find(graph, settings, items, request, start, client, report)
    warn_of_small_components(graph, settings.n_communities, items)
    if (
        isinstance(outcome.tree, SortedTree)
        and settings.method == "paper"
        and _stopped_at_once(outcome.tree)
    ):
        warn(
            "the paper's density rule refused the first split, as it does on most graphs; "
            'the default method, "refined", does not have that fault'
        )
    found = kind_for(kind, graph)._of(graph, outcome, asdict(settings))
    return (numbered_as(found, init) if isinstance(init, kind) else found)._made_with(request)


def _stopped_at_once(tree: SortedTree) -> bool:
    """Whether one leaf at the top of the tree holds nearly the whole graph."""
    top = tree.depth[tree.leaf] <= 1
    return len(tree.parent) == 1 or bool(
        tree.n_links[tree.leaf[top]].max(initial=0) > 0.9 * tree.n_links[0]
    )

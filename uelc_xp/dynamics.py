"""The public functions on the walk itself."""

from .api import Link, source_link
from .backends import Array, SparseMatrix
from .graph import GraphLike, Weight, as_graph
from .options import (
    PAPER_STEPS,
    BackendName,
    Operator,
    Steps,
    checked_request,
    checked_steps,
    one_of,
)
from .partition.jobs import whole_steps
from .partition.placement import on_backend
from .partition.problem import Problem
from .walks.spectral import spectral_gaps
from .walks.transition import explicit_matrix, link_probabilities


def walk(
    graph: GraphLike,
    /,
    *,
    source: Link,
    steps: Steps = PAPER_STEPS,
    weight: Weight = None,
    operator: Operator = "factored",
    backend: BackendName = "auto",
    device: int | None = None,
) -> Array:
    """α^l of equation 2: where a walker is, `steps` steps after it left the link `source`.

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
    explicit = one_of("operator", operator, ("factored", "explicit")) == "explicit"
    graph = as_graph(graph, weight=weight)
    link = source_link(graph, source)

    def work(problem: Problem) -> Array:
        taken = whole_steps(problem, count)
        return link_probabilities(problem.backend, problem.level, link, taken, explicit)

    return on_backend(graph, request, work)


def transition_matrix(
    graph: GraphLike,
    /,
    *,
    weight: Weight = None,
    backend: BackendName = "auto",
    device: int | None = None,
) -> SparseMatrix:
    """Q of equation 1: entry (e, f) is the chance of a step from link e to link f.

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
    graph = as_graph(graph, weight=weight)
    return on_backend(graph, request, lambda p: explicit_matrix(p.backend, p.level))


def spectral_gap(
    graph: GraphLike,
    /,
    *,
    weight: Weight = None,
    backend: BackendName = "auto",
    device: int | None = None,
) -> float:
    """λ₂ of I - Q. The walk mixes in about 1/λ₂ steps.

    It is 0 if the links are not all connected, and 1 for a single link.

    Examples
    --------
    >>> from uelc_xp import example
    >>> round(1 / spectral_gap(example("karate")), 4)
    15.1203
    """

    def work(problem: Problem) -> float:
        engine = problem.backend
        if bool(engine.xp.any(engine.components(problem.level) > 0)):
            return 0.0
        return float(spectral_gaps(engine, problem.level)[0])

    request = checked_request(backend, device, None)
    return on_backend(as_graph(graph, weight=weight), request, work)

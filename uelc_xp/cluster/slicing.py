"""Run a job on slices, and pass slices through one backend of this process."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..backends.base import Backend
from ..backends.choice import Request
from ..backends.numpy_backend import NumpyBackend
from ..graph import Graph
from ..kernels.choice import cpu_backend
from ..methods.problem import Problem, prepared
from ..options import whole_number
from .links import SlicedLinks, sliced_links
from .problem import SlicedProblem
from .store import Handle, Slices
from .table import director

Result = TypeVar("Result")


def asked_slices() -> int | None:
    if not (text := os.environ.get("UELC_SLICES", "").strip()):
        return None
    return whole_number("UELC_SLICES", int(text) if text.isdecimal() else text, 1)


def in_slices(slices: Slices, graph: Graph) -> SlicedLinks:
    return sliced_links(slices, graph.pairs, graph.weights, graph.degrees)


def on_slices(
    graph: Graph, links: SlicedLinks, request: Request, work: Callable[[Problem], Result]
) -> Result:
    """The caller's CPU does what is per node."""
    with cpu_backend(graph.n_links, request.threads) as cpu:
        whole = SlicedProblem(director(cpu), links.pairs, None, graph.n_nodes, home=links.home)
        return work(prepared(whole, links.weights, graph.directed))


class SerialSlices(Slices):
    """They stay in the host's memory, and go through one backend one after another."""

    def __init__(self, count: int, backend: Backend) -> None:
        def site(work: Callable[[Backend], Any], on_host: bool, /) -> tuple[Any, None]:
            return work(NumpyBackend() if on_host else backend), None

        super().__init__(count, site)
        self.backends.add(backend.name)

    def submit(self, number: int, function: Callable[..., Any], *handles: Handle) -> Handle:
        return function(*handles)

    def gather(self, handles: Sequence[Handle]) -> list[Any]:
        return list(handles)

"""Run a job on slices, and pass slices through one backend of this process."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..backends.base import Backend
from ..backends.choice import Request
from ..backends.numpy_backend import NumpyBackend
from ..graph import Graph
from ..kernels import sliced as _twins  # noqa: F401
from ..methods.problem import Problem, problem_of
from ..options import whole_number
from ..slices import SlicedLinks, Slices
from ..slices.links import sliced_links
from ..slices.store import Handle
from .kernel_form import cpu_backend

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
        cpu.directs_slices = True
        return work(problem_of(cpu, graph, *links))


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

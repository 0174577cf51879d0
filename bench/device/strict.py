"""Work that must stay on the GPU, and on its fused kernels."""

import warnings
from contextlib import contextmanager
from unittest.mock import patch

import uelc_xp as ux
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.execution import placement
from uelc_xp.io.objects import convert

from .stage import StepError

_OF_THE_PAPER = ".*(density rule refused|steps are too few)"


@contextmanager
def no_fallback():
    """The library tells of most fallbacks by a warning. Those that it keeps quiet are watched."""
    fallbacks, build = [], convert.from_device_pairs

    def noted(what, function):
        def call(*args, **options):
            fallbacks.append(what)
            return function(*args, **options)

        return call

    def watched_build(*args):
        fallbacks.append("building the graph")
        graph = build(*args)
        fallbacks.pop()
        return graph

    solve = noted("eigsh", NumpyBackend.second_eigenvector)
    with (
        warnings.catch_warnings(action="error", category=ux.UelcWarning),
        patch.object(NumpyBackend, "second_eigenvector", solve),
        patch.object(placement, "cpu_backend", noted("a job", placement.cpu_backend)),
        patch.object(convert, "from_device_pairs", watched_build),
    ):
        warnings.filterwarnings("ignore", _OF_THE_PAPER)
        yield
    if fallbacks:
        raise StepError(f"{fallbacks[0]} fell back to the CPU")


def on_gpu(function, *args, **options):
    with no_fallback():
        return function(*args, backend="cupy", **options)


def on_cpu(function, *args, **options):
    with warnings.catch_warnings(action="error", category=ux.UelcWarning):
        warnings.filterwarnings("ignore", _OF_THE_PAPER)
        return function(*args, backend="numpy", **options)


def expect(holds, otherwise):
    if not holds:
        raise StepError(otherwise)

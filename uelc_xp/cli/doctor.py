"""``uelc doctor``: what is installed, and whether each backend gives the right answers."""

import platform
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from importlib import metadata
from itertools import product
from typing import Any

from .. import __version__
from ..api import bipartition, link_communities, node_communities, spectral_gap, walk
from ..backends.choice import allowed_cores, size_text, survey_gpus
from ..backends.forms import asked_form, forced_form
from ..errors import UelcWarning
from ..examples import example
from ..generators import planted_overlap
from ..graph import Graph
from ..io.inputs import as_graph
from ..kernels.comparison import compared_loops
from ..metrics.agreement import nmi, overlapping_nmi
from ..options import whole_number
from ..warm_up import compile_kernels

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "array-api-compat",
    "pyarrow",
    "matplotlib",
    "networkx",
    "pandas",
    "distributed",
)
_CUPY = ("cupy", "cupy-cuda12x", "cupy-cuda13x")


def doctor(options: Namespace) -> int:
    planted = planted_overlap(whole_number("--links", options.links, 5000) // 10)
    print(f"uelc {__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(", ".join(f"{name} {_version(name) or 'not installed'}" for name in _PACKAGES))
    print(
        ", ".join(f"{name} {v}" for name in _CUPY if (v := _version(name))) or "cupy not installed"
    )
    print(f"\nbackend numpy: usable, {allowed_cores()} cores")
    places: list[dict[str, Any]] = [{"backend": "numpy"}]
    for device, gpu in survey_gpus():
        if isinstance(gpu, str):
            print(f"backend cupy: not usable: {gpu}")
        else:
            print(f"backend cupy: usable, {gpu.describe()}, {size_text(gpu.free_bytes())} free")
            places.append({"backend": "cupy", "device": device})

    karate, graph = example("karate"), as_graph(planted.edges)
    with warnings.catch_warnings(action="ignore", category=UelcWarning):  # a star, on purpose
        star = as_graph([(0, leaf) for leaf in range(1, 301)])
    timed: list[tuple[Any, float]] = []

    def large(place: dict[str, Any]) -> tuple[bool, str]:
        link_communities(graph, **place)  # compiles, and fills the caches
        started = time.perf_counter()
        found = link_communities(graph, **place)
        timed.append((found, time.perf_counter() - started))
        quality, agreement = overlapping_nmi(planted, found), nmi(timed[0][0].labels, found.labels)
        text = f"{timed[-1][1]:.2f} s, overlapping NMI {quality:.3f} with the planted communities"
        if place["backend"] == "cupy":
            ratio = timed[0][1] / timed[-1][1]
            text += f", NMI {agreement:.3f} with the CPU, {ratio:.2f} times its speed"
        return quality > 0.85 and agreement > 0.95, text

    def without_loops(place: dict[str, Any]) -> tuple[bool, str]:
        with forced_form("portable"):
            return large(place)

    checks: dict[str, Callable[[dict[str, Any]], tuple[bool, str]]] = {
        "karate club, 1/λ₂": lambda p: _equal(round(1 / spectral_gap(karate, **p), 4), 15.1203),
        "karate club, first split": lambda p: _equal(
            sorted(map(str, bipartition(karate, **p).overlapping_nodes), key=int),
            ["3", "9", "14", "20", "31", "32"],
        ),
        "star, λ₂": lambda p: _equal(round(spectral_gap(star, **p), 6), 0.5),
        "karate club, the paper's communities": lambda p: _equal(
            link_communities(karate, method="paper", **p).n_communities,
            link_communities(karate, method="paper", backend="numpy").n_communities,
        ),
        "every method and option": _every_option,
        f"{graph.n_links:,} generated links": large,
    }
    on_gpu: dict[str, Callable[[dict[str, Any]], tuple[bool, str]]] = {
        "the same with the portable kernels": without_loops,
        "the fused kernels": lambda p: _fused_loops(graph, p),
    }
    failures = 0
    for place in places:
        print(f"\nchecks on {' '.join(map(str, place.values()))}", flush=True)
        for name, check in (checks | on_gpu if place["backend"] == "cupy" else checks).items():
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error", UelcWarning)
                    passed, text = check(place)
            except Exception as error:  # the report is most needed when something breaks
                passed, text = False, f"{type(error).__name__}: {error}"
            failures += not passed
            print(f"  {'ok  ' if passed else 'FAIL'} {name}: {text}", flush=True)
    print(
        "\nAll checks passed."
        if not failures
        else f"\n{failures} failed; please report this output."
    )
    return int(failures > 0)


def _every_option(place: dict[str, Any]) -> tuple[bool, str]:
    """Leave their kernels in the cache, and compare a GPU's results with the CPU's."""
    if place["backend"] == "numpy":
        if asked_form() == "portable":
            return True, "nothing is compiled, as UELC_KERNELS asks"
        compile_kernels()
        return True, "their kernels are compiled"
    links = planted_overlap(300, sizes=(20, 60)).edges
    planted = as_graph(links, weight=1 + links.sum(axis=1) % 5)
    graphs = (example("karate"), example("les-miserables", weight=True), planted)
    options: tuple[dict[str, Any], ...] = (
        {},
        {"resolution": 0.5},
        {"n_communities": 3},
        {"method": "paper"},
        {"method": "paper", "steps": "spectral", "operator": "explicit"},
    )

    def agreement(find: Callable[..., Any], graph: Graph, chosen: dict[str, Any]) -> float:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the paper's density rule")
            cpu, gpu = (find(graph, **chosen, **where) for where in ({"backend": "numpy"}, place))
        return nmi(cpu.labels, gpu.labels)

    runs = list(product((link_communities, node_communities), graphs, options))
    noise = as_graph(planted_overlap(100, sizes=(100, 100), overlap=0, mixing=0).edges)
    runs.append((link_communities, noise, {}))  # the search then tries its further starts
    least = min(agreement(*run) for run in runs)
    for graph in graphs:
        walk(graph, source=tuple(graph.edges[0]), **place)
    return least > 0.95, f"{len(runs)} runs, NMI at least {least:.3f} with the CPU"


def _fused_loops(graph: Graph, place: dict[str, Any]) -> tuple[bool, str]:
    with compared_loops() as verdicts:
        for sample in (graph, example("les-miserables", weight=True)):
            link_communities(sample, **place)
    if wrong := [name for name, agrees in verdicts.items() if agrees is False]:
        return False, f"{', '.join(wrong)} went wrong; set UELC_KERNELS=portable to go without them"
    return True, f"{sum(filter(None, verdicts.values()))} gave what the portable ones give"


def _equal(found: Any, expected: Any) -> tuple[bool, str]:
    shown = ", ".join(found) if isinstance(found, list) else str(found)
    return found == expected, shown if found == expected else f"{shown}, but should be {expected}"


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None

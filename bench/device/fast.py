"""Stage 2: time and memory by size, on the GPU and on all the CPU's cores, and beside the peers."""

import math
import tempfile
from itertools import pairwise, product
from pathlib import Path
from statistics import median

import numpy as np

import uelc_xp as ux
from uelc_xp.backends.choice import GPU_FROM_LINKS, size_text
from uelc_xp.backends.costs import gpu_bytes
from uelc_xp.io.limits import memory

from ..measure import timed
from ..peers import METHODS, installed
from . import graphs
from .stage import OutOfTimeError, StepError
from .strict import on_cpu, on_gpu

_SIZES, _REHEARSED_SIZES = (100_000, 1_000_000, 10_000_000, 50_000_000), (1000, 4000)
_PEERS = ("PLM", "Leiden")
# More warm calls follow, up to three, until they have taken so long.
_ENOUGH_SECONDS = 2
# Beside a call this long, the CPU's start-up does not show, so it stands for a warm one too.
_ONCE_FROM_SECONDS = 30
# For each link, the most that any of these methods holds on the host.
_HOST_BYTES = 250
_HEADER = ["method", "links", "first call, s", "warm, s", "peak in use", "peak held", "estimate"]


def fast(stage):
    sizes = _REHEARSED_SIZES if stage.rehearse else _SIZES
    with tempfile.TemporaryDirectory() as folder:
        files = {size: Path(folder) / f"{size}.npy" for size in sizes if _fits(stage, size)}
        shapes = _prepare(stage, files)
        if shapes is None:
            return
        stage.say(
            "\nOurs starts from the array of links, and a peer from its own graph. The first call "
            "is a new process's, with the kernels on disk. The peaks are the device's: what its "
            "arrays use, and what CuPy's pool holds."
        )
        stage.table("Generated graphs", _HEADER)
        gpu, cpu = _all_rows(stage, files, shapes)
    stage.say("")
    for peer in sorted(set(_PEERS) - set(installed(_PEERS))):
        stage.say(f"- {peer} is left out, since it is not installed.")
    for column, call in enumerate(("a first call", "a warm call")):
        gains = {n: cpu[n][column] / gpu[n][column] for n in gpu if n in cpu}
        stage.say(f"- In {call}{stage.label}, {crossing(gains)}.")
    stage.say(f"- The backend auto takes the GPU from {GPU_FROM_LINKS:,} links.")
    for n_links, n_nodes in shapes.values():
        if n_links in gpu and gpu[n_links][2] > gpu_bytes(n_links, n_nodes):
            stage.fail("the estimate of memory", f"it is too low for {n_links:,} links")


def crossing(gains):
    """In words. `gains` has the CPU's time over the GPU's, by the rising number of links."""
    if not gains:
        return "no size ran on both"
    if gains[max(gains)] <= 1:
        return f"the GPU does not win up to {max(gains):,} links"
    for small, large in reversed(list(pairwise(gains))):
        if gains[small] <= 1:
            share = math.log(gains[small]) / math.log(gains[small] / gains[large])
            size = float(f"{small * (large / small) ** share:.2g}")
            return f"the GPU wins from about {size:,.0f} links"
    return f"the GPU wins at every size, from {min(gains):,} links"


def _fits(stage, size):
    for needed, free, place in (
        (gpu_bytes(size, size // 9), stage.free_bytes, "the device"),
        (_HOST_BYTES * size, memory(), "the host"),
    ):
        if needed > free:
            stage.say(f"- {size:,} links are left out: they need {size_text(needed)} on {place}.")
            return False
    return True


def _prepare(stage, files):
    """Side by side, and all before the first timing. Gives each graph's links and nodes."""
    drawing = stage.start(_draw, files, on_gpu=False)
    compiling = {
        "GPU": stage.start(_compile, on_gpu),
        "CPU": stage.start(_compile, on_cpu, on_gpu=False),
    }
    for place, step in compiling.items():
        if (seconds := stage.finish(f"the {place}'s kernels", step)) is not None:
            stage.say(f"- The {place}'s kernels were compiled or loaded in {seconds:.0f} s.")
    return stage.finish("generating the graphs", drawing)


def _draw(files):
    shapes = {}
    for size, path in files.items():
        np.save(path, edges := graphs.planted(size).edges)
        graph = ux.as_graph(edges, attributes=False)
        shapes[size] = graph.n_links, graph.n_nodes
    return shapes


def _compile(place):
    return timed(place, ux.link_communities, graphs.planted(1000).edges)[0]


def _all_rows(stage, files, shapes):
    """The GPU goes first, and then the others from the smallest graph up, while the time lasts."""
    others = ["CPU", *installed(_PEERS)]
    figures, ended = {method: {} for method in ("GPU", *others)}, set()
    for size, method in (*product(files, ["GPU"]), *product(files, others)):
        if method in ended:
            continue
        n_links, n_nodes = shapes[size]
        try:
            first, warm, *peaks = _measured(stage, method, files[size], n_links, figures[method])
        except StepError as error:
            ended.add(method)
            if method == "GPU" or not isinstance(error, OutOfTimeError):
                stage.fail(f"{method} on {n_links:,} links", error)
            else:
                stage.row([method, f"{n_links:,}", "no time left", *[""] * 4])
            continue
        figures[method][n_links] = first, warm, *peaks
        sizes = map(size_text, [*peaks, gpu_bytes(n_links, n_nodes)]) if peaks else [""] * 3
        stage.row([method, f"{n_links:,}", f"{first:.3f}", f"{warm:.3f}", *sizes])
    return figures["GPU"], figures["CPU"]


def _measured(stage, method, path, n_links, smaller):
    if method == "GPU":
        return stage.start(_on_the_gpu, path).result(stage.seconds_left)
    if smaller and smaller[max(smaller)][1] * n_links / max(smaller) > stage.seconds_left:
        raise OutOfTimeError
    call = (_on_the_cpu, path) if method == "CPU" else (_by_a_peer, path, method)
    return stage.start(*call, on_gpu=False).result(stage.seconds_left)


def _first_and_warm(call, once_from=_ONCE_FROM_SECONDS):
    first, warm = timed(call)[0], []
    while first < once_from and len(warm) < 3 and sum(warm) < _ENOUGH_SECONDS:
        warm.append(timed(call)[0])
    return first, median(warm or [first])


def _on_the_cpu(path):
    edges = np.load(path)
    return _first_and_warm(lambda: on_cpu(ux.link_communities, edges))


def _by_a_peer(path, name):
    build, run, _ = METHODS[name](None)
    graph = build(ux.as_graph(np.load(path)).pairs)
    return _first_and_warm(lambda: run(graph))


def _on_the_gpu(path):
    edges = np.load(path)
    seconds = _first_and_warm(lambda: on_gpu(ux.link_communities, edges), math.inf)
    import cupy  # only now, since a first call has to

    pool, peaks = cupy.get_default_memory_pool(), [0, 0]

    class Peaks(cupy.cuda.MemoryHook):
        def malloc_postprocess(self, **_):
            peaks[:] = max(peaks[0], pool.used_bytes()), max(peaks[1], pool.total_bytes())

    with Peaks():  # in a call of its own, which the hook slows
        on_gpu(ux.link_communities, edges)
    return *seconds, *peaks

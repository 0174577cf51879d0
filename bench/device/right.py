"""Stage 1: does the GPU give the right answers?"""

import gzip
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import uelc_xp as ux
from uelc_xp.backends.cupy_backend import CupyBackend
from uelc_xp.kernels.comparison import compared_loops

from ..data import score
from ..measure import timed
from . import graphs
from .strict import expect, on_cpu, on_gpu

# These need no package beyond the library's own dependencies and pytest.
BARE_TESTS = ("backends/test_same_as_numpy", "backends/test_building", "kernels/test_fused")
_TEST_FOLDERS = ("tests/backends", "tests/kernels", "tests/walks")
# A last bit of a logarithm can change as much as another seed does, give or take this.
_SLACK = 0.02


def right(stage):
    small = stage.rehearse
    tests = _start_tests(stage)  # beside the rest, since nothing here is a timing
    try:
        _check(stage, "the fused kernels", _fused_kernels, 3000 if small else 200_000)
        with tempfile.TemporaryDirectory() as folder:
            for name, path, truth in _files(stage, Path(folder)):
                _check(stage, f"from file to labels, {name}", _main_job, path, truth, folder)
        _check(stage, "ten runs", _ten_runs, 1000 if small else 3_000_000)
        _check(stage, "the paper's method", _papers_method, 3000 if small else 100_000)
        _finish_tests(stage, tests)
    finally:
        tests.kill()


def _check(stage, name, function, *args):
    if text := stage.run(name, function, *args):
        stage.say(f"- ok: {name}: {text}")


def _start_tests(stage):
    words = [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider", "-m", "cupy"]
    words += ["--cupy-on-cpu" if stage.rehearse else "--gpu", *_TEST_FOLDERS]
    with stage.path("tests.log").open("w") as log:
        root = Path(__file__).parents[2]
        return subprocess.Popen(words, cwd=root, stdout=log, stderr=subprocess.STDOUT)


def _finish_tests(stage, tests):
    name, log = "the GPU tests", stage.path("tests.log")
    try:
        status = tests.wait(max(stage.seconds_left, 0))
    except subprocess.TimeoutExpired:
        return stage.fail(name, f"the stage's time ran out; {log} says how far they came")
    text = log.read_text()
    summary = text.splitlines()[-1].strip("= ")
    idle = [file for file in BARE_TESTS if not re.search(rf"{file}\.py::.* PASSED", text)]
    if status or idle:
        return stage.fail(name, f"{summary if status else f'none ran in {idle[0]}'}; see {log}")
    stage.say(f"- ok: {name}: {summary}")


def _files(stage, folder):
    """Each network's name, its file, and its known communities if it has any."""
    real = ("scored/football.edges.gz",) if stage.rehearse else ("scored/dblp.edges.gz",)
    if not (paths := graphs.public(*real)):
        network = graphs.planted(3000 if stage.rehearse else 1_000_000)
        np.savetxt(path := folder / "planted.txt", network.edges, "%d")
        yield "generated", path, network.communities()
    edges, truth = graphs.with_a_hub(0 if stage.rehearse else 1_000_000)
    np.savetxt(path := folder / "hub.txt", edges, "%d")
    yield "generated with a hub", path, truth
    paths += [] if stage.rehearse else graphs.public("graphs/github.csv.gz")
    for path in paths + stage.options.graphs:
        yield path.name, path, _truth_beside(path)


def _truth_beside(path):
    truth = path.with_name(path.name.replace(".edges.gz", ".truth.gz"))
    if truth == path or not truth.exists():
        return None
    with gzip.open(truth, "rt") as lines:
        return [set(map(int, line.split())) for line in lines]


def _main_job(path, truth, folder):
    def job(backend):
        found = ux.link_communities(ux.read_graph(path), backend=backend)
        ux.write(found, table := Path(folder) / f"{backend}.csv")
        return found, table.read_bytes()

    (seconds, (gpu, table)), (cpu, same_table) = timed(on_gpu, job), on_cpu(job)
    graph = cpu.graph
    text = f"{graph.n_links:,} links, largest degree {graph.degrees.max():,}, {seconds:.1f} s; "
    text += f"{gpu.n_communities:,} communities, and {cpu.n_communities:,} on the CPU; "
    if truth is not None:
        # A file's names may be text.
        known = [set(map(str, nodes)) for nodes in truth]
        ours, theirs = (score(known, [map(str, c) for c in x.communities()]) for x in (gpu, cpu))
        text += f"overlapping NMI {ours:.3f}, and {theirs:.3f} on the CPU; "
        expect(ours >= theirs - _SLACK, text + "that is worse")
    if table == same_table:
        return text + "the same table of labels as the CPU's"
    return text + _as_near_as_another_seed(gpu, cpu)


def _as_near_as_another_seed(gpu, cpu, **options):
    other = on_cpu(ux.link_communities, cpu.graph, seed=1, **options)
    ours, usual = (ux.metrics.nmi(cpu.labels, found.labels) for found in (gpu, other))
    text = f"other labels than the CPU's: NMI {ours:.3f}, where another seed has {usual:.3f}"
    expect(ours >= usual - _SLACK, text)
    return text


def _fused_kernels(n_links):
    edges = graphs.planted(n_links).edges
    weights = np.random.default_rng(0).lognormal(size=len(edges))
    samples = ux.as_graph(edges, weight=weights), ux.example("les-miserables", weight=True)
    with compared_loops() as verdicts:
        for graph in samples:
            on_gpu(ux.link_communities, graph)
    wrong = [name for name, agrees in verdicts.items() if not agrees]
    expect(verdicts and not wrong, f"wrong, or never called: {', '.join(wrong)}")
    return f"each of {len(verdicts)} gives what its portable form gives, at every call"


def _ten_runs(n_links):
    """A race between threads would show here."""
    edges = graphs.planted(n_links).edges
    runs = (on_gpu(ux.link_communities, edges) for _ in range(10))
    first = next(runs)
    differing = sum(not np.array_equal(found.labels, first.labels) for found in runs)
    expect(not differing, f"{differing} of them differ from the first")
    return f"the same labels each time, on {first.graph.n_links:,} links"


def _papers_method(n_links):
    import cupy
    import cupyx.scipy.sparse

    graph = ux.as_graph(graphs.planted(n_links).edges)

    def on_both(function, **options):
        return on_gpu(function, graph, **options), on_cpu(function, graph, **options)

    matrix, expected = on_both(ux.transition_matrix)
    expect(cupyx.scipy.sparse.issparse(matrix), "Q is not on the device")
    expect(abs(matrix.get() - expected).max() < 1e-14, "Q is not the CPU's")
    for operator in ("explicit", "factored"):
        alpha, expected = on_both(ux.walk, source=tuple(graph.edges[0]), operator=operator)
        expect(isinstance(alpha, cupy.ndarray), f"the {operator} walk is not on the device")
        expect(np.allclose(alpha.get(), expected, 1e-9, 0), f"the {operator} walk is not the CPU's")
    solve = CupyBackend.second_eigenvector
    with patch.object(CupyBackend, "second_eigenvector", autospec=True, side_effect=solve) as eigsh:
        gap, expected = on_both(ux.spectral_gap)
        expect(abs(gap / expected - 1) < 1e-6, f"λ₂ is {gap}, and {expected} on the CPU")
        options = {"method": "paper", "steps": "spectral", "operator": "explicit"}
        gpu, cpu = on_both(ux.link_communities, **options)
    expect(eigsh.call_count > 1, "eigsh did not run on the device")
    same = np.array_equal(gpu.labels, cpu.labels)
    labels = "the CPU's labels" if same else _as_near_as_another_seed(gpu, cpu, **options)
    return (
        f"Q with {matrix.nnz:,} entries, α^l and 1/λ₂ = {1 / gap:.4f} are the CPU's; "
        f"{eigsh.call_count} calls of eigsh on the device; {labels}"
    )

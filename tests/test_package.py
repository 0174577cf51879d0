import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import uelc_xp
from uelc_xp.io.readers.catalogue import FORMATS

ROOT = Path(uelc_xp.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
# A part may import those that follow it.
PARTS = """__main__ cli warm_up anndata sklearn plots metrics generators examples writing explorer
api results execution cluster progress methods walks kernels io graph options backends guards
errors lazy version""".split()  # noqa: SIM905


def imported_by(module):
    """Every module that it names, also inside functions and for type checkers alone."""
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{source}.{alias.name}") in MODULES else source


IMPORTS = [(module, name) for module in MODULES for name in imported_by(module)]
CATALOGUE = "uelc_xp.io.readers.catalogue"  # which imports each format on use
IMPORTS += [(CATALOGUE, f"uelc_xp.io.readers.{kind.module}") for kind in FORMATS.values()]
OURS = [(module, name) for module, name in IMPORTS if name in MODULES]


def circles(links):
    graph = nx.DiGraph(list(links))
    return [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]


def test_no_circle_between_files():
    assert ("uelc_xp.api", "uelc_xp.execution.jobs") in OURS
    assert circles(OURS) == []


@pytest.mark.parametrize("depth", [2, 3])
def test_no_circle_between_folders(depth):
    def folder(module):
        return ".".join(module.split(".")[:depth])

    assert circles((folder(a), folder(b)) for a, b in OURS) == []


def test_imports_point_one_way():
    rank = {f"uelc_xp.{part}": place for place, part in enumerate(PARTS)}
    parts = {tuple(".".join(name.split(".")[:2]) for name in pair) for pair in OURS}
    # The package itself stands above them all, but the command takes its version.
    assert [(a, b) for a, b in parts if "uelc_xp" not in (a, b) and rank[b] < rank[a]] == []


def test_only_backends_and_loop_forms_know_the_libraries_underneath():
    libraries = ("numba", "llvmlite", "cupy", "cupyx", "array_api_compat")
    users = {module for module, name in IMPORTS if name.split(".")[0] in libraries}
    assert {module for module in users if not module.startswith("uelc_xp.kernels.fused.")} == {
        "uelc_xp.backends.numpy_backend",
        "uelc_xp.kernels.threaded.jit",
    }


def test_backends_know_nothing_of_communities():
    for path in (ROOT / "backends").glob("*.py"):
        assert not re.search("communit|partition[^(,]|subgraph", path.read_text("utf-8"), re.I)


def test_the_search_knows_nothing_of_slices():
    for folder in ("methods", "walks", "kernels"):
        for path in (ROOT / folder).rglob("*.py"):
            assert not re.search(r"\bslices\b|sliced|dask", path.read_text("utf-8"), re.I), path


def test_no_import_is_hidden_from_these_tests():
    for path in set(MODULES.values()) - {MODULES["uelc_xp"], MODULES[CATALOGUE]}:
        assert not re.search(r"import_module\(f?[\"'](\.|uelc)", path.read_text("utf-8")), path


def test_a_small_job_prints_nothing_and_loads_nothing_heavy():
    script = """
import os, sys, uelc_xp as ux
del os.environ["UELC_KERNELS"]
ux.link_communities(ux.example("karate")).communities()
heavy = {"numba", "cupy", "pyarrow", "pandas", "matplotlib", "networkx", "distributed", "tqdm"}
print(sorted(heavy & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")


def test_a_table_of_text_is_read_without_pandas():
    script = """
import io, sys, uelc_xp as ux
ux.read_graph(io.StringIO("from,to,weight\\na,b,1\\nb,c,2\\n"))
sys.exit("pandas" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

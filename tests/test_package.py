import ast
import subprocess
import sys
from pathlib import Path

import uelc_xp

ROOT = Path(uelc_xp.__file__).parent
LAYERS = [
    {"cli"},
    {"plots", "files"},
    {"dynamics"},
    {"api"},
    {"results"},
    {"partition"},
    {"walks"},
    {"backends"},
    {"graph"},
]


def imports():
    """Each module's top-level part of the package, and a dotted name that it imports."""
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts[0], alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, len(parts)):
                yield from ((parts[0], node.module or alias.name) for alias in node.names)


def test_imports_point_one_way():
    rank = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
    found = {(part, name.split(".")[0]) for part, name in imports()}
    assert ("partition", "walks") in found
    assert [(a, b) for a, b in found if a in rank and b in rank and rank[b] < rank[a]] == []


def test_only_backends_know_the_libraries_underneath():
    libraries = ("numba", "cupy", "cupyx", "array_api_compat")
    assert {part for part, name in imports() if name.split(".")[0] in libraries} == {"backends"}


def test_a_small_job_prints_nothing_and_loads_nothing_heavy():
    script = """
import sys, uelc_xp as ux
ux.link_communities(ux.example("karate")).communities()
heavy = {"numba", "cupy", "pyarrow", "pandas", "matplotlib", "networkx", "distributed", "tqdm"}
print(sorted(heavy & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")

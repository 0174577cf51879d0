"""``uelc detect``."""

import os
import sys
import time
from argparse import Namespace
from contextlib import nullcontext

from ..api import link_communities, node_communities
from ..backends.choice import gpu_backend
from ..errors import warn
from ..examples import example
from ..execution.dask_executor import connect
from ..graph import Graph
from ..io import writers
from ..io.readers import read_graph
from ..io.writers.names import is_formula
from ..io.writers.tables import write_table
from ..options import checked_request, checked_settings
from . import picture
from .summary import summary

PICTURES = ("network", "map", "tree", "walk")
_READING = ("format", "columns", "separator", "header", "encoding")
_METHOD = ("method", "seed", "steps", "operator", "resolution", "n_communities")
_HARDWARE = ("backend", "device", "threads")


def detect(options: Namespace) -> int:
    chosen = {name: getattr(options, name) for name in (*_METHOD, *_HARDWARE)}
    _check(options)
    with connect(options.scheduler) if options.scheduler else nullcontext() as client:
        graph = _graph(options)
        centre = picture.centre(graph, options)
        find = node_communities if options.disjoint else link_communities
        started, progress = time.perf_counter(), sys.stderr.isatty() and not options.quiet
        found = find(graph, **chosen, executor=client, progress=progress)
        seconds = time.perf_counter() - started

    for path, table in _outputs(options):
        if path == "-":
            write_table(
                found,
                sys.stdout.buffer,
                ".txt" if table == "communities" else ".csv",
                table,
                options.bridges,
            )
        else:
            writers.write(found, path, table=table, bridges=options.bridges)
    paths = [path for path, _ in _outputs(options)]
    sheets = any(path == "-" or path.lower().endswith((".csv", ".tsv")) for path in paths)
    if sheets and graph.nodes.dtype == object and any(map(is_formula, graph.nodes)):
        warn(
            "names that a spreadsheet would compute were written with ' in front; "
            "Parquet and JSON keep them as they are"
        )
    if options.plot:
        picture.save(found, options, centre)
    if not options.quiet:
        written = [f"wrote {path}" for path in (*paths, options.plot) if path and path != "-"]
        text = summary(found, options.file or options.example, seconds)
        print(text, *written, sep="\n", file=sys.stderr if "-" in paths else sys.stdout)
    return 0


def _outputs(options: Namespace) -> list[tuple[str, writers.Table | None]]:
    asked: list[tuple[str, writers.Table | None]] = [
        (options.output, None),
        (options.nodes, "nodes"),
        (options.communities, "communities"),
    ]
    return [(path, table) for path, table in asked if path is not None]


def _check(options: Namespace) -> None:
    """Fail now on all that can be known before the work."""
    checked_settings(*(getattr(options, name) for name in _METHOD))
    request = checked_request(*(getattr(options, name) for name in _HARDWARE))
    for path, table in _outputs(options):
        if path != "-":
            writers.checked_suffix(path, table)
    picture.check(options)
    paths = [path for path, _ in _outputs(options)] + [options.plot] * bool(options.plot)
    for position, path in enumerate(paths):
        if path != "-" and _is_input(path, options.file):
            raise ValueError(f"{path} is the input, and is never overwritten; choose another name")
        if any(os.path.realpath(path) == os.path.realpath(other) for other in paths[:position]):
            raise ValueError(f"{path} is named for two outputs; give each its own")
    if request.name == "cupy" and not options.scheduler:
        gpu_backend(request, 0, None)


def _is_input(path: str, source: str | None) -> bool:
    try:
        read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source or "")
        return os.path.samestat(os.stat(path), read)
    except OSError:
        return False


def _graph(options: Namespace) -> Graph:
    reading = {name: getattr(options, name) for name in _READING}
    if options.example is None:
        return read_graph(options.file, weight=options.weight, **reading)
    if any(value is not None for value in reading.values()):
        raise ValueError("the options for reading a file do not apply to --example")
    return example(options.example, weight=options.weight is not None)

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
from ..io.result import Table
from ..io.writers.names import is_formula
from ..io.writers.tables import write_table
from ..options import checked_request, checked_settings, whole_number
from ..results import LinkCommunities, NodeCommunities
from . import picture
from .summary import list_of_levels, summary

PICTURES = ("network", "map", "tree", "walk")
_READING = ("format", "columns", "separator", "header", "encoding", "part")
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
        found: LinkCommunities | NodeCommunities
        found = find(graph, **chosen, executor=client, progress=progress)
        if options.levels or options.level is not None:
            found = _level(found, options.level)
        sure = None
        if options.confidence:
            runs = {} if options.runs is None else {"runs": options.runs}
            where = {name: chosen[name] for name in ("seed", *_HARDWARE)}
            sure = found.confidence(**runs, **where, executor=client, progress=progress)
        seconds = time.perf_counter() - started

    for path, table in _outputs(options):
        if path == "-":
            suffix = ".txt" if table == "communities" else ".csv"
            write_table(found, sys.stdout.buffer, suffix, table, options.bridges, sure)
        else:
            held = (
                sure
                if writers.holds_confidence(writers.checked_suffix(path, table), table)
                else None
            )
            writers.write(found, path, table=table, bridges=options.bridges, confidence=held)
    paths = [path for path, _ in _outputs(options)]
    sheets = any(path == "-" or path.lower().endswith((".csv", ".tsv")) for path in paths)
    if sheets and graph.nodes.dtype == object and any(map(is_formula, graph.nodes)):
        warn(
            "names that a spreadsheet would compute were written with ' in front; "
            "Parquet and JSON keep them as they are"
        )
    if options.plot:
        picture.save(found, options, centre)
    stream = sys.stderr if "-" in paths else sys.stdout
    if not options.quiet:
        written = [f"wrote {path}" for path in (*paths, options.plot) if path and path != "-"]
        text = summary(found, options.file or options.example, seconds, sure)
        print(text, *written, sep="\n", file=stream)
    if options.levels:
        print(*[""] * (not options.quiet), list_of_levels(found), sep="\n", file=stream)
    return 0


def _level(
    found: LinkCommunities | NodeCommunities, number: int | None
) -> LinkCommunities | NodeCommunities:
    count = len(found.levels)
    if number is not None and number >= count:
        raise ValueError(
            f"there is no level {number}: this network has {count}, numbered from 0; "
            "--levels lists them"
        )
    return found if number is None else found.levels[number]


def _outputs(options: Namespace) -> list[tuple[str, Table | None]]:
    asked: list[tuple[str, Table | None]] = [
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
    whole_number("--level", options.level or 0, 0)
    if options.runs is not None:
        whole_number("--runs", options.runs, 1)
        if not options.confidence:
            raise ValueError("--runs counts the runs of --confidence; give that too")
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
        kept = not options.no_attributes
        return read_graph(options.file, weight=options.weight, attributes=kept, **reading)
    if any(value is not None for value in reading.values()):
        raise ValueError("the options for reading a file do not apply to --example")
    return example(options.example, weight=options.weight is not None)

"""``uelc detect``."""

import sys
import time
from argparse import Namespace
from contextlib import nullcontext
from typing import Any

from .. import writing
from ..api import link_communities, node_communities
from ..backends.choice import gpu_backend
from ..cluster.dask_executor import connect
from ..cluster.stored.inputs import graph_on_cluster
from ..examples import example
from ..explorer.attributes import check_shown
from ..graph import Graph
from ..graph.remarks import Remarks
from ..io.atomic import check_writable
from ..io.inputs import as_graph
from ..io.options import kind_of
from ..io.result import WrittenTable
from ..io.saved import is_saved
from ..io.writers.tables import write_columns, write_table
from ..options import checked_request, checked_settings, whole_number
from ..results import Confidence, LinkCommunities, NodeCommunities, load
from ..results.enrichment import enrichment_table, leading_terms, terms_of
from . import picture, saved
from .sparing import refuse_inputs, sparing
from .summary import list_of_levels, summary

PICTURES = ("network", "map", "community", "flow", "tree", "walk")
_READING: tuple[str, ...] = ("format", "columns", "separator", "header", "encoding", "part")
_READING += ("min_weight", "layers", "window", "groups")
_METHOD = ("method", "seed", "steps", "operator", "resolution", "n_communities")
_HARDWARE = ("backend", "device", "threads")


def detect(options: Namespace) -> int:
    _check(options)
    hardware = {name: getattr(options, name) for name in _HARDWARE}
    with connect(options.scheduler) if options.scheduler else nullcontext() as client:
        where = {**hardware, "executor": client}
        where["progress"] = sys.stderr.isatty() and not options.quiet
        stored = saved.opened(options, _READING) if is_saved(options.file or "") else None
        graph = _graph(options, client, where["progress"]) if stored is None else stored.graph
        for table in options.attributes:
            saved.put_graph(stored, graph := as_graph(graph, attributes=table))
        check_shown(graph, options.show)
        terms = (options.enrichment or options.ontology) and terms_of(
            graph, options.terms, options.ontology
        )
        _check_tables(options, graph)
        disjoint = options.disjoint or isinstance(stored, NodeCommunities)
        centre, started = picture.centre(graph, options, disjoint), time.perf_counter()
        if stored is None:
            found = _new_result(graph, options, where)
        else:
            found = saved.recut(stored, options, hardware)
        if options.depth is not None:
            found = found.recut(depth=options.depth)
        if options.levels or options.level is not None:
            found = _level(found, options.level)
        sure = None
        if options.confidence:
            runs = {} if options.runs is None else {"runs": options.runs}
            sure = found.confidence(**runs, seed=options.seed, **where)
        # Still with the cluster, which may hold the links.
        _put_out(found, options, sure, terms, centre, time.perf_counter() - started)
    return 0


def _put_out(
    found: LinkCommunities | NodeCommunities,
    options: Namespace,
    sure: Confidence | None,
    terms: Any,
    centre: Any,
    seconds: float,
) -> None:
    if terms:
        table = enrichment_table(found._belongs, terms, options.universe)
        found = found.named({c: term for c, (term, _) in leading_terms(table).items()})
    paths = _write(found, options, sure)
    if options.enrichment:
        with sparing(path := options.enrichment), writing.opened(path) as file:
            write_columns(found, table, file, writing.checked_suffix(path, "summary"))
        paths.append(path)
    if options.plot:
        with sparing(options.plot):
            picture.save(found, options, centre)
    stream = sys.stderr if "-" in paths else sys.stdout
    if not options.quiet:
        written = [f"wrote {path}" for path in (*paths, options.plot) if path and path != "-"]
        text = summary(found, options.file or options.example, seconds, sure)
        if options.levels or len(found._levels_at_hand) > 1:
            text += f"\n\n{list_of_levels(found)}\n--level N takes another level"
        print(text, *written, sep="\n", file=stream)
    elif options.levels:
        print(list_of_levels(found), file=stream)


def _new_result(
    graph: Graph, options: Namespace, where: dict[str, Any]
) -> LinkCommunities | NodeCommunities:
    find = node_communities if options.disjoint else link_communities
    init = None if options.init is None else load(options.init)
    return find(graph, **{name: getattr(options, name) for name in _METHOD}, init=init, **where)


def _write(
    found: LinkCommunities | NodeCommunities, options: Namespace, sure: Confidence | None
) -> list[str]:
    for path, table in _outputs(options):
        if path == "-":
            suffix = ".txt" if table == "communities" else ".csv"
            write_table(found, sys.stdout.buffer, suffix, table, options.bridges, sure)
        else:
            holds = writing.holds_confidence(writing.checked_suffix(path, table), table)
            chosen = {"bridges": options.bridges, "confidence": sure if holds else None}
            with sparing(path):
                writing.write(found, path, table=table, show=options.show, **chosen)
    return [path for path, _ in _outputs(options)]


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


def _outputs(options: Namespace) -> list[tuple[str, WrittenTable | None]]:
    asked: list[tuple[str, WrittenTable | None]] = [
        *((path, None) for path in options.output),
        (options.nodes, "nodes"),
        (options.communities, "communities"),
        (options.summary, "summary"),
        (options.overlaps, "overlaps"),
        (options.events, "events"),
        (options.group_labels, "groups"),
    ]
    return [(path, table) for path, table in asked if path is not None]


def _check(options: Namespace) -> None:
    """Fail now on all that can be known before the work."""
    checked_settings(*(getattr(options, name) for name in _METHOD))
    Remarks(**kind_of(vars(options)))
    request = checked_request(*(getattr(options, name) for name in _HARDWARE))
    for path, table in _outputs(options):
        if path != "-":
            writing.checked_suffix(path, table)
    whole_number("--level", options.level or 0, 0)
    whole_number("--depth", options.depth or 0, 0)
    if options.depth is not None and {"resolution", "n_communities"} & options.given:
        raise ValueError("give only one of --resolution, --n-communities and --depth")
    if options.runs is not None:
        whole_number("--runs", options.runs, 1)
        if not options.confidence:
            raise ValueError("--runs counts the runs of --confidence; give that too")
    picture.check(options)
    if options.enrichment is not None:
        writing.checked_suffix(options.enrichment.rstrip("/"), "summary")
        check_writable(options.enrichment)
    elif (options.terms is not None or options.universe) and not options.ontology:
        raise ValueError("--terms and --universe say what --enrichment tests; give that too")
    paths = [path for path, _ in _outputs(options)] + [options.plot, options.enrichment]
    refuse_inputs(list(filter(None, paths)), [options.file, options.ontology, *options.attributes])
    if request.name == "cupy" and not options.scheduler:
        gpu_backend(request, 0, None)


def _check_tables(options: Namespace, graph: Graph) -> None:
    if options.events and not graph.layers:
        raise ValueError("--events needs a network with layers; name their column with --layers")
    if options.group_labels and graph.groups is None:
        raise ValueError("--group-labels needs a network of groups; read it with --groups")
    if options.disjoint and (options.events or options.overlaps):
        raise ValueError("--events and --overlaps do not go with --disjoint")


def _graph(options: Namespace, client: Any, progress: bool) -> Graph:
    reading = {name: getattr(options, name) for name in _READING}
    reading |= {"two_mode": options.two_mode, "directed": options.directed}
    reading |= {"count_repeats": options.count_repeats or None}
    weight = False if options.weight is None and options.method == "paper" else options.weight
    if options.example is None:
        reading |= {"weight": weight, "attributes": not options.no_attributes}
        request = checked_request(*(getattr(options, name) for name in _HARDWARE))
        client = client if options.method == "refined" else None
        return graph_on_cluster(client, request, options.file, reading, progress)
    if options.min_weight is not None and sum(x is not None for x in reading.values()) == 1:
        return as_graph(example(options.example, weight=True), **reading, weight=weight)
    if any(value is not None for value in reading.values()):
        raise ValueError("the options for reading a file do not apply to --example")
    return example(options.example, weight=weight is not None and weight is not False)

"""Describe what the importable uelc_xp offers, in a form that JSON can hold.

Run this file against a release, and keep its output beside it as ``COMMIT.json``.
"""

import argparse
import inspect
import json
import tempfile
import warnings
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

import pyarrow.parquet

import uelc_xp as ux
from uelc_xp.cli.arguments import parser


def _signature(function):
    """Each public parameter's kind and default, and its place if it can be given by position."""
    described = {}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" {place}"
        if not parameter.name.startswith("_"):
            described[parameter.name] = f"{parameter.kind.name}{where}: {default}"
    return described


def _describe(thing):
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return {"bases": dict.fromkeys((base.__name__ for base in thing.__mro__), True)}
    if callable(thing):
        return {"signature": _signature(thing)}
    return {"type": type(thing).__name__, "dtype": str(getattr(thing, "dtype", None))}


def names():
    modules = (ux, ux.metrics, ux.plots, ux.generators)
    return {
        f"{module.__name__}.{name}": _describe(getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def _results():
    graph = ux.example("les-miserables", weight=True)
    return {"links": ux.link_communities(graph), "nodes": ux.node_communities(graph)}


def attributes():
    links, nodes = _results().values()
    planted = ux.generators.planted_overlap(100)
    statistics = ux.metrics.community_statistics(links)
    sure = links.confidence(runs=1)
    things = (links, nodes, links.tree, links.graph, links.graph.report, planted, sure)
    described = {
        f"{type(thing).__name__}.{name}": _describe(getattr(thing, name))
        for thing in things
        for name in dir(thing)
        if not name.startswith("_")
    }
    described["community_statistics"] = {key: _describe(v) for key, v in statistics.items()}
    return {**described, "parameters": {key: repr(v) for key, v in links.parameters.items()}}


def flags():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": {
            "takes": repr((action.nargs, action.const, action.default)),
            "choices": dict.fromkeys(action.choices or (), True),
        }
        for name, command in {"uelc": parser(), **commands.choices}.items()
        for action in command._actions
        for flag in action.option_strings or [action.metavar]
        if action is not commands
    }


def _written(found, path, **options):
    ux.write(found, path, **options)
    if path.suffix == ".json":
        document = json.loads(path.read_text("utf-8"))
        return dict.fromkeys([*document, *(f"link {k}" for k in document.get("links", [{}])[0])], 1)
    if path.suffix in (".graphml", ".gexf"):
        elements = ElementTree.parse(path).iter()
        return {key: 1 for e in elements if (key := e.get("attr.name") or e.get("title"))}
    if path.suffix == ".parquet":
        return _places(pyarrow.parquet.read_schema(path).names)
    return path.read_text("utf-8").partition("\n")[0]


def _places(columns):
    return {name: place for place, name in enumerate(columns)}


def columns():
    links, nodes = _results().values()
    frames = {
        "links": links.to_frame(),
        "cover": links.to_frame("nodes"),
        "nodes": nodes.to_frame(),
        "communities": links.to_frame("communities"),
        "disjoint communities": nodes.to_frame("communities"),
        "rated links": links.to_frame(confidence=(sure := links.confidence(runs=1))),
        "rated cover": links.to_frame("nodes", confidence=sure),
    }
    described = {f"frame of {name}": _places(frame.columns) for name, frame in frames.items()}
    kinds = ({}, {"bridges": True}, {"table": "nodes"}, {"table": "summary"})
    tables = product((".csv", ".tsv", ".txt", ".parquet"), kinds)
    files = [*tables, *product((".json", ".graphml", ".gexf"), [{}])]
    with tempfile.TemporaryDirectory() as folder:
        for (kind, found), (suffix, options) in product(_results().items(), files):
            written = _written(found, Path(folder, f"out{suffix}"), **options)
            described[f"{kind}{suffix} {options}"] = written
    return described


def paper_labels():
    ring = [(u, v) for k in range(0, 60, 6) for u, v in combinations(range(k, k + 6), 2)]
    ring += [(k, (k + 7) % 60) for k in range(0, 60, 6)]
    graphs = {
        "karate": ux.example("karate"),
        "novel": ux.example("les-miserables"),
        "weighted novel": ux.example("les-miserables", weight=True),
        "ring of cliques": ring,
    }
    runs = [{"seed": seed} for seed in range(3)]
    runs += [{"steps": 12}, {"steps": "spectral"}, {"operator": "explicit", "seed": 5}]
    finders = (ux.link_communities, ux.node_communities, ux.bipartition)
    described = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ux.UelcWarning)
        for (name, graph), find, options in product(graphs.items(), finders, runs):
            method = {} if find is ux.bipartition else {"method": "paper"}
            labels = find(graph, **method, **options).labels
            described[f"{find.__name__} {name} {options}"] = " ".join(map(str, labels.tolist()))
    return described


PARTS = {part.__name__: part for part in (names, attributes, flags, columns, paper_labels)}

if __name__ == "__main__":
    print(json.dumps({name: part() for name, part in PARTS.items()}, indent=1))

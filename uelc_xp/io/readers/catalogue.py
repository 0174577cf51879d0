"""The formats that are read, and how a file's format is told."""

import importlib
import re
from typing import Any, NamedTuple

from ...graph.core import Graph
from .reading import Reading
from .unread import refuse_binary, refuse_suffix, refuse_text


class Format(NamedTuple):
    module: str  # imported on use; it has a function `read(data, reading)`
    suffixes: str = ""
    mark: bytes = b""  # how the content starts: the bytes, or the text in lower case past comments
    options: str = ""  # those of `_OPTIONS` that it takes
    is_binary: bool = False
    names_weights: bool = False


_OPTIONS = ("columns", "separator", "header", "part")
_TABLE = "columns separator header"
_XML = rb"(<\?.*?\?>\s*|<!--.*?-->\s*|<!doctype[^>]*>\s*)*+<(\w+:)?"
FORMATS = {
    "edgelist": Format("tables", options=_TABLE, names_weights=True),
    "matrix": Format("tables", options="separator header"),
    "incidence": Format("tables", options="separator header"),
    "adjlist": Format("tables", "adjlist", options="separator header"),
    "multiline": Format("formats.multiline", names_weights=True),
    "ncol": Format("tables", "ncol", options=_TABLE, names_weights=True),
    "lgl": Format("formats.lgl", "lgl"),
    "mtx": Format("formats.matrix_market", "mtx", rb"%+\s*matrixmarket"),
    "gml": Format(
        "formats.gml",
        "gml",
        rb'((creator|version)\s+("[^"]*"|[^\n]*)\s*)*+graph\s*\[',
        names_weights=True,
    ),
    "graphml": Format("formats.markup", "graphml", _XML + rb"graphml\b", names_weights=True),
    "gexf": Format("formats.markup", "gexf", _XML + rb"gexf\b", names_weights=True),
    "xgmml": Format("formats.markup", "xgmml", _XML + rb"graph[\s>]", names_weights=True),
    "pajek": Format(
        "formats.pajek",
        "paj",
        rb"([^*\n][^\n]*\n\s*){0,3}\*(vertices|network|partition|vector|edges|arcs|links"
        rb"|bipartite|multilayer|multiplex|intra|states)\b",
        "part",
    ),
    "multinet": Format("formats.multinet", "mpx", options="separator", names_weights=True),
    "sif": Format("formats.sif", "sif"),
    "metis": Format("formats.metis", "graph metis"),
    "dimacs": Format(
        "formats.dimacs", "dimacs", rb"(c([ \t][^\n]*)?\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s"
    ),
    "tgf": Format("formats.tgf", "tgf"),
    "dl": Format("formats.dl", "dl", rb"dl[\s,]+(n[rcm]?[\s=]+\d|format\b)", "part"),
    "gdf": Format("formats.gdf", "gdf", rb"(node|edge)def\s*>", names_weights=True),
    "neo4j": Format(
        "formats.neo4j", "", rb"(?=[^\n]*\b_id\b)(?=[^\n]*\b_labels\b)", names_weights=True
    ),
    "dot": Format(
        "formats.dot",
        "dot gv",
        rb'(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s{]+)?\s*\{',
        names_weights=True,
    ),
    "json": Format(
        "formats.node_link",
        "json hif cyjs jsonl ndjson cx cx2",
        rb"\{\s*[\"'][^\n]*?[\"']\s*:|\[\s*[\[{]",
        "columns",
        names_weights=True,
    ),
    "excel": Format(
        "formats.workbook", "", rb"\xd0\xcf\x11\xe0", "columns header part", True, True
    ),
    "parquet": Format("formats.parquet", "parquet", rb"PAR1", "columns", True, True),
    "feather": Format("formats.parquet", "feather", rb"ARROW1", "columns", True, True),
    "npz": Format("formats.npz", "npz npy", rb"PK\x03\x04|\x93NUMPY", is_binary=True),
    "mat": Format("formats.matlab", "", rb"MATLAB \d\.\d MAT-file", "part", True),
}
_SUFFIXES = {suffix: name for name, kind in FORMATS.items() for suffix in kind.suffixes.split()}
_COMMENTS = re.compile(rb"(\s*(([#%]|//)[^\n]*|/\*.*?\*/))*+\s*", re.S)
# Its sections look like comments, and a table may have a comment "#edges" too.
_MULTINET = re.compile(
    rb"(--[^\n]*\s*)*+(#version\s+[\d.]+\s*)?#(type\s+multi|(layers|actors|\w+ attributes)\s*\n)"
)
_LOOK = 2**16


def binary_format(data: bytes, asked: str | None) -> str | None:
    """The format, if the file is no text. A workbook's sheet is a table of any format."""
    is_zip = data.startswith(b"PK\x03\x04")
    if is_zip and b"xl/workbook." in data[-_LOOK:] + data[:_LOOK]:
        found: str | None = "excel"
    else:
        kinds = ((name, kind) for name, kind in FORMATS.items() if kind.is_binary)
        found = next((name for name, kind in kinds if re.match(kind.mark, data)), None)
    if asked is None or (found == "excel" and FORMATS[asked].module == "tables"):
        if found is None:
            refuse_binary(data)
        return found
    return asked if FORMATS[asked].is_binary else None


def text_format(data: bytes, suffix: str) -> str | None:
    """The content says more than the name. What neither tells is a table, to be weighed."""
    comments = _COMMENTS.match(data)
    assert comments is not None
    start, opening = data[:_LOOK].lstrip().lower(), data[comments.end() :][:_LOOK].lower()
    if _MULTINET.match(start):
        return "multinet"
    for name, kind in FORMATS.items():
        text = start if name == "mtx" else opening  # whose mark looks like a comment
        if kind.mark and not kind.is_binary and re.match(kind.mark, text, re.S):
            return name
    refuse_text(opening)
    if re.match(rb"<(\?xml|!--|!doctype|\w+(:\w+)?(\s+[\w:]+=|>\s*<\w+[^>]*>.*</))", opening, re.S):
        return "graphml"  # whose reader names any other root
    if _module("multiline").fits(data):  # which has the suffix of a plain adjacency list
        return "multiline"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    refuse_suffix(suffix)
    return next((name for name in ("tgf", "lgl") if _module(name).fits(data)), None)


def read_as(name: str | None, data: bytes, reading: Reading) -> Graph:
    """After refusing the options that the format would ignore."""
    kind = FORMATS[name or "edgelist"]
    for option in _OPTIONS:
        if getattr(reading, option) is not None and option not in kind.options.split():
            raise ValueError(
                f"the option {option} does not apply to the format {name or 'edgelist'}"
            )
    is_named = reading.weight not in (None, "weight") and reading.weight is not True
    if is_named and not kind.names_weights:
        raise ValueError(f"weights have no name in the format {name}; ask for them without")
    if name != "excel":
        reading.format = name
    graph: Graph = _module(name or "edgelist").read(data, reading)
    return graph


def _module(name: str) -> Any:
    return importlib.import_module(f"..{FORMATS[name].module}", __name__)

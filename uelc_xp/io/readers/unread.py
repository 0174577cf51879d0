"""Formats that are known but not read. Each is named, so that none is tried as a list of links."""

import re
from typing import NoReturn

_EXPORT = "export the network as GraphML or CSV"
_BINARY = {
    rb"\x89HDF": (
        "an HDF5 file",
        "end its name with .h5ad if it is AnnData's, or load it with h5py",
    ),
    rb"\x80[\x02-\x05]": ("a Python pickle", "load it yourself if you trust it, and pass that"),
    rb"RD[AXB][23]\n|X\n\0\0\0": ("R data", "write it with igraph's write_graph, as GraphML"),
    rb"\xe2\x9b\xbe gt": ("graph-tool's binary format", "save it as GraphML"),
    rb"SQLite format 3": ("an SQLite database", "export the table of links as CSV"),
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture or a PDF", "give the network's data"),
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": ("a 7z, RAR or LZ4 archive", "unpack it first"),
    rb"<stata_dta>|\$FL[23]@": ("a Stata or SPSS data set", "export the links as CSV"),
}
_TEXT = {
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
    rb"(<\?.*?\?>\s*)?<(!doctype html|html)": ("a web page", "download the raw file"),
    rb"leda\.graph": ("LEDA's format", _EXPORT),
    rb"\(tlp\s": ("Tulip's TLP", "export the network as GML"),
    rb"\*(node|tie) (data|properties)": ("NetDraw's VNA", "save it as Pajek or DL"),
    rb">>(graph|sparse|digraph)6<<": ("graph6", "read it with NetworkX, and pass the graph"),
    rb"@(prefix|base)\s|prefix \w*: <": ("RDF in Turtle", "export its triples as a table"),
    rb"format-version:": (
        "an OBO ontology",
        "for an enrichment give it as ontology= or --ontology",
    ),
    rb"(graph|flowchart) (td|tb|bt|lr|rl)\b": ("a Mermaid diagram", "list its links as CSV"),
    rb"@relation\s": ("Weka's ARFF", "export the links as CSV"),
    rb"(c( [^\n]*)?\n\s*)*+p\s+w?cnf\s": ("a formula in DIMACS CNF", "give a network"),
    rb"\(\s*\([^\n]*:\d[^\n]*\)[^\n]*;\s*$": ("a tree in Newick format", "list its links as CSV"),
    rb"create \(|merge \(": ("a Cypher script", "export the relationships as CSV"),
    rb"[^\n]*\n(\s+\d+){4,5} *\n[rpci][sur][ae](\s+\d+){3}": (
        "a Harwell-Boeing matrix",
        "fetch its Matrix Market form",
    ),
}
_XML_ROOTS = {
    "gxl": "GXL",
    "pathway": "a KEGG or WikiPathways pathway",
    "sbml": "SBML",
    "sbgn": "SBGN",
    "rdf": "RDF or BioPAX",
    "entryset": "PSI-MI XML",
    "svg": "a picture",
    "mxfile": "a draw.io diagram",
    "osm": "an OpenStreetMap extract",
}
_SUFFIXES = {
    "g6 s6 d6 graph6": ("graph6", "read it with NetworkX, and pass the graph"),
    "gmt": ("a GMT file of gene sets", "read it with the format adjlist to link sets to genes"),
    "nwk newick": ("a tree in Newick format", "list its links as CSV"),
    "yaml yml": ("YAML", "write the network as node-link JSON"),
    "clu vec": ("a Pajek partition or vector, without links", "give the .net file beside it"),
    "##h ##d": ("UCINET's binary format", "export it as DL"),
    "pkl pickle gpickle": ("a Python pickle", "load it yourself if you trust it, and pass that"),
    "ttl owl": ("RDF", "export its triples as a table"),
}
# By a member of a zip archive.
_PACKAGES = {
    r"^mimetype$": ("an OpenDocument file", "save the sheet as .xlsx or CSV"),
    r"^(word|ppt)/": ("a Word or PowerPoint file", "put the links in a sheet"),
    r"^CytoscapeSession": ("a Cytoscape session", _EXPORT),
    r"^Project_xml$": ("a Gephi project", "export the network as GEXF"),
    r"/data\.pkl$": ("a PyTorch file", "load it yourself, and pass its edge_index"),
}


def _refuse(kind: str, way_out: str) -> NoReturn:
    raise ValueError(f"this looks like {kind}, which is not read; {way_out}")


def refuse_binary(data: bytes) -> None:
    for mark, known in _BINARY.items():
        if re.match(mark, data):
            _refuse(*known)


def refuse_text(opening: bytes) -> None:
    """`opening` is in lower case, and starts past any comments."""
    for mark, known in _TEXT.items():
        if re.match(mark, opening[:4000], re.S):
            _refuse(*known)


def refuse_root(root: str) -> NoReturn:
    _refuse(_XML_ROOTS.get(root.lower(), f"XML with the root <{root[:40]}>"), _EXPORT)


def refuse_suffix(suffix: str) -> None:
    for suffixes, known in _SUFFIXES.items():
        if suffix in suffixes.split():
            _refuse(*known)


def refuse_package(members: list[str]) -> None:
    for mark, known in _PACKAGES.items():
        if any(re.search(mark, member) for member in members):
            _refuse(*known)

"""A network in each layout, written by another library where there is one.

The networks have the nodes 1 to n, or names in that order, and every link has a weight.
"""

import json
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote, unquote
from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
import scipy.sparse as sp
import xlwt


class Layout(NamedTuple):
    suffix: str
    write: Callable  # takes the network and a path
    has_names: bool = True
    has_weights: bool = True
    is_text: bool = True
    first: int = 1  # the first node's number, without names


def as_text(lines_of):
    return lambda network, path: path.write_text("\n".join(lines_of(network)) + "\n", "utf-8")


def as_json(document_of):
    return as_text(lambda network: [json.dumps(document_of(network), indent=1, ensure_ascii=False)])


def by_igraph(writer):
    def write(network, path):
        copy = igraph.Graph.from_networkx(network, vertex_attr_hashable="name")
        copy.vs["name"] = [quote(name) for name in copy.vs["name"]]  # it writes only ASCII
        getattr(copy, writer)(str(path))
        path.write_text(unquote(path.read_text()), "utf-8")

    return write


def by_pandas(table_of, writer, **options):
    return lambda network, path: getattr(table_of(network), writer)(path, **options)


def numbered(network):
    return nx.convert_node_labels_to_integers(network, 1).edges(data="weight")


def matrix_of(network):
    return nx.to_scipy_sparse_array(network)


def links_of(network):
    return nx.to_pandas_edgelist(network)


def triples_of(network):
    return pd.DataFrame([(u, "binds", v) for u, v in network.edges], columns=["s", "p", "o"])


def cytoscape_table_of(network):
    rows = [
        (100 + k, "pp", f"{u} (pp) {v}", False, weight)
        for k, (u, v, weight) in enumerate(network.edges(data="weight"))
    ]
    return pd.DataFrame(rows, columns=["SUID", "interaction", "name", "selected", "weight"])


def write_xlsx(network, path):
    book = openpyxl.Workbook()
    book.active.append(["Supplementary table 2"])
    sheet = book.create_sheet()
    for row in [["Links"], [], ["source", "target", "weight"], *network.edges(data="weight")]:
        sheet.append(row)
    book.save(path)


def write_xls(network, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("one")
    for k, row in enumerate([("from", "to", "weight"), *network.edges(data="weight")]):
        for j, value in enumerate(row):
            sheet.write(k + 2, j + 1, value)
    book.save(path)


def xgmml(network):
    root = ElementTree.Element("graph", xmlns="http://www.cs.rpi.edu/XGMML")
    for number, node in enumerate(network, 1):
        ElementTree.SubElement(root, "node", id=str(number), label=node)
    for u, v, weight in numbered(network):
        link = ElementTree.SubElement(root, "edge", source=str(u), target=str(v))
        ElementTree.SubElement(link, "att", name="weight", type="real", value=str(weight))
    ElementTree.indent(root)
    return [ElementTree.tostring(root, "unicode")]


def gdf(network):
    yield "nodedef>name VARCHAR,label VARCHAR"
    yield from (f"n{number},'{node}'" for number, node in enumerate(network, 1))
    yield "edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE"
    yield from (f"n{u},n{v},{weight}" for u, v, weight in numbered(network))


def dl_list(network):
    yield from (f"dl n={len(network)} format=edgelist1", "labels embedded:", "data:")
    yield from (f"{u} {v} {weight}" for u, v, weight in network.edges(data="weight"))


def dl_matrix(network):
    yield from (f"DL N = {len(network)}", "LABELS:", ",".join(network), "DATA:")
    yield from (" ".join(map(str, row)) for row in matrix_of(network).toarray())


def dimacs(network):
    yield from ("c a network", f"p edge {len(network)} {network.number_of_edges()}")
    yield from (f"e {u} {v} {weight}" for u, v, weight in numbered(network))


def tgf(network):
    yield from (f"{number} {node}" for number, node in enumerate(network, 1))
    yield "#"
    yield from (f"{u} {v} {weight}" for u, v, weight in numbered(network))


def write_mat(convert, **options):
    def write(network, path):
        variables = {"A": convert(matrix_of(network)), "title": "x", "xy": np.ones((9, 2)) / 3}
        scipy.io.savemat(path, variables, **options)

    return write


NUMBERS = {"has_names": False, "is_text": False}
LAYOUTS = {
    "csv": Layout(".csv", by_pandas(links_of, "to_csv")),
    "triples": Layout(".tsv", by_pandas(triples_of, "to_csv", sep="\t"), has_weights=False),
    "Cytoscape's table": Layout(".csv", by_pandas(cytoscape_table_of, "to_csv", index=False)),
    "matrix": Layout(".csv", by_pandas(nx.to_pandas_adjacency, "to_csv")),
    "bare matrix": Layout(
        ".txt", lambda n, path: np.savetxt(path, matrix_of(n).toarray()), has_names=False
    ),
    "edgelist": Layout(".edgelist", nx.write_edgelist),
    "adjlist": Layout(".adjlist", nx.write_adjlist, has_weights=False),
    "multiline": Layout(".adjlist", nx.write_multiline_adjlist),
    "ncol": Layout(".ncol", by_igraph("write_ncol")),
    "lgl": Layout(".lgl", by_igraph("write_lgl")),
    "pajek": Layout(".net", nx.write_pajek),
    "gml": Layout(".gml", nx.write_gml),
    "graphml": Layout(".graphml", nx.write_graphml),
    "gexf": Layout(".gexf", nx.write_gexf),
    "xgmml": Layout(".xgmml", as_text(xgmml)),
    "pydot's dot": Layout(".dot", as_text(lambda n: [nx.nx_pydot.to_pydot(n).to_string()])),
    "igraph's dot": Layout(".gv", by_igraph("write_dot")),
    "node-link": Layout(".json", as_json(nx.node_link_data)),
    "adjacency json": Layout(".json", as_json(nx.adjacency_data)),
    "cyjs": Layout(".cyjs", as_json(nx.cytoscape_data)),
    "json columns": Layout(".json", by_pandas(links_of, "to_json")),
    "json split": Layout(".json", by_pandas(links_of, "to_json", orient="split")),
    "json lines": Layout(".jsonl", by_pandas(links_of, "to_json", orient="records", lines=True)),
    "gdf": Layout(".gdf", as_text(gdf)),
    "dl list": Layout(".dl", as_text(dl_list)),
    "dl matrix": Layout(".dat", as_text(dl_matrix)),
    "tgf": Layout(".tgf", as_text(tgf)),
    "dimacs": Layout(".col", as_text(dimacs), has_names=False),
    "mtx": Layout(".mtx", lambda n, path: scipy.io.mmwrite(path, matrix_of(n)), has_names=False),
    "xlsx": Layout(".xlsx", write_xlsx, is_text=False),
    "xls": Layout(".xls", write_xls, is_text=False),
    "matrix in xlsx": Layout(".xlsx", by_pandas(nx.to_pandas_adjacency, "to_excel"), is_text=False),
    "parquet": Layout(".parquet", by_pandas(links_of, "to_parquet"), is_text=False),
    "feather": Layout(".feather", by_pandas(links_of, "to_feather"), is_text=False),
    "sparse mat": Layout(".mat", write_mat(sp.csc_matrix, do_compression=True), **NUMBERS),
    "dense mat": Layout(".mat", write_mat(lambda matrix: matrix.toarray()), **NUMBERS),
    "npz": Layout(".npz", lambda n, path: sp.save_npz(path, matrix_of(n)), first=0, **NUMBERS),
    "npy": Layout(
        ".npy", lambda n, path: np.save(path, matrix_of(n).toarray()), first=0, **NUMBERS
    ),
}

import gzip
import io

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse as sp

import uelc_xp as ux

NETWORK = nx.les_miserables_graph()
NETWORK.add_node("Nobody")
NAMED = ux.as_graph(NETWORK, weight=True)
MATRIX = nx.to_scipy_sparse_array(NETWORK, nodelist=NAMED.nodes.tolist())


def write_igraph(network, path):
    copy = igraph.Graph.from_networkx(network, vertex_attr_hashable="name")
    copy.write_graphml(str(path))


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        (".gml", nx.write_gml),
        (".graphml", nx.write_graphml),
        (".xml", write_igraph),
        (".gexf", nx.write_gexf),
        (".net", nx.write_pajek),
    ],
)
def test_files_of_other_libraries(tmp_path, suffix, write):
    write(NETWORK, path := tmp_path / f"network{suffix}")
    # By its name, and by its content alone.
    for file in (path, io.BytesIO(gzip.compress(path.read_bytes()))):
        graph = ux.read_graph(file, weight=True)
        assert graph.nodes.tolist() == NAMED.nodes.tolist()
        assert np.array_equal(graph.pairs, NAMED.pairs)
        assert np.array_equal(graph.weights, NAMED.weights)


@pytest.mark.parametrize(
    ("name", "write", "first"),
    [("m.mtx", scipy.io.mmwrite, 1), ("m.npz", sp.save_npz, 0)],
)
def test_matrices(tmp_path, name, write, first):
    write(tmp_path / name, MATRIX)
    graph = ux.read_graph(tmp_path / name, weight=True)
    assert graph.nodes.tolist() == list(range(first, first + 78))
    assert np.array_equal(graph.pairs, NAMED.pairs)
    assert np.array_equal(graph.weights, NAMED.weights)


def test_parquet(tmp_path):
    table = pa.table({"w": NAMED.weights, "Target": NAMED.edges[:, 0], "Source": NAMED.edges[:, 1]})
    pyarrow.parquet.write_table(table, tmp_path / "links.parquet")
    graph = ux.read_graph(tmp_path / "links.parquet", weight="w")
    assert graph.edges.tolist() == NAMED.edges.tolist()
    assert np.array_equal(graph.weights, NAMED.weights)


# Each is the path 1 - 2 - 3, and the isolated node 4.
BY_HAND = {
    "list.net": "*Vertices 4\n*Edgeslist\n2 1 3\n",
    "matrix.net": "*Vertices 4\n*Matrix\n0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n",
    "arcs.paj": "*Network x\n*vertices 4\n*Arcs\n1 2\n*Edges\n3 2\n"
    "*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
    "a.sif": "2 pp 1 3\n4\n",
    "a.graph": "% a comment\n4 2\n2\n1 3\n2\n\n",
    "weights.metis": "4 2 11\n9 2 5\n9 1 5 3 6\n9 2 6\n9\n",
    "one-percent.mtx": "%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
    "repeats.gml": "graph [ node [ id 4 ] edge [ source 1 target 2 ] edge [ source 1 target 2 ]\n"
    "edge [ source 3 target 2 ] ]",
    "new.gexf": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>'
    '<nodes><node id="4"/></nodes>'
    '<edges><edge source="1" target="2"/><edge source="2" target="3"/></edges></graph></gexf>',
}


@pytest.mark.parametrize("name", BY_HAND)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_forms_that_other_readers_miss(tmp_path, name, encoding):
    (tmp_path / name).write_text(BY_HAND[name], encoding, newline="\r\n")
    graph = ux.read_graph(tmp_path / name)
    assert (graph.nodes.tolist(), graph.edges.tolist()) == ([1, 2, 3, 4], [[1, 2], [2, 3]])


LAUGHS = (
    '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>'
)
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.net", f"*Vertices {10**12}\n*Edges\n1 2\n", "declares 1,000,000,000,000 nodes"),
        ("a.graph", f"{10**12} 1\n2\n1\n", "declares 1,000,000,000,000 nodes"),
        ("a.mtx", f"{BANNER}{10**12} {10**12} 1\n1 2\n", "declares 1,000,000,000,000 nodes"),
        ("a.mtx", f"{BANNER}3 3 {10**12}\n1 2\n", "declares 1,000,000,000,000 entries"),
        ("a.mtx", BANNER.replace("general", "symmetric") + "3 4 1\n1 2\n", "square"),
        ("a.mtx", f"{BANNER}3 3 2\n1 2\n1 9\n", "line 4"),
        ("a.mtx", f"{BANNER}3 3 2\n1 2\n", "Correct the file"),
        ("a.graphml", LAUGHS, "XML entity"),
        ("a.graphml", "<graphml>\n<graph>\n<node id='a'>", "line 3 is not well-formed"),
        (
            "a.graphml",
            "<graphml><graph>\n<edge source='a'/></graph></graphml>",
            "line 2: a link lacks",
        ),
        ("a.gml", "graph [\nedge [ source 1 target 2 ]\n", "never closed"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not one of"),
        ("a.graph", "3 2\n2\n1 3\n", "cut short"),
        ("a.sif", "a pp b\nb c\n", "line 2"),
        ("a.parquet", "PAR1 and no more", "not a whole Parquet"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        ux.read_graph(tmp_path / name)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", format="csr", data=np.array([print], object))
    with pytest.raises(ValueError, match="pickled objects"):
        ux.read_graph(tmp_path / "a.npz")

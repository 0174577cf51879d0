"""Each format as people and programs write it, beyond what a library's writer gives."""

import io
import json
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse as sp

import uelc_xp as ux

LABELS = '1 "a"\n2 "b"\n3 "c"\n4 "d"\n'
NODES = [{"name": name} for name in "abcd"]
YED = (
    '<node id="n{}"><data key="d6"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel>'
    '<y:SmartNodeLabelModel distance="4"/></y:LabelModel></y:NodeLabel></y:ShapeNode></data></node>'
)
# Each is the path a - b - c, and the isolated node d.
WRITTEN = {
    "comments.net": f"# a title\n*Vertices 4\n{LABELS}*Links 2\n#source target\n1 2 0.5\n2 3 1\n",
    "no count.net": f"*Vertices\n{LABELS}*Edges\n1 2\n2 3 c Blue\n",
    "relations.net": f'*Vertices 4\n{LABELS}*Arcs :1 "x"\n1 2\n*Edges\n2: 2 3 1\n',
    "partition first.paj": "*Partition p\n*Vertices 4\n1\n1\n2\n2\n"
    f"*Network x\n*Vertices 4\n{LABELS}*Edges\n1 2\n2 3\n",
    "two.paj": f"*Network x\n*Vertices 4\n{LABELS}*Edges\n1 2\n2 3\n"
    "*Network y\n*Vertices 2\n*Edges\n1 2\n",
    "yed.graphml": '<graphml xmlns:y="y"><key id="d6" yfiles.type="nodegraphics"/><graph>'
    + "".join(YED.format(*node) for node in enumerate("abcd"))
    + '<edge source="n0" target="n1"/><edge source="n1" target="n2"/></graph></graphml>',
    "chain.dot": '/* x */ strict digraph "G" { rankdir=LR; node [shape=box]\n'
    'a:n -> "b" -> c [w=1]; d // e\n}',
    "subgraphs.gv": 'graph { b -- { a, c }; subgraph cluster { "" + "d" [label=<<i>x</i>>] } }',
    "positions.json": json.dumps(
        {"nodes": NODES, "links": [{"source": 0, "target": 1}, {"source": 2, "target": 1}]}
    ),
    "vis.json": json.dumps(
        {
            "nodes": [{"id": 5 + k, "label": name} for k, name in enumerate("abcd")],
            "edges": [{"from": 5, "to": 6}, {"from": 6, "to": 7}],
        }
    ),
    "neighbours.json": json.dumps({"a": ["b"], "b": ["a", "c"], "d": []}),
    "printed.cyjs": repr(
        {
            "elements": {
                "nodes": [{"data": {"id": name}} for name in "abcd"],
                "edges": [{"data": {"source": "b", "target": end}} for end in "ac"],
            }
        }
    ),
    "ndex.cx": json.dumps(
        [
            {"nodes": [{"@id": k, "n": name} for k, name in enumerate("abcd")]},
            {"edges": [{"@id": 9, "s": 0, "t": 1}, {"@id": 8, "s": 1, "t": 2}]},
        ]
    ),
    "lists.dl": "DL n=4 format=nodelist1\nlabels:\na,b,c,d\ndata:\n2 1 3\n",
    "half.dl": "dl N=4 FORMAT=LOWERHALF DIAGONAL ABSENT\nLABELS:\na b c d\nDATA:\n1\n0 1\n0 0 0\n",
    "embedded.dl": "dl n=4\nlabels embedded\ndata:\n a b c d\n"
    "a 0 1 0 0\nb 0 0 1 0\nc 0 0 0 0\nd 0 0 0 0\n",
    "relations.dat": "DL N=4 NM=2\nLABELS:\na b c d\nLEVEL LABELS:\nkin work\nDATA:\n"
    + "0 1 0 0 "
    + "0 " * 18
    + "1 "
    + "0 " * 9,
    "bare.gdf": "nodedef> name\na\nb\nc\nd\nedgedef> node1,node2\na,b\nb,c\n",
    "labels.tgf": "1 a\n2 b\n3 c\n4 d\n#\n1 2 knows well\n2 3\n",
    "alone.lgl": "# b\na 0.5\nc\n# d\n",
    "imports.json": json.dumps(
        [{"name": n, "uses": list(e)} for n, e in zip("abcd", ["b", "c", "", ""], strict=True)]
    ),
    "arrows.txt": "b -> a c\nc ->\nd ->\n",
    "cells.csv": "node,friends\nb,\"['a', 'c']\"\nc,['b']\nd,[]\n",
    "short.adjlist": "b a c\nd\n",
}


def read(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return ux.read_graph(tmp_path / name, **options)


@pytest.mark.parametrize("name", WRITTEN)
def test_as_people_write_it(tmp_path, name):
    graph = read(tmp_path, name, WRITTEN[name])
    assert (graph.nodes.tolist(), graph.edges.tolist()) == ([*"abcd"], [["a", "b"], ["b", "c"]])


@pytest.mark.parametrize(
    ("name", "part", "links"),
    [("two.paj", "y", [[1, 2]]), ("two.paj", 1, [[1, 2]]), ("relations.dat", "WORK", [["b", "c"]])],
)
def test_a_part_can_be_picked(tmp_path, name, part, links):
    assert "part picks one" in str(read(tmp_path, name, WRITTEN[name]).report)
    assert read(tmp_path, name, WRITTEN[name], part=part).edges.tolist() == links
    with pytest.raises(ValueError, match=r"there is no \w+ 'z'; it has '"):
        read(tmp_path, name, WRITTEN[name], part="z")


MTX = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mtx", f"{MTX}2 3 2\n1 1 5\n2 3 7\n"),
        ("a.mtx", f"{MTX}% 2 3 2\n1 1 5\n2 3 7\n"),
        ("a.dl", "dl nr=2, nc=3\ndata:\n5 0 0\n0 0 7\n"),
        ("a.dl", "dl nr=2 nc=3 format=edgelist2\ndata:\n1 1 5\n2 3 7\n"),
    ],
)
def test_two_modes_stay_apart(tmp_path, name, content):
    graph = read(tmp_path, name, content, weight=True)
    assert (graph.n_nodes, graph.edges.tolist()) == (5, [["L1", "R1"], ["L2", "R3"]])
    assert graph.weights.tolist() == [5, 7]


def test_only_some_rows_of_ncol_need_a_weight(tmp_path):
    graph = read(tmp_path, "a.ncol", "a b 2\nb c\nc d\n", weight=True)
    assert graph.weights.tolist() == [2, 1, 1]


PATH = "".join(f"{k} {k + 1}\n" for k in range(1, 8)) + "1 3\n2 4\n3 5\n4 6\n"
XML_LINKS = "".join(f'<edge source="{k}" target="{k + 1}"/>' for k in range(11))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.col", "p edge 8 {}\n" + PATH),
        ("a.net", "*Vertices 8\n*Edges {}\n" + PATH),
        ("snap.txt", "# Undirected graph\n# Nodes: 8 Edges: {}\n" + PATH),
        ("out.konect", "% sym unweighted\n% {} 8 8\n" + PATH),
        ("counts.txt", "8 {}\n" + PATH),
        ("lines.txt", "8\n{}\n" + PATH),
        ("a.gexf", f'<gexf><graph><edges count="{{}}">{XML_LINKS}</edges></graph></gexf>'),
        ("a.graphml", f'<graphml><graph parse.edges="{{}}">{XML_LINKS}</graph></graphml>'),
    ],
)
def test_fewer_links_than_declared_are_refused(tmp_path, name, content):
    assert read(tmp_path, name, content.format(11)).n_links == 11
    with pytest.raises(ValueError, match=r"declares 15 links, but 11 follow.*cut short"):
        read(tmp_path, name, content.format(15))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


LINKS = [["Table S1"], [], ["from", "to"], [1.0, 2], [2, 3]]


def test_the_sheet_of_links_is_found(tmp_path):
    people = [["id", "age"], [1, 30], [2, 40], [3, 30]]
    graph = read(tmp_path, "a.xlsx", workbook(about=[["Made in 2020"]], first=people, second=LINKS))
    assert graph.edges.tolist() == [[1, 2], [2, 3]]
    assert "of 3 sheets, 'second' was read" in graph.report.notes


def test_two_sheets_of_links_are_questioned(tmp_path):
    content = workbook(spring=LINKS, autumn=[*LINKS, [3, 4]])
    with pytest.warns(ux.UelcWarning, match="'spring' was read.*part='autumn'"):
        read(tmp_path, "a.xlsx", content)
    assert read(tmp_path, "a.xlsx", content, part="autumn").n_links == 3


def test_a_fault_in_the_sheet_of_links_is_not_passed_over(tmp_path):
    content = workbook(links=[*LINKS, [None, 4]], other=[["a", "b"], ["b", "c"]])
    with pytest.raises(ValueError, match="sheet 'links', row 6 has an empty name"):
        read(tmp_path, "a.xlsx", content)


def test_matlab_variables(tmp_path):
    path, ring = sp.eye(4, k=1, format="csc"), sp.csc_matrix(np.roll(np.eye(5, dtype=bool), 1, 1))
    scipy.io.savemat(file := tmp_path / "a.mat", {"Problem": {"name": "x", "A": ring}})
    assert ux.read_graph(file).n_links == 5
    scipy.io.savemat(file, {"links": np.array([[1.0, 2], [2, 7], [7, 9]])})
    assert ux.read_graph(file).nodes.tolist() == [1, 2, 7, 9]
    scipy.io.savemat(file, {"day": path, "night": ring})
    with pytest.warns(ux.UelcWarning, match="'day' was read.*part='night'"):
        ux.read_graph(file)
    assert ux.read_graph(file, part="night").n_links == 5


def zipped(*names):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, f"a {name}\n")
    return stream.getvalue()


def test_a_member_of_an_archive_can_be_picked(tmp_path):
    with pytest.raises(ValueError, match=r"part='x\.txt'"):
        read(tmp_path, "a.zip", zipped("x.txt", "y.txt"))
    assert "y.txt" in read(tmp_path, "a.zip", zipped("x.txt", "y.txt"), part="y.txt").nodes


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.csv", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "Git LFS"),
        ("a.csv", "<!DOCTYPE html>\n<html>a b</html>\n", "web page"),
        ("a.txt", "LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("a.tlp", '(tlp "2.3"\n(nodes 0 1)\n', "Tulip"),
        ("a.vna", "*node data\nid x\n", "VNA"),
        ("a.g6", "DQc\n", "graph6"),
        ("a.xml", "<?xml version='1.0'?><sbml></sbml>", "SBML"),
        ("a.gmt", "set\tabout\ta\tb\n", "GMT"),
        ("a.dat", pickle.dumps([(1, 2)]), "pickle"),
        ("a.h5", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a.ods", zipped("mimetype", "content.xml"), "OpenDocument"),
        ("a.cys", zipped("CytoscapeSession/networks/a.xgmml"), "Cytoscape session"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, kind):
    with pytest.raises(ValueError, match=f"{kind}.*which is not read; "):
        read(tmp_path, name, content)


def test_an_option_that_would_be_ignored_is_refused(tmp_path):
    with pytest.raises(ValueError, match="columns does not apply to the format tgf"):
        read(tmp_path, "a.tgf", WRITTEN["labels.tgf"], columns=(0, 1))

import io
import re
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uelc_xp as ux

from .layouts import LAYOUTS

TEXTS = [name for name, layout in LAYOUTS.items() if layout.is_text]
TREES = ["alder", "ash", "beech", "birch", "cèdre", "elm", "fir", "larch", "lime", "maple", "oak"]


def network_of(seed):
    """Connected, and neither a star nor a clique."""
    rng = np.random.default_rng(seed)
    names = TREES[: rng.integers(6, len(TREES) + 1)]
    network = nx.empty_graph(names)
    nx.add_cycle(network, rng.permutation(names).tolist())
    network.add_edges_from(rng.choice(names, 2, replace=False).tolist() for _ in names)
    for values in network.edges.values():
        values["weight"] = int(rng.integers(1, 40)) / 4
    return network


def written(name, network, folder):
    LAYOUTS[name].write(network, path := folder / f"network{LAYOUTS[name].suffix}")
    return path


def assert_reads_as(file, network, name):
    layout = LAYOUTS[name]
    if not layout.has_names:
        network = nx.convert_node_labels_to_integers(network, layout.first)
    graph = ux.read_graph(file, weight=layout.has_weights)
    assert graph.nodes.tolist() == list(network)
    assert list(map(tuple, graph.edges.tolist())) == sorted(tuple(sorted(e)) for e in network.edges)
    if layout.has_weights:
        assert graph.weights.tolist() == [network[u][v]["weight"] for u, v in graph.edges.tolist()]


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_a_random_graph_reads_back(tmp_path, name, seed):
    assert_reads_as(written(name, network := network_of(seed), tmp_path), network, name)


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_content_tells_the_format(tmp_path, name):
    path = written(name, network := network_of(0), tmp_path)
    assert_reads_as(io.BytesIO(path.read_bytes()), network, name)


@pytest.mark.parametrize("name", TEXTS)
def test_encodings_line_ends_and_blank_rows_change_nothing(tmp_path, name):
    path = written(name, network := network_of(1), tmp_path)
    text = path.read_text("utf-8")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        for end in ("\n", "\r\n", "\r", "\n\n", " \r\n \r\n"):
            path.write_bytes(text.replace("\n", end).encode(encoding))
            assert_reads_as(path, network, name)
    path.write_bytes(b"\n\n" + text.rstrip().encode())
    assert_reads_as(path, network, name)
    path.write_bytes(re.sub("encoding=.utf-8.", "", text).encode("cp1252"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Windows-1252")
        assert_reads_as(path, network, name)


SPACED = ["bare matrix", "adjlist", "ncol", "lgl", "pajek", "dl list", "dl matrix", "tgf", "dimacs"]


@pytest.mark.parametrize(
    ("name", "own", "other"),
    [
        *((name, " ", other) for name in SPACED for other in ("\t", "   ")),
        *((name, " ", other) for name in SPACED[:3] for other in ",;"),
        *((name, ",", other) for name in ("csv", "matrix", "gdf") for other in ("\t", ";", ", ")),
        *(("Cytoscape's table", ",", other) for other in "\t;"),
        *(("triples", "\t", other) for other in ",;|"),
        ("dl list", " ", ", "),
    ],
)
def test_other_separators_change_nothing(tmp_path, name, own, other):
    path = written(name, network := network_of(2), tmp_path)
    text = path.read_text("utf-8")
    # Keywords and the types of GDF keep their spaces.
    lines = [x if x.startswith("labels") else x.replace(own, other) for x in text.splitlines()]
    path.write_text("\n".join(lines), "utf-8")
    assert_reads_as(path, network, name)


def mutated(content, rng):
    start, stop = sorted(rng.integers(0, len(content), 2))
    marks = [b'"', b"\n", b"-", b"9" * 12, b"[", b"{", b"<", b",", b"\xff", b" ", b"#", b"0"]
    return [
        content[:stop],
        content[start:],
        content[:start] + content[stop:],
        content[:stop] + content[start:],
        content[:start] + marks[stop % len(marks)] + content[start:],
        content[:start] + marks[stop % len(marks)] + content[start + 1 :],
        content[:start] + bytes([content[start] ^ 1 << stop % 8]) + content[start + 1 :],
    ][rng.integers(7)]


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.slow
def test_a_damaged_file_gives_a_graph_or_a_refusal(tmp_path, name):
    path, rng = written(name, network_of(3), tmp_path), np.random.default_rng(0)
    content, outcomes = path.read_bytes(), set()
    for trial in range(60):
        path.write_bytes(mutated(content, rng))
        try:
            with warnings.catch_warnings(action="ignore", category=ux.UelcWarning):
                outcomes.add(type(ux.read_graph(path, weight=trial % 2 == 0)))
        except ValueError:
            outcomes.add(ValueError)
    assert ValueError in outcomes <= {ux.Graph, ValueError}

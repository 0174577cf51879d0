import datetime
import io
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import assert_valid, quietly, unusual
from tests.shapes import hierarchy

KEPT = Path(__file__).parent / "saved"
MEMBER = {"community": 0, "communities": [0]}
KARATE = nx.disjoint_union(nx.karate_club_graph(), nx.empty_graph(1))


def content(found):
    graph = found.graph
    arrays = (
        graph.nodes,
        graph.pairs,
        graph.weights,
        graph.row_links,
        found.labels,
        getattr(found, "bridges", None),
    )
    arrays += tuple(
        getattr(found.tree, name) for name in ("parent", "depth", "n_links", "n_nodes", "leaf")
    )
    for attributes in (graph.node_attributes, graph.link_attributes):
        arrays += (np.array(list(attributes)), *attributes.values())
    listed = [None if array is None else array.tolist() for array in arrays]
    return type(found), repr(listed), graph.report, found.parameters, found.backend


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@pytest.mark.parametrize(
    "options", [{"weight": True, "resolution": 2}, {"method": "paper", "steps": 50}]
)
def test_round_trip(tmp_path, find, options):
    found = find(KARATE, seed=3, **options)
    found.save(tmp_path / "a.uelc")
    assert content(loaded := ux.load(tmp_path / "a.uelc")) == content(found)
    assert loaded.communities() == found.communities()


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_levels_are_saved_once_they_are_made(tmp_path, monkeypatch, find, method):
    with quietly():
        found = find(hierarchy(4, 4, 15, (12, 9, 1)), method=method)
    found.save(tmp_path / "without.uelc")
    expected = list(map(content, found.levels))
    assert len(expected) > 1
    assert list(map(content, ux.load(tmp_path / "without.uelc").levels)) == expected
    monkeypatch.delattr("uelc_xp.execution.jobs.levels")
    for level in found.levels:
        level.save(tmp_path / "with.uelc")
        loaded = ux.load(tmp_path / "with.uelc")
        assert list(map(content, loaded.levels)) == expected
        assert (loaded.level, loaded.parents.tolist()) == (level.level, level.parents.tolist())


def test_version_2_opens_for_good():
    """This file was written when levels were added. Never write it again."""
    found = ux.load(KEPT / "version-2-levels.uelc")
    assert [level.n_communities for level in found.levels] == [4, 16]
    assert np.bincount(found.levels[1].parents).tolist() == [4] * 4


def test_version_3_opens_for_good():
    """This file was written when attributes were added. Never write it again."""
    network = ux.load(KEPT / "version-3-attributes.uelc").to_networkx()
    assert network.nodes["a"] == {"kind": "x", "age": 3, "tags": ["p", "q"]} | MEMBER
    assert network.nodes["c"] == {"age": 5} | MEMBER
    assert network["a"]["b"] == {"day": datetime.date(2020, 1, 2), "community": 0, "bridge": False}


def test_a_file_of_version_1_gets_levels_and_a_confidence():
    found = ux.load(KEPT / "version-1-links.uelc")
    assert found.levels[found.level] is found
    assert found.confidence(runs=2).communities.min() > 0.5


def test_names_keep_their_types(tmp_path):
    names = [
        1,
        "1",
        2**80,
        0.5,
        ("a", (1,)),
        frozenset({2}),
        b"\xff",
        datetime.date(2020, 1, 2),
        "\ud800",
    ]
    found = ux.link_communities(unusual(nx.cycle_graph(names)))
    found.save(tmp_path / "a.uelc")
    assert content(ux.load(tmp_path / "a.uelc")) == content(found)


def test_a_name_that_cannot_be_saved_leaves_no_file(tmp_path):
    with pytest.raises(TypeError, match="cannot save a node name of type complex"):
        ux.link_communities([(1j, 2)]).save(tmp_path / "a.uelc")
    assert not list(tmp_path.iterdir())


def test_version_1_opens_for_good():
    """This file was written by the first release. Never write it again."""
    links = ux.load(KEPT / "version-1-links.uelc")
    assert links.communities() == [set("abcdex"), set("pqrsx")]
    assert links.nodes.tolist() == list("abcdepqrsxz")
    assert links.edges[links.bridges].tolist() == [["a", "p"]]
    assert links.row_labels.tolist() == [0] * 15 + [1] * 10 + [1, -1]
    assert links.graph.weights.tolist().count(2) == 25
    assert (links.graph.report.self_loops, links.parameters["seed"]) == (1, 7)
    assert_valid(links)
    assert links.recut(n_communities=1).n_communities == 1


@pytest.mark.parametrize(("name", "length"), [("4-state", 11.576), ("5-cover", 12.491)])
def test_versions_4_and_5_open_for_good(monkeypatch, name, length):
    """They hold the search's state. Never write these files again."""
    found = ux.load(KEPT / f"version-{name}.uelc")
    assert found.communities() == [set("abcdex"), set("pqrsx")]
    assert found.description_length == pytest.approx(length, abs=1e-3)
    monkeypatch.delattr("uelc_xp.methods.refined.method.search")
    assert found.recut(resolution=1).communities() == found.communities()


def test_version_6_opens_for_good():
    """These files were written when layers, groups and names were added. Never write them again."""
    found = ux.load(KEPT / "version-6-layers.uelc")
    assert (found.layers, found.names[0]) == (("work", "lunch"), "first")
    assert found.layer("work").communities() == [set("abcdef"), set(), set(), set("pqrstu")]
    assert found.layer("lunch").communities() == [set(), set("abcpqr"), set("defstu"), set()]
    found = ux.load(KEPT / "version-6-groups.uelc")
    assert found.communities() == [set("abcd"), set("pqrs")]
    assert found.row_labels.tolist() == [0] * 8 + [1] * 8


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("indptr", lambda old: old[::-1]),
        ("community", lambda old: old + 99),
    ],
)
def test_a_changed_state_is_refused(tmp_path, member, change):
    with (
        zipfile.ZipFile(KEPT / "version-4-state.uelc") as old,
        zipfile.ZipFile(tmp_path / "a", "w") as new,
    ):
        for name in old.namelist():
            is_changed = name == f"state_{member}.npy"
            new.writestr(
                name, npy(change(np.load(old.open(name)))) if is_changed else old.read(name)
            )
    with pytest.raises(ValueError, match="do not fit"):
        ux.load(tmp_path / "a")


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("header.json", lambda old: json.dumps({**json.loads(old), "version": 7}), "upgrade"),
        ("header.json", lambda old: "[]", "damaged"),
        ("labels.npy", lambda old: old[:-8], "damaged"),
        ("labels.npy", lambda old: npy(np.array([print], object)), "pickled"),
        ("pairs.npy", lambda old: npy(np.load(io.BytesIO(old)) + 99), "do not fit"),
        ("pairs.npy", lambda old: npy(np.load(io.BytesIO(old))[::-1]), "do not fit"),
        ("tree_parent.npy", lambda old: npy(np.load(io.BytesIO(old))[::-1]), "do not fit"),
        ("tree_depth.npy", lambda old: npy(np.load(io.BytesIO(old)) * 0), "do not fit"),
        ("bridges.npy", lambda old: npy(np.zeros(3, bool)), "do not fit"),
        ("weights.npy", lambda old: npy(np.ones(3)), "damaged"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, member, change, cause):
    with (
        zipfile.ZipFile(KEPT / "version-1-links.uelc") as old,
        zipfile.ZipFile(tmp_path / "a", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    with pytest.raises(ValueError, match=cause):
        ux.load(tmp_path / "a")


def test_a_flipped_bit_is_refused_or_changes_nothing(tmp_path):
    name = "version-3-attributes.uelc"
    whole, expected, refused = (KEPT / name).read_bytes(), content(ux.load(KEPT / name)), 0
    for place, bit in np.random.default_rng(0).integers(0, (len(whole), 8), (600, 2)):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << bit
        (tmp_path / "a").write_bytes(damaged)
        try:
            assert content(ux.load(tmp_path / "a")) == expected
        except ValueError:
            refused += 1
    assert refused > 300


def test_a_network_and_a_result_are_not_mistaken_for_each_other(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n")
    with pytest.raises(ValueError, match="use read_graph"):
        ux.load(tmp_path / "a.csv")
    with pytest.raises(ValueError, match=r"open it with load\(\)"):
        ux.read_graph(KEPT / "version-1-links.uelc")


def test_only_the_newest_version_is_written(tmp_path):
    ux.load(KEPT / "version-1-links.uelc").save(tmp_path / "a.uelc")
    assert json.loads(zipfile.Path(tmp_path / "a.uelc", "header.json").read_text())["version"] == 6

"""What is written stays what it was, and what was there is not lost."""

import copy
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from uelc_xp.errors import silenced
from uelc_xp.graph.names import name_text


def described(**attributes):
    network = nx.barbell_graph(4, 0)
    for name, value in attributes.items():
        nx.set_node_attributes(network, dict.fromkeys(network, value), name)
    return ux.link_communities(network)


@pytest.mark.parametrize("kind", ["graphml", "gexf"])
def test_networkx_can_write_what_it_gets(tmp_path, kind):
    network = described(terms=["a", "b"]).to_networkx()
    getattr(nx, f"write_{kind}")(network, tmp_path / "out")
    assert getattr(nx, f"read_{kind}")(tmp_path / "out").nodes["0"]["terms"] == "a; b"
    assert network.nodes[0]["communities"] == [0]


def test_names_differ_by_more_than_case_and_infinity_is_xmls(tmp_path):
    found = described(Community="north", far=-np.inf)
    ux.write(found, tmp_path / "a.csv", table="nodes")
    assert pd.read_csv(tmp_path / "a.csv")["input_Community"][0] == "north"
    for name in ("a.graphml", "a.gexf"):
        ux.write(found, tmp_path / name)
        assert all(word in (tmp_path / name).read_text() for word in ("-INF", "input_Community"))


def test_sets_are_spelled_in_order():
    assert name_text((frozenset("dbca"),)) == "(frozenset({'a', 'b', 'c', 'd'}),)"
    assert name_text((1, ("a",), frozenset())) == str((1, ("a",), frozenset()))


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_nanoseconds_survive(tmp_path, zone):
    ticks = pd.date_range("2021-01-01 00:00:00.000000001", periods=4, freq="ns", tz=zone)
    table = pd.DataFrame({"source": ticks[:3], "target": ticks[1:], "seen": ticks[:3]})
    ux.link_communities(table).save(tmp_path / "a.uelc")
    graph = (found := ux.load(tmp_path / "a.uelc")).graph
    assert list(map(pd.Timestamp, graph.nodes)) == list(ticks)
    assert list(map(pd.Timestamp, graph.link_attributes["seen"])) == list(ticks[:3])
    ux.write(found, tmp_path / "a.csv")
    assert list(map(pd.Timestamp, pd.read_csv(tmp_path / "a.csv").seen)) == list(ticks[:3])


def test_a_copy_has_its_level(tmp_path):
    found = ux.link_communities(nx.les_miserables_graph(), resolution=3)
    level, twin = found.level, copy.copy(found)
    twin.save(tmp_path / "a.uelc")
    assert twin.level == ux.load(tmp_path / "a.uelc").level == level > 0


def test_a_result_knows_the_version_that_made_it(tmp_path, request):
    old = ux.load(request.path.parent / "saved/version-1-links.uelc")
    for found, version in ((old, "0.1.0"), (described(), ux.__version__)):
        found.save(tmp_path / "a.uelc")
        assert ux.load(tmp_path / "a.uelc").version == version
    assert (
        f"\nversion: {ux.__version__}\n" in (request.config.rootpath / "CITATION.cff").read_text()
    )


def test_silence_holds_for_one_thread_and_ends():
    steps, before = threading.Barrier(2, timeout=30), list(warnings.filters)

    def outlast():
        with silenced():
            steps.wait()
            steps.wait()

    with ThreadPoolExecutor(1) as pool:
        with silenced():
            pool.submit(outlast)
            steps.wait()
            warnings.warn("unheard", ux.UelcWarning, stacklevel=1)
        with pytest.raises(ux.UelcWarning):
            warnings.warn("heard", ux.UelcWarning, stacklevel=1)
        steps.wait()
    assert warnings.filters == before

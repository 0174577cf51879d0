"""Sides and directions in tables, files, pictures and the command."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.figure import Figure

import uelc_xp as ux
from uelc_xp.cli import main

WOMEN = ux.link_communities(nx.davis_southern_women_graph())
EATS = [("wolf", "deer"), ("wolf", "hare"), ("deer", "grass"), ("hare", "grass"), ("deer", "wolf")]
WEB = ux.link_communities(EATS, directed=True)


def test_tables_tell_the_sides_apart():
    nodes, summary = WOMEN.to_frame("nodes"), WOMEN.to_frame("communities")
    assert nodes.side.tolist() == nodes.bipartite.tolist()
    assert summary.side_1.tolist() == nodes.groupby("community").side.sum().tolist()
    assert np.allclose(summary.density, summary.links / (summary.side_0 * summary.side_1))


def test_the_table_of_nodes_has_the_roles():
    roles = dict(WEB.to_frame("nodes")[["node", "role"]].to_numpy().tolist())
    assert roles == {"wolf": "both", "deer": "both", "hare": "both", "grass": "receiver"}
    summary = WEB.to_frame("communities").iloc[0]
    assert (summary.senders, summary.receivers, summary.density) == (3, 4, 5 / 12)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "json", "graphml", "gexf"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_written_link_keeps_its_source_and_target(tmp_path, suffix, directed):
    rows, path = EATS if directed else EATS[:-1], tmp_path / f"web.{suffix}"
    ux.write(ux.link_communities(rows, directed=directed), path)
    if suffix == "json":
        table = pd.DataFrame(json.loads(path.read_text())["links"])
    elif suffix in ("csv", "parquet"):
        table = getattr(pd, f"read_{suffix}")(path)
    else:
        assert getattr(nx, f"read_{suffix}")(path).is_directed() == directed
        table = pd.read_xml(path, xpath=".//{*}edge", parser="etree", attrs_only=True)
    assert sorted(zip(table.source, table.target, strict=True)) == sorted(rows)


def test_networkx_gets_directions_and_sides():
    assert sorted(WEB.to_networkx().out_edges) == sorted(EATS)
    found = ux.link_communities([("ann", "ball"), ("bo", "ball")], two_mode=True)
    assert dict(found.to_networkx().nodes("bipartite")) == {"ann": 0, "bo": 0, "ball": 1}


def test_a_saved_result_keeps_its_kind(tmp_path):
    sided = ux.bipartition(WOMEN.graph)
    for found in (WOMEN, WEB, sided):
        found.save(tmp_path / "kind.uelc")
        again = ux.load(tmp_path / "kind.uelc")
        assert again.to_frame("nodes").equals(found.to_frame("nodes"))
        assert again.to_frame().equals(found.to_frame())


def test_pictures_have_squares_and_arrows():
    ax = ux.plots.network(WOMEN, ax=Figure().subplots())
    (shapes,) = (c for c in ax.collections if isinstance(c, PatchCollection))
    squares = sum(len(path.vertices) == 5 for path in shapes.get_paths())
    assert squares == WOMEN.to_frame("nodes").side.sum()
    for draw, count in (
        (ux.plots.network, 5),
        (lambda f, ax: ux.plots.around(f, "wolf", ax=ax), 3),
    ):
        ax = draw(WEB, ax=Figure().subplots())
        (heads,) = (c for c in ax.collections if isinstance(c, PolyCollection))
        assert len(heads.get_paths()) == count


def test_the_command_follows_and_mentions_kinds(tmp_path, monkeypatch, capsys):
    def said(*options, status=0):
        assert main(["detect", *options]) == status
        return "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    pd.DataFrame(EATS, columns=["source", "target"]).to_csv("web.csv", index=False)
    assert "give --directed" in said("web.csv", "-o", "plain.uelc")
    assert "4 nodes, 5 links, directed\n" in said("web.csv", "--directed")
    assert "nodes on the two sides: 3 and 4" in said("web.csv", "--two-mode")
    assert "cannot follow" in said("web.csv", "--directed", "--method", "paper", status=1)
    assert "--directed cannot change" in said("plain.uelc", "--directed", status=1)

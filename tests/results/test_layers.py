"""A result with layers is an ordinary result."""

import json
from datetime import datetime
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import uelc_xp as ux
from tests.graphs import as_sets
from uelc_xp.io.colours import colour

EXAMPLES = files("uelc_xp.examples")
ROWS = pd.read_csv(EXAMPLES / "office.csv")
OFFICE = ux.link_communities(ROWS, layers="kind")
DAY = ux.link_communities(EXAMPLES / "contacts.csv", layers="time", window="1h")


def test_a_pair_is_in_one_community_at_work_and_in_another_at_lunch():
    rows = ROWS.assign(community=OFFICE.row_labels).set_index(["source", "target", "kind"])
    both = rows["community"].unstack().dropna(subset=["work", "lunch"])
    assert len(both) > 10
    assert (both["work"] != both["lunch"]).all()
    assert OFFICE.layers == ("lunch", "mail", "work")
    table = OFFICE.to_frame().set_index(["source", "target", "layer"])
    assert table.loc[rows.index, "community"].tolist() == OFFICE.row_labels.tolist()
    assert list(table) == ["community", "bridge"]


def test_a_layer_has_the_numbers_of_the_whole_and_agrees_with_the_tables():
    nodes, communities = OFFICE.to_frame("nodes"), OFFICE.to_frame("communities")
    for key in OFFICE.layers:
        layer, own = OFFICE.layer(key), nodes[nodes.layer == key]
        members = [set(own.node[own.community == c]) for c in range(OFFICE.n_communities)]
        assert layer.communities() == members
        assert [key in x for x in communities["layers"]] == list(map(bool, members))
        assert layer.row_labels.tolist() == OFFICE.row_labels[ROWS.kind == key].tolist()
        assert layer.to_frame("communities")["community"].tolist() == sorted(set(own.community))
    assert as_sets(filter(None, OFFICE.layer("mail").communities())) == as_sets(
        {f"p{k:02}" for k in range(low, low + 12)} for low in range(0, 48, 12)
    )


def test_the_order_of_the_rows_and_the_form_of_the_input_do_not_count():
    shuffled = ROWS.sample(frac=1, random_state=0)
    found = ux.link_communities(shuffled, layers="kind")
    assert found.row_labels.tolist() == OFFICE.row_labels[shuffled.index].tolist()
    layers = {key: own[["source", "target"]] for key, own in ROWS.groupby("kind")}
    assert ux.link_communities(layers).communities() == OFFICE.communities()


def test_a_class_keeps_its_number_across_a_pause_and_the_events_say_so():
    (c,), nodes = DAY.communities_of("C01"), DAY.to_frame("nodes")
    own = nodes[nodes.node == "C01"]
    assert (own.layer.dt.hour.tolist(), set(own.community)) == ([8, 9, 12, 13, 14], {c})
    a, b = (DAY.layer("2026-03-02 08:00").communities_of(x).popitem()[0] for x in ("A01", "B01"))
    (both,) = DAY.layer(datetime(2026, 3, 2, 13)).communities_of("A01")
    events = DAY.to_frame("events").fillna(-1).query("layer > layer.min()")
    assert {(row.layer.hour, *row[2:]) for row in events.itertuples()} == {
        (10, "paused", c, -1),
        (12, "resumed", -1, c),
        (12, "merged", a, both),
        (12, "merged", b, both),
    }


def test_time_run_backwards_splits():
    rows = pd.read_csv(EXAMPLES / "contacts.csv", parse_dates=["time"])
    found = ux.link_communities(rows.assign(time=-rows.time.dt.hour), layers="time")
    assert found.to_frame("events").query("layer == -11").event.tolist().count("split") == 2


@pytest.mark.parametrize("found", [OFFICE, DAY, DAY.layer(DAY.layers[2])], ids=repr)
def test_it_is_saved_whole(found, tmp_path):
    found.confidence(runs=2), found.levels
    found.named({1: "first"}).save(tmp_path / "a.uelc")
    again = ux.load(tmp_path / "a.uelc")
    assert (again.layers, again.names[1], len(again.levels)) == (
        found.layers,
        "first",
        len(found.levels),
    )
    for table in ("links", "nodes", "overlaps"):
        ours, theirs = (x.to_frame(table, confidence=x.confidence(runs=2)) for x in (found, again))
        assert ours.drop(columns="name", errors="ignore").equals(
            theirs.drop(columns="name", errors="ignore")
        )
    assert again.recut(resolution=1).communities() == found.communities()


@pytest.mark.parametrize("count", [1, 2, 5, 7, 12])
def test_a_count_is_met(count):
    found = DAY.recut(n_communities=count) if count > 1 else OFFICE.recut(n_communities=1)
    assert sum(map(bool, found.communities())) == found.n_communities == count


@pytest.mark.parametrize("found", [OFFICE, OFFICE.layer("lunch")], ids=repr)
def test_all_that_a_result_can_do(found, tmp_path):
    teams = {f"team {k}": [f"p{n:02}" for n in range(k, 48, 3)] for k in range(3)}
    assert found.enrichment(teams).query("fdr < 1e-6")["term"].nunique() == 3
    assert found.recut(depth=1).n_communities == 2
    assert found.description_length > 0
    assert len(found.parents) == found.n_communities
    assert (
        found.to_networkx().number_of_edges()
        == found.to_igraph().graph.ecount()
        == len(found.edges)
    )
    assert set(ux.match(found, found)["event"]) == {"continued"}
    assert found.assign([("new", "p00"), ("new", "p03"), ("new", "p06")])["new"]
    for suffix in ("csv", "parquet", "json", "graphml", "gexf", "html"):
        ux.write(found, tmp_path / f"a.{suffix}")
    assert json.loads((tmp_path / "a.json").read_text()).get("layers", []) == list(found.layers)
    assert ux.read_graph(tmp_path / "a.csv", layers=bool(found.layers)).layers == found.layers
    for draw in (ux.plots.network, ux.plots.community_map, ux.plots.tree):
        assert draw(found, ax=Figure().subplots()).has_data()
    assert ux.plots.around(found, "p00", ax=Figure().subplots()).has_data()


def test_other_finders_and_a_start():
    disjoint = ux.node_communities(ROWS, layers="kind")
    assert disjoint.layer("mail").labels.tolist() == disjoint.labels.tolist()
    assert len(ux.bipartition(ROWS, layers="kind").to_frame()) == len(ROWS)
    directed = ux.link_communities(ROWS, layers="kind", directed=True)
    assert ux.metrics.overlapping_nmi(directed, OFFICE) > 0.9
    again = ux.link_communities(ROWS[5:], layers="kind", init=OFFICE)
    assert np.mean(again.row_labels == OFFICE.row_labels[5:]) > 0.95


def test_an_unknown_layer_names_the_known():
    with pytest.raises(ValueError, match="no layer 'home'; the layers are lunch, mail, work"):
        OFFICE.layer("home")
    with pytest.raises(ValueError, match="has no layers"):
        OFFICE.layer("work").layer("work")


def test_the_flow_keeps_a_communitys_colour():
    ax = ux.plots.flow(DAY, ax=Figure().subplots())
    shade = colour(DAY.communities_of("C01").popitem()[0])
    bars = [bar for bar in ax.patches if to_hex(bar.get_facecolor()) == shade]
    assert [round(bar.get_center()[0]) for bar in bars] == [0, 1, 4, 5, 6]
    assert ax.get_xticklabels()[0].get_text() == "2026-03-02 08:00"

"""Layers and windows from tables, from several networks, and from the files of other programs."""

import io
from datetime import datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux

RNG = np.random.default_rng(0)
ROWS = [
    (layer, u + 1, v + 1, round(RNG.uniform(0.1, 1), 2))
    for layer in (1, 2, 3)
    for u, v in nx.gnm_random_graph(20, 40, layer).edges
]
TABLE = pd.DataFrame(ROWS, columns=["kind", "source", "target", "weight"])
VERTICES = "*Vertices 20\n" + "".join(f'{k} "{k}"\n' for k in range(1, 21))


def rows_of(graph):
    link, layer, weights, _ = graph._layer_links
    columns = [graph.layers[k] for k in layer], *graph.edges[link].T.tolist(), weights.tolist()
    return sorted(zip(*columns, strict=True))


def text(row, head="", tail=""):
    return head + "".join(row.format(l=k, u=u, v=v, w=w) + "\n" for k, u, v, w in ROWS) + tail


FILES = {
    "muxViz, by layer": text("{l} {u} {v} {w}"),
    "muxViz, extended": text("{u} {l} {v} {l} {w}", tail="1 1 1 2 1\n2 1 2 2 1\n"),
    "muxViz, with a header": text(
        "{u},{l},{v},{l},{w}", "node.from,layer.from,node.to,layer.to,weight\n"
    ),
    "Infomap, bare": text("{l} {u} {l} {v} {w}"),
    "*Intra": text("{l} {u} {v} {w}", f"# links\n{VERTICES}*Intra\n", "*Inter\n1 1 2 0.5\n"),
    "*Multilayer": text("{l} {u} {l} {v} {w}", "*multilayer\n", "1 1 2 1 0.5\n"),
    "multinet": text(
        "{u},{v},{l},{w}", "-- ours\n#TYPE\nmultiplex\n#EDGE ATTRIBUTES\nweight,NUMERIC\n\n#EDGES\n"
    ),
    "multinet, general": text(
        "{u},{l},{v},{l},{w}",
        "#VERSION\n3.0\n#TYPE multilayer\n#EDGE ATTRIBUTES\nweight,numeric\n#EDGES\n",
    ),
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"], ids=["Unix", "Windows"])
@pytest.mark.parametrize("name", FILES)
def test_a_file_of_layers_needs_no_option(name, line_end):
    content = FILES[name].replace("\n", line_end).encode()
    assert rows_of(ux.read_graph(io.BytesIO(content), weight=True)) == sorted(ROWS)
    merged = ux.read_graph(io.BytesIO(content), layers=False)
    assert (merged.layers, merged.n_links) == ((), len({row[1:3] for row in ROWS}))


def test_multinet_keeps_its_order_of_layers_and_its_attributes(tmp_path):
    (path := tmp_path / "a.mpx").write_text(
        "#LAYERS\nwork,DIRECTED\nhome,UNDIRECTED\n#ACTOR ATTRIBUTES\nage, NUMERIC\n"
        "#NODE ATTRIBUTES\nwork,desk,STRING\n#EDGE ATTRIBUTES\nsince,NUMERIC\nwork,task,STRING\n"
        "#ACTORS\na,30\nz,NA\n#VERTICES\na,work,D4\n#EDGES\na,b,work,sales,2020\na,c,home,1999\n"
    )
    graph = ux.read_graph(path)
    assert (graph.layers, graph.nodes.tolist()) == (("work", "home"), list("abcz"))
    assert {name: own[0] for name, own in graph.node_attributes.items()} == {
        "age": 30,
        "work desk": "D4",
    }
    assert [graph.link_attributes[name].tolist() for name in ("since", "task")] == [
        [2020, 1999],
        ["sales", None],
    ]


def test_each_door_gives_the_same_layers(tmp_path):
    graphs = {
        k: nx.from_pandas_edgelist(own, edge_attr="weight") for k, own in TABLE.groupby("kind")
    }
    TABLE.to_parquet(tmp_path / "a.parquet")
    TABLE.to_excel(tmp_path / "a.xlsx", index=False)
    several = nx.from_pandas_edgelist(TABLE, edge_attr=True, create_using=nx.MultiGraph)
    nx.write_graphml(several, tmp_path / "a.graphml")
    for data in (TABLE, several, ux.as_graph(TABLE), *tmp_path.iterdir()):
        assert rows_of(ux.as_graph(data, layers="Kind")) == sorted(ROWS)
    assert rows_of(ux.as_graph(graphs)) == rows_of(ux.as_graph(TABLE, layers=0)) == sorted(ROWS)
    assert ux.as_graph(list(graphs.values())).layers == (0, 1, 2)
    assert ux.as_graph({"z": [(1, 2)], "none": [], "a": [(2, 3)]}).layers == ("z", "a")


def test_a_layer_is_never_an_end_or_a_weight():
    table = TABLE.rename(columns={"kind": "layerID", "source": "x", "target": "y"})
    assert ux.as_graph(table).n_links == ux.as_graph(TABLE).n_links
    with pytest.raises(ValueError, match="no column for weights"):
        ux.as_graph(table.drop(columns="weight"), weight=True)


def test_a_plain_network_is_not_taken_for_layers():
    grid = nx.grid_2d_graph(3, 3)
    timed = "".join(f"{u} {v} 1 {10**9 + u}\n" for u, v in nx.gnm_random_graph(30, 200, 0).edges)
    for data in (
        nx.to_dict_of_lists(grid),
        [list(link) for link in grid.edges],
        io.StringIO(timed),
    ):
        assert ux.as_graph(data).layers == ()


def keys(times, window=None):
    table = pd.DataFrame(
        {"source": range(len(times)), "target": range(1, len(times) + 1), "t": times}
    )
    graph = ux.as_graph(table, layers="t", window=window)
    return [graph.layers[k] for k in graph._layers.of_row]


TIMES = pd.to_datetime(["2024-01-31 09:59", "2024-01-31 10:00", "2024-02-14 23:30"])
HOURS = [datetime(2024, 1, 31, 9), datetime(2024, 1, 31, 10), datetime(2024, 2, 14, 23)]


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.tz_localize("Asia/Tokyo"),
        *(
            TIMES.strftime(form)
            for form in ("%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p")
        ),
        *(TIMES.strftime(form) for form in ("%d %b %Y %H:%M", "%d-%b-%Y %H:%M", "%B %d, %Y %H:%M")),
        ((TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(6),
        *((TIMES - pd.Timestamp(0)) // pd.Timedelta(1, unit) for unit in ("s", "ms")),
    ],
)
@pytest.mark.parametrize("window", ["1h", "60 minutes", timedelta(hours=1)], ids=str)
def test_times_as_people_write_them(times, window):
    assert keys(times, window) == HOURS


@given(st.lists(st.datetimes(datetime(1960, 1, 1), datetime(2040, 1, 1)), min_size=1, max_size=4))
def test_weeks_and_months_are_those_of_pandas(times):
    for window, period in (("1w", "W"), ("month", "M"), ("3 months", "Q"), ("1y", "Y")):
        assert keys(times, window) == list(pd.DatetimeIndex(times).to_period(period).start_time)


def test_numbers_and_text_as_keys():
    assert keys([1999, 2000, 2009, 2010], 10) == [1990, 2000, 2000, 2010]
    assert keys([0.25, 0.3], "0.1") == [0.2, 0.3]
    weeks = pd.DataFrame({"source": [1, 1], "target": [2, 3], "t": ["week 10", "week 2"]})
    assert ux.as_graph(weeks, layers="t").layers == ("week 2", "week 10")


@pytest.mark.parametrize(
    ("times", "window", "cause"),
    [
        (TIMES, "soon", "window must be a number, or a duration"),
        (TIMES, "0h", "window must be"),
        (TIMES, -1, "window must be"),
        (TIMES, 5, "holds dates"),
        (TIMES, "1s", "1,258,261 windows, and the limit is 10,000"),
        (range(10_001), None, "10,001 layers, and the limit is 10,000"),
        ([45000.5, 45400.25], "1min", "a spreadsheet's days"),
        ([2020, 2021], "1y", "look like years"),
        (["01/02/2024", "03/04/2024"], "1d", "the day or the month first"),
        (["2024-01-01", "Monday"], "1d", "'Monday', which is no date"),
        (["a", None], None, "rows without a value in 't': 1"),
    ],
)
def test_a_mistake_is_named(times, window, cause):
    with pytest.raises(ValueError, match=cause):
        keys(times, window)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"layers": "type"}, "no column 'type'; the columns are 'kind'"),
        ({"window": "1h"}, "window needs a column"),
        ({"layers": "kind", "weight": "kind"}, "or its layer"),
        ({"layers": "source"}, "one of the link's ends"),
    ],
)
def test_a_wrong_column_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        ux.as_graph(TABLE, **options)

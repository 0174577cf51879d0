"""One set of reading options serves every function that takes a network."""

import io

import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from tests.graphs import quietly

ROWS = [("a", "b", 900), ("b", "c", 700), ("a", "c", 800), ("c", "d", 400), ("d", "e", 699)]
STRING = pd.DataFrame(
    [*ROWS, *((v, u, w) for u, v, w in ROWS)], columns=["protein1", "protein2", "combined_score"]
)


def test_a_link_that_is_listed_both_ways_is_not_twice_as_sure():
    for data in (
        STRING,
        io.StringIO(STRING.to_csv(sep=" ", index=False)),
        ux.as_graph(STRING, weight=True),
    ):
        graph = ux.as_graph(data, min_weight=700)
        assert (graph.edges.tolist(), graph.n_nodes) == ([["a", "b"], ["a", "c"], ["b", "c"]], 5)
        assert graph.row_links.tolist() == [0, 2, 1, -1, -1] * 2
    assert ux.as_graph(STRING, min_weight=700, weight=False).weights is None
    assert ux.as_graph(STRING, min_weight=700, directed=True).n_links == 6
    assert ux.spectral_gap(STRING, min_weight=700) == pytest.approx(0.75)


def test_a_least_count_and_layers():
    log = pd.DataFrame([(1, 2, "x"), (2, 1, "x"), (2, 3, "y")], columns=["from", "to", "kind"])
    graph = ux.as_graph(log, count_repeats=True, min_weight=2, layers="kind")
    assert (graph.edges.tolist(), graph.weights.tolist(), graph.layers) == ([[1, 2]], [2], ("x",))


def test_a_threshold_on_another_scale_is_named():
    with pytest.warns(ux.UelcWarning, match="leaves out no link; the weights run from 400 to 900"):
        ux.as_graph(STRING, min_weight=0.7)
    with pytest.raises(ValueError, match="no link has a weight of 7000 or more"):
        ux.as_graph(STRING, min_weight=7000)
    with pytest.raises(ValueError, match="must be a number"):
        ux.as_graph(STRING, min_weight="high")
    with pytest.raises(ValueError, match="for strengths"):
        ux.as_graph(STRING.rename(columns={"combined_score": "distance"}), min_weight=1)


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities, ux.bipartition])
def test_the_finders_take_every_option(find):
    text = io.StringIO("x|1|2\ny|1|2\nz|2|3\nz|1|3\n")
    options = {"separator": "|", "header": False, "columns": (1, 2), "count_repeats": True}
    with quietly():
        graph = find(text, attributes={1: "first", 2: "second", 3: "third"}, **options).graph
    assert graph.weights.tolist() == [2, 1, 1]
    assert [own.tolist() for own in graph.node_attributes.values()] == [
        ["first", "second", "third"]
    ]


def test_a_wrong_option_is_named():
    with pytest.raises(TypeError, match="'weights'; did you mean 'weight'"):
        ux.link_communities(STRING, weights=True)
    with pytest.raises(ValueError, match="separator applies to files only"):
        ux.link_communities(np.array([[1, 2]]), separator=",")

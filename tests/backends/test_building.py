"""A graph that is built on the GPU is the one that the host builds."""

import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import planted, quietly
from uelc_xp.io.objects import convert

PARTS = ("nodes", "pairs", "weights", "row_links", "_row_keys", "_row_weights")


@pytest.fixture
def built(monkeypatch):
    """The graphs that came from the device."""
    graphs, build = [], convert.from_device_pairs
    monkeypatch.setattr(
        convert, "from_device_pairs", lambda *x: graphs.append(build(*x)) or graphs[-1]
    )
    return graphs


@pytest.mark.parametrize("ids", [(np.int32, 1, 0), (np.int64, 2**40, -(2**42)), (np.uint8, 25, 3)])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("count", [2, 30])
def test_the_same_graph(cupy, built, count, ids, weighted, directed):
    rows = np.random.default_rng(count).integers(10, size=(count, 2))
    rows = (np.array([(0, 1), *rows]) * ids[1] + ids[2]).astype(ids[0])
    weight = np.random.default_rng(0).random(len(rows)) if weighted else None
    with quietly():
        found, same = (
            ux.as_graph(x, weight=weight, directed=directed) for x in (cupy.asarray(rows), rows)
        )
    assert built.pop() is not None
    assert found.report == same.report
    for part in PARTS:
        ours, theirs = (np.asarray(getattr(graph, part)) for graph in (found, same))
        assert (ours.dtype, ours.tolist()) == (theirs.dtype, theirs.tolist()), part


@pytest.mark.parametrize(
    ("rows", "weight", "message"),
    [
        ([[1, 1], [2, 2], [3, 3]], None, "only self-loops"),
        ([[1, 2], [2, 3], [3, 9], [9, 7], [7, 5]], [1, -2, 1, 1, 1], "2 and 3"),
        ([[1, 2], [2, 3], [3, 4]], [1, np.nan, 1], "2 and 3"),
        ([[1, 2], [2, 3], [3, 4]], True, "weight=True needs"),
    ],
)
def test_bad_input_gets_the_hosts_errors(cupy, rows, weight, message):
    with pytest.raises(ValueError, match=message):
        ux.as_graph(cupy.asarray(np.array(rows)), weight=weight)


def test_ids_too_far_apart_for_the_device(cupy):
    rows = np.array([[-(2**63), 2**63 - 1], [0, 2**63 - 1], [0, 5], [5, 6]])
    assert ux.as_graph(cupy.asarray(rows)).edges.tolist() == ux.as_graph(rows).edges.tolist()


def test_two_kinds_of_node_are_noticed(cupy):
    rows = np.column_stack([np.arange(120) % 40, np.arange(120) % 7])
    with pytest.warns(ux.UelcWarning, match="two_mode=True"):
        ux.as_graph(cupy.asarray(rows))


@pytest.mark.parametrize(("where", "on_device"), [("cupy", 1), ("numpy", 0)], ids=["gpu", "cpu"])
def test_a_large_array_is_built_where_its_job_runs(cupy, built, monkeypatch, where, on_device):
    monkeypatch.setattr(convert, "GPU_FROM_LINKS", 100)
    ux.as_graph(edges := planted(150).edges)
    ux.link_communities(edges, backend=where)
    assert len(built) == on_device


def test_the_host_takes_over_from_a_full_device(gpu, cupy):
    rows = cupy.asarray(edges := planted(150).edges)
    gpu.capacity = gpu.used + 100
    assert np.array_equal(ux.as_graph(rows).pairs, ux.as_graph(edges).pairs)

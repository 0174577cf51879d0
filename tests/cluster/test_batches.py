"""The paper's subtrees grown elsewhere: on Dask's workers, and on a GPU too small for the graph."""

import logging
import os
import socket
import warnings
from contextlib import suppress

import distributed
import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import quietly
from uelc_xp.backends.costs import gpu_bytes
from uelc_xp.cli import main
from uelc_xp.execution import placement

from .conftest import CLUSTER, tasks_done

CAVES = ux.as_graph(
    nx.disjoint_union(nx.relaxed_caveman_graph(60, 8, 0.05, seed=0), nx.empty_graph(3))
)
PAPER = {"method": "paper"}
EACH_KIND = pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])


def by_the_paper(graph, **where):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*steps are too few")
        return ux.link_communities(graph, **PAPER, **where)


def assert_same(found, expected):
    assert expected.n_communities > 10
    assert np.array_equal(found.labels, expected.labels)
    for name in ("parent", "n_links", "n_nodes", "leaf"):
        assert np.array_equal(getattr(found.tree, name), getattr(expected.tree, name))


@EACH_KIND
def test_workers_give_the_local_result(client, find):
    before = sum(tasks_done(client).values())
    with quietly():
        assert_same(find(CAVES, executor=client, **PAPER), find(CAVES, **PAPER))
    assert sum(tasks_done(client).values()) > before + 2


def test_workers_take_the_runs_of_a_confidence(client):
    found, before = ux.link_communities(CAVES), sum(tasks_done(client).values())
    spread, local = found.confidence(runs=6, executor=client), found.confidence(runs=6)
    assert sum(tasks_done(client).values()) == before + 6
    assert np.array_equal(spread.communities, local.communities)
    assert (spread.memberships != local.memberships).nnz == 0


@pytest.mark.slow
def test_a_cluster_that_scales_from_zero(monkeypatch):
    said = []  # a quiet cluster silences caplog too
    monkeypatch.setattr(logging.getLogger("uelc_xp"), "warning", said.append)
    monkeypatch.setattr("uelc_xp.cluster.dask_tasks._NOTICE_SECONDS", 0.01)
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **CLUSTER) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=1)
        assert not client.nthreads()
        assert_same(by_the_paper(CAVES, executor=client), by_the_paper(CAVES))
    assert "no worker yet" in said[0]


def test_a_worker_is_killed_in_mid_run(client, tmp_path):
    mark = str(tmp_path / "killed")

    def die_on_second_batch():
        from uelc_xp.cluster import batches

        grow, count = batches.grow_batch, []

        def grow_or_die(*args):
            count.append(1)
            if len(count) == 2:
                with suppress(FileExistsError):  # the other worker was first
                    os.mkdir(mark)
                    os._exit(1)
            return grow(*args)

        batches.grow_batch = grow_or_die

    client.run(die_on_second_batch)
    assert_same(by_the_paper(CAVES, executor=client), by_the_paper(CAVES))
    assert os.path.exists(mark)


def test_a_workers_broken_gpu_is_reported_to_the_caller(client):
    def give_a_broken_gpu():
        from uelc_xp.backends import choice

        def broken(device):
            raise ux.BackendError("the GPU failed its self-check")

        choice.kept = choice.CupyBackend, choice.GPU_FROM_LINKS
        choice.CupyBackend, choice.GPU_FROM_LINKS = broken, 0

    def take_it_away():
        from uelc_xp.backends import choice

        choice.CupyBackend, choice.GPU_FROM_LINKS = choice.kept

    client.wait_for_workers(2, timeout=120)  # one that was killed may still be coming back
    client.run(give_a_broken_gpu)
    try:
        with pytest.warns(ux.UelcWarning, match="on a Dask worker.*self-check") as caught:
            assert_same(by_the_paper(CAVES, executor=client), by_the_paper(CAVES))
        assert len(caught) == 1
        with pytest.raises(ux.BackendError, match="self-check"):
            by_the_paper(CAVES, executor=client, backend="cupy")
    finally:
        client.run(take_it_away)


def test_the_command_uses_a_scheduler(client, capsys):
    arguments = ["detect", "--example", "les-miserables", "-q", "-o", "-"]
    assert main([*arguments, "--scheduler", client.scheduler.address]) == 0
    spread = capsys.readouterr().out
    assert main(arguments) == 0
    assert spread == capsys.readouterr().out


def test_an_unreachable_scheduler(capsys, monkeypatch):
    monkeypatch.setattr("uelc_xp.cluster.dask_executor._CONNECT_SECONDS", 1)
    with socket.socket() as held:  # bound, so that no one else has the port, but not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main(["detect", "--example", "karate", "--scheduler", address]) == 1
    assert f"cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


def test_an_executor_must_be_a_client():
    with pytest.raises(TypeError, match=r"dask\.distributed\.Client"):
        ux.link_communities(CAVES, executor="tcp://127.0.0.1:8786")


@EACH_KIND
def test_a_small_gpu_takes_the_graph_in_batches(gpu, monkeypatch, find):
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    with quietly():
        expected = find(CAVES, backend="cupy", **PAPER)
        assert len(expected.tree) > 1
        needed, gpu.peak = gpu.peak - gpu.used, gpu.used
        assert needed < gpu_bytes(CAVES.n_links, CAVES.n_nodes)
        gpu.capacity = gpu.used + needed // 2
        with pytest.warns(ux.UelcWarning, match="in batches"):
            found = find(CAVES, backend="cupy", **PAPER)
    assert found.backend == "cupy"
    assert gpu.peak > gpu.used
    assert_same(found, expected)

"""The default method in slices: on Dask's workers, and on a GPU too small for the graph."""

import os

import dask.dataframe as dd
import distributed
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from uelc_xp.backends.costs import gpu_bytes, slice_bytes
from uelc_xp.cli import main
from uelc_xp.cluster import dask_slices, dask_tasks, steps
from uelc_xp.cluster.merging import SUM
from uelc_xp.cluster.store import Sliced
from uelc_xp.execution import placement
from uelc_xp.options import checked_request

from .conftest import CLUSTER, tasks_done

LINKS = pd.DataFrame(nx.connected_caveman_graph(5, 6).edges, columns=["source", "target"])


@pytest.fixture
def three_slices(monkeypatch):
    monkeypatch.setenv("UELC_SLICES", "3")


def test_a_small_graph_runs_in_the_caller(client, tmp_path):
    LINKS.to_parquet(tmp_path / "part.parquet")
    before = tasks_done(client)
    assert [
        ux.link_communities(data, executor=client).n_communities for data in (LINKS, tmp_path)
    ] == [5, 5]
    assert tasks_done(client) == before
    assert ux.link_communities(dd.from_pandas(LINKS, 2)).n_communities == 5


def test_each_worker_gets_as_many_slices_and_none_is_huge(client):
    sizes = 10**7, 2**27 + 1, 10**10
    counts = [
        dask_slices.cluster_slices(client, checked_request("auto", None, None), n).count
        for n in sizes
    ]
    assert counts == [2, 4, 150]


def test_what_is_per_node_goes_out_packed_and_is_used_whole(client):
    slices = dask_slices.cluster_slices(client, checked_request("numpy", None, None), 10**7)
    values = np.arange(10_000) / 4
    assert slices.gather([slices.shared(values)])[0][0].nbytes == values.nbytes / 2
    parts = Sliced(slices, [slices.put(n, np.array(n + 0.1)) for n in range(2)], 0, ())
    total = steps.run_step(lambda _, own, x: x / 3 * own, (parts, values), SUM, True)
    assert np.array_equal(total, values / 3 * 0.1 + values / 3 * 1.1)


@pytest.mark.slow
def test_a_worker_dies_in_the_middle(client, tmp_path, three_slices):
    mark = str(tmp_path / "killed")

    def die_at_some_step():
        step, count = steps._Step.__call__, []

        def step_or_die(*args):
            count.append(1)
            if len(count) == 60 and not os.path.exists(mark):
                os.mkdir(mark)
                os._exit(1)
            return step(*args)

        steps._Step.__call__ = step_or_die

    client.run(die_at_some_step, workers=list(client.nthreads())[:1])
    found = ux.link_communities(LINKS, executor=client)
    assert os.path.exists(mark)
    assert np.array_equal(found.labels, ux.link_communities(LINKS).labels)
    client.wait_for_workers(2, timeout=120)


def test_the_command_from_folder_to_folder(client, tmp_path, capsys, three_slices, monkeypatch):
    dd.from_pandas(LINKS, 4).to_parquet(
        links := tmp_path / "links", compute_kwargs={"scheduler": "sync"}
    )
    arguments, before = ["detect", str(links), "--nodes"], tasks_done(client)
    assert main([*arguments, f"{tmp_path}/here.csv", "-o", f"{tmp_path}/here.parquet"]) == 0
    here = capsys.readouterr().out.splitlines()
    monkeypatch.setattr("uelc_xp.io.inputs.from_file", lambda *_, **__: pytest.fail("fetched"))
    outputs = [f"{tmp_path}/there.csv", "-o", f"{tmp_path}/labels/"]
    assert main([*arguments, *outputs, "--scheduler", client.scheduler.address]) == 0
    there = capsys.readouterr().out.splitlines()
    assert [line for line in there[:-2] if "seed" not in line] == [
        x for x in here[: len(there) - 2] if "seed" not in x
    ]
    assert all(count > before[worker] + 50 for worker, count in tasks_done(client).items())
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(tmp_path / name) for name in ("labels", "here.parquet"))
    )
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


@pytest.mark.slow
def test_a_data_frame_brings_its_client_and_a_lost_cluster_leaves_no_output(tmp_path, monkeypatch):
    monkeypatch.setenv("UELC_SLICES", "1")
    named, stages = LINKS.map("n{}".format), []
    monkeypatch.setattr("tqdm.tqdm.set_description_str", lambda _, s, **__: stages.append(s))
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **CLUSTER) as cluster,
        distributed.Client(cluster, timeout=2),
    ):
        found = ux.link_communities(dd.from_pandas(named, 3), progress=True)
        assert list(dict.fromkeys(stages))[:3] == ["reading", "starting", "searching"]
        assert found.communities() == ux.link_communities(named).communities()
        cluster.close()
        with pytest.raises(ux.BackendError, match="cluster has gone"):
            ux.write(found, f"{tmp_path}/labels/")
    with pytest.raises(ux.BackendError, match="cluster has gone"):
        _ = found.labels
    assert not list(tmp_path.iterdir())


def test_workers_without_memory_are_an_error(client, monkeypatch):
    def set_status(name, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = distributed.Status[name]

    with pytest.raises(ux.BackendError, match="ran out of memory; give the workers more"):
        dask_tasks.results_of(client, [dask_tasks.submitted(client, lambda: np.empty(2**58))])
    monkeypatch.setattr(dask_tasks, "_NOTICE_SECONDS", 0.05)
    monkeypatch.setattr(dask_tasks, "_PAUSED_SECONDS", 0.2)
    client.run(set_status, "paused")
    try:
        with pytest.raises(ux.BackendError, match="paused workers whose memory is full"):
            dask_tasks.results_of(client, [dask_tasks.submitted(client, int)])
    finally:
        client.run(set_status, "running")


def test_a_small_gpu_takes_the_slices_in_turn(gpu, monkeypatch):
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    links = np.array(nx.relaxed_caveman_graph(12, 12, 0.05, seed=0).edges)
    graph = ux.as_graph(links[links[:, 0] != links[:, 1]])
    weight = np.arange(graph.n_links) % 5 + 1
    room = slice_bytes(graph.n_links, graph.n_nodes, 3)
    assert room < gpu_bytes(graph.n_links, graph.n_nodes)
    gpu.capacity = gpu.used + room + 1000
    with pytest.warns(ux.UelcWarning, match="through the GPU in 3 slices"):
        found = ux.link_communities(graph, weight=weight, backend="cupy")
    assert found.backend == "cupy"
    assert gpu.peak > gpu.used
    assert np.array_equal(found.labels, ux.link_communities(graph, weight=weight).labels)

"""From a folder of Parquet files to another on a local Dask cluster, beside one machine."""

import argparse
import hashlib
import os
import resource
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import distributed
import numpy as np
import pyarrow as pa
import pyarrow.parquet

import uelc_xp as ux
from uelc_xp.cluster.dask_slices import DaskSlices
from uelc_xp.cluster.nests import leaves

from . import report
from .measure import apart, load_kernels, peak_bytes, timed

_ROWS_A_FILE = 1_000_000


def _store(millions, degree, folder):
    edges = ux.generators.planted_overlap(2_200_000 * millions // degree, mean_degree=degree).edges
    for number, first in enumerate(range(0, len(edges), _ROWS_A_FILE)):
        source, target = np.ascontiguousarray(edges[first : first + _ROWS_A_FILE].T)
        table = pa.table({"source": source, "target": target})
        pyarrow.parquet.write_table(table, folder / f"part.{number}.parquet")


def _digest(folder):
    community = pyarrow.parquet.read_table(folder, columns=["community"])["community"]
    return hashlib.sha256(np.asarray(community)).hexdigest()


def _cap(size):
    if size:
        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def _detect(links, **where):
    found = ux.link_communities(links, backend="numpy", **where)
    ux.write(found, f"{links.parent}/labels/")
    return found.graph.n_nodes, found.graph.n_links


def _local(links):
    load_kernels(backend="numpy")
    return *timed(_detect, links, threads=2), peak_bytes()


def _caller(links, address, cap):
    """Also the waits for the workers, and the bytes that go out and come back."""
    load_kernels(backend="numpy")
    _cap(cap)
    counts, put, gather = np.zeros(3, np.int64), DaskSlices.put, DaskSlices.gather

    def counted_put(slices, number, *arrays):
        counts[1] += sum(array.nbytes for array in arrays)
        return put(slices, number, *arrays)

    def counted_gather(slices, handles):
        values = gather(slices, handles)
        arrays = (getattr(leaf, "whole", leaf) for leaf in leaves(tuple(values)))
        counts[::2] += 1, sum(getattr(array, "nbytes", 0) for array in arrays)
        return values

    with (
        distributed.Client(address, direct_to_workers=True) as client,
        patch.multiple(DaskSlices, put=counted_put, gather=counted_gather),
    ):
        before = time.process_time()
        seconds, _ = timed(_detect, links, executor=client)
        return seconds, time.process_time() - before, peak_bytes(), counts


def _usage():
    return time.process_time(), peak_bytes()


def _on_cluster(links, n_workers, cap=None):
    """The scheduler is in this process, and the caller in one of its own."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {"threads_per_worker": 1, "memory_limit": cap or 0}
    with distributed.Client(n_workers=n_workers, **options) as client:
        client.run(load_kernels, backend="numpy")
        client.run(_cap, cap)
        # Dask has set this for its workers. It would slow the caller, which is none of them.
        os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
        before, started = client.run(_usage), time.process_time()
        seconds, caller, peak, counts = apart(_caller, links, client.scheduler.address, cap)
        scheduler, after = time.process_time() - started, client.run(_usage)
    workers = sum(after[worker][0] - before[worker][0] for worker in before)
    shares = np.array([workers, caller, scheduler]) / (workers + caller + scheduler)
    return seconds, shares, peak, max(own for _, own in after.values()), counts


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.cluster", description=__doc__)
    parser.add_argument("--millions", type=int, default=30, help="of links; default: 30")
    parser.add_argument("--degree", type=int, default=20, help="before repeats merge; default: 20")
    parser.add_argument("--workers", type=int, nargs="+", default=(1, 2, 4), help="default: 1 2 4")
    about = "on each process of the last run, as a share of the local peak; 0 for none"
    parser.add_argument("--cap", type=float, default=0.75, help=about)
    options = parser.parse_args()
    os.environ["UELC_KERNELS"] = "compiled"
    report.machine("distributed")
    with tempfile.TemporaryDirectory() as folder:
        (links := Path(folder, "links")).mkdir()
        apart(_store, options.millions, options.degree, links)
        local, (n_nodes, n_links), needed = apart(_local, links)
        expected, runs = apart(_digest, links.parent / "labels"), {}
        print(f"\n{n_links:,} links and {n_nodes:,} nodes")
        print(f"two local threads take {local:.0f} s and {needed / 1e6:,.0f} MB")

        def row(count):
            cap = int(options.cap * needed) if count == options.workers[-1] else None
            with patch.dict(os.environ, UELC_SLICES=str(count)):
                seconds, shares, *peaks, (waits, *sizes) = runs[count] = _on_cluster(
                    links, count, cap
                )
            same = apart(_digest, links.parent / "labels") == expected
            sizes = [round(size / n_nodes) for size in sizes]
            return [
                count,
                round(seconds),
                *shares,
                *(peak / needed for peak in peaks),
                waits,
                *sizes,
                same,
            ]

        header = [
            "workers",
            "seconds",
            "CPU time: workers",
            "caller",
            "scheduler",
            "peak: caller",
            "a worker",
        ]
        header += ["waits", "bytes a node: out", "back", "same labels"]
        title = f"Peaks are shares of the local one. The last run is capped at {options.cap} of it"
        report.table(title, header, map(row, options.workers))
    most = runs[max(runs)]
    report.target("the workers' share of the CPU time", most[1][0], at_least=0.9)
    report.target("the caller's peak", most[2] / needed, at_most=0.2)
    report.target("the highest peak of a worker", most[3] / needed, at_most=0.4)
    if {1, 2} <= set(runs):
        report.target("the speed of two workers, over one's", runs[1][0] / runs[2][0], at_least=1.5)
        report.target("their time, over two local threads'", runs[2][0] / local, at_most=1.6)


if __name__ == "__main__":
    main()

"""Reading: a clean list of ten million links, and small files that ask for too much."""

import bz2
import gzip
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import uelc_xp as ux

from . import report
from .measure import in_turn, timed


def clean(_):
    import pyarrow as pa
    from pyarrow import csv

    rows = np.random.default_rng(0).integers(0, 1_000_000, (2, 10_000_000))
    with tempfile.TemporaryDirectory() as folder:
        csv.write_csv(pa.table({"source": rows[0], "target": rows[1]}), path := f"{folder}/a.csv")

        def floor():
            u, v = (column.to_numpy() for column in csv.read_csv(path).columns)
            np.sort(np.minimum(u, v) << 32 | np.maximum(u, v))

        least, ours = in_turn([floor, partial(ux.read_graph, path)])
    print(f"\n10 million rows: read_csv and a sort take {least:.2f} s, read_graph {ours:.2f} s")
    report.target("their ratio", ours / least, at_most=2)


def _oversized_files():
    links = b"".join(b"%d %d\n" % (k % 97, k % 97 + 1) for k in range(5_000_000))
    times = 3 * 10**9 // len(links) + 1
    return {
        "99-million-nodes.net": b"*Vertices 99000000\n*Edges\n1 2\n",
        "3-GB.txt.gz": gzip.compress(links) * times,
        "3-GB.txt.bz2": bz2.compress(b"1 2\n" * 10**6) * 750,
        "3-million-columns.csv": b",".join(b"%d" % k for k in range(3_000_000)),
        "nested.gml": b"graph [ " * 10**6 + b"] " * 10**6,
        "nested.graphml": b"<graphml>" + b"<graph><node>" * 10**6,
        "nested.json": b"[" * 10**7,
    }


def _refusal(path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    command = [sys.executable, "-m", "uelc_xp", "detect", path.name]
    options = {"cwd": path.parent, "preexec_fn": cap, "capture_output": True, "text": True}
    seconds, run = timed(subprocess.run, command, **options)
    cause = run.stderr.partition(f"{path.name}: ")[2].partition(";")[0]
    return [path.name, f"{path.stat().st_size:,}", seconds, cause or f"NOT REFUSED: {run.stderr}"]


def oversized(_):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in _oversized_files().items():
            Path(folder, name).write_bytes(content)
        rows = report.table(
            "The whole command, with 1 GB of address space",
            ["file", "bytes", "seconds", "cause"],
            map(_refusal, sorted(Path(folder).iterdir())),
        )
    report.target("the slowest refusal", max(row[2] for row in rows), at_most=2)


if __name__ == "__main__":
    report.run("reading", __doc__, {"clean": clean, "oversized": oversized}, ("pyarrow",))

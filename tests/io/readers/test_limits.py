import gzip
import io
import re
import zipfile

import numpy as np
import pyarrow as pa
import pytest
import scipy.io
from pyarrow import feather, parquet

import uelc_xp as ux
from uelc_xp.io import limits

MTX = "%%MatrixMarket matrix coordinate pattern general\n"
GROUP = " ".join(map(str, range(1500)))


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return ux.read_graph(io.BytesIO(content), **options)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("*Vertices 99000000\n*Edges\n1 2\n", "declares 99,000,000 nodes"),
        ('*Vertices 9000000\n1 "a"\n*Edges\n1 2\n', "8,999,999 nodes that it does not name"),
        ("p edge 99000000 1\ne 1 2\n", "declares 99,000,000 nodes"),
        ("dl n=99000000 format=edgelist1\ndata:\n1 2\n", "declares 99,000,000 nodes"),
        (f"{MTX}9000000 2 1\n1 2\n", "nodes that it does not name"),
        ("1," * 300_000 + "2\n", "a row has 300,001 columns"),
        ("1,2\n" * 3000 + "1," * 300_000 + "2\n", "a row has 300,001 columns"),
        ("graph [ " + "a [ " * 5000, "nested at least 201 deep"),
        ("<graphml>" + "<graph><node>" * 5000, "nested at least 201 deep"),
        ("graph " + "{" * 5000, "nested at least 201 deep"),
        (f"graph {{ {{ {GROUP} }} -- {{ {GROUP} }} }}", "2,250,000 links"),
    ],
    ids=lambda value: value[:20],
)
def test_a_small_file_cannot_ask_for_much(content, cause):
    with pytest.raises(ValueError, match=f"{cause}.*the limit is .* UELC_LIMITS=10"):
        read(content)


def test_deep_json_is_called_deep():
    with pytest.raises(ValueError, match="nested too deep"):
        read("[" * 100_000)


def test_the_limits_can_be_raised(monkeypatch):
    content = "graph [ edge [ source 1 target 2 ] " + "a [ " * 300 + "] " * 301
    with pytest.raises(ValueError, match="UELC_LIMITS=10"):
        read(content)
    monkeypatch.setenv("UELC_LIMITS", "10")
    assert read(content).n_links == 1
    monkeypatch.setenv("UELC_LIMITS", "many")
    with pytest.raises(ValueError, match="UELC_LIMITS must be a positive number"):
        read(content)


def test_an_endless_line_is_refused(tmp_path):
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"1" * size

    with open(tmp_path / "long.csv", "wb") as stream:
        stream.write(b"1,2\n")
        stream.truncate(3 * limits.LINE_BYTES)
    for file in (Endless(), tmp_path / "long.csv"):
        with pytest.raises(ValueError, match="a line of at least"):
            ux.read_graph(file)


def zipped(name, content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: gzip.compress(gzip.compress(content)),
        lambda content: zipped("links.csv", content),
        lambda content: zipped("xl/workbook.xml", content),
    ],
)
def test_a_file_may_unpack_only_so_far(monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_BYTES", 10_000)
    with pytest.raises(ValueError, match="unpacks to at least 400,000 bytes"):
        read(pack(b"1 2\n" * 100_000))


def test_a_file_may_take_half_of_the_memory(monkeypatch):
    monkeypatch.setattr(limits, "memory", lambda: 20_000)
    with pytest.raises(ValueError, match="half of this machine's memory"):
        read(gzip.compress(b"1 2\n" * 10_000))


LONG = pa.DictionaryArray.from_arrays(np.zeros(400, "i4"), ["x" * 1000])
ENDS = {"source": np.arange(400), "target": np.arange(400) + 1}


def saved_with_padding(path):
    ux.bipartition(ux.example("karate")).save(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("more.npy", b" " * 10**6)


def in_a_folder(path):
    path.mkdir()
    parquet.write_table(pa.table(ENDS | {"note": LONG}), path / "a.parquet", compression="zstd")


@pytest.mark.parametrize(
    "write",
    [
        saved_with_padding,
        in_a_folder,
        lambda path: parquet.write_table(pa.table(ENDS | {"note": LONG}), path, store_schema=False),
        lambda path: parquet.write_table(pa.table(dict.fromkeys(ENDS, np.ones(10**6, "i8"))), path),
        lambda path: feather.write_feather(pa.table(ENDS | {"note": LONG}), path),
        lambda path: feather.write_feather(
            pa.table(ENDS | {"note": LONG.cast("str")}), path, "zstd"
        ),
        lambda path: scipy.io.savemat(path, {"A": np.eye(1000)}, False, do_compression=True),
    ],
)
def test_so_may_a_table_or_a_saved_result_and_it_is_not_called_damaged(
    monkeypatch, tmp_path, write
):
    write(path := tmp_path / "file")
    monkeypatch.setattr(limits, "FREE_BYTES", 10_000)
    monkeypatch.setattr(limits, "EXPANSION", 20)
    with pytest.raises(ValueError, match="unpacks to at least") as raised:
        (ux.load if write is saved_with_padding else ux.read_graph)(path)
    assert not re.search("damaged|cut short", str(raised.value))

"""The command loses no file, and no option."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import uelc_xp as ux
from uelc_xp.cli import main

OUTPUTS = ["-o a.csv", "-o a.html", "-o a.uelc", "--nodes a.csv", "--summary a.parquet"]
OUTPUTS += ["--communities a.txt", "--enrichment a.csv", "--plot a.svg"]


@pytest.fixture
def detect(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "teams.csv").write_text(
        "id,team\n" + "".join(f"{k},{'ab'[k > 17]}\n" for k in range(1, 35))
    )
    monkeypatch.chdir(tmp_path / "work")
    start = [
        "detect",
        "--example",
        "karate",
        "--method",
        "paper",
        "-q",
        "--attributes",
        "../teams.csv",
    ]
    return lambda words: main([*start, *words.split()])


@pytest.mark.parametrize("output", OUTPUTS)
def test_only_our_own_unchanged_file_is_replaced(detect, output, capsys):
    path, own = Path(output.split()[1]), b"node,community\n1,0\n"
    path.write_bytes(own)
    assert [detect(output), detect(output), detect(f"{output} --depth 1")] == [0, 0, 0]
    path.write_bytes(edited := path.read_bytes() + b"checked")
    assert detect(output) == 0
    kept = {file.name: file.read_bytes() for file in Path().glob("*kept*")}
    assert kept == {f"a.kept{path.suffix}": own, f"a.kept-2{path.suffix}": edited}
    assert capsys.readouterr().err.count("is kept as") == 2


def test_the_same_output_needs_no_record(detect, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "../teams.csv/no-folder")
    assert [detect("-o a.csv"), detect("-o a.csv"), os.listdir()] == [0, 0, ["a.csv"]]


def test_compare_spares_a_file_too(detect):
    detect("-o a.uelc")
    Path("b.csv").write_text("mine")
    assert main(["compare", "a.uelc", "a.uelc", "-o", "b.csv"]) == 0
    assert Path("b.kept.csv").read_text() == "mine"


def test_outputs_and_tables_of_nodes_may_be_repeated(detect):
    Path("ages.csv").write_text("id,age\n" + "".join(f"{k},{k + 100}\n" for k in range(1, 35)))
    assert detect("-o a.uelc -o a.html --attributes ages.csv") == 0
    assert list(ux.load("a.uelc").graph.node_attributes) == ["team", "age"]
    assert os.path.getsize("a.html")


@pytest.mark.parametrize(
    "words",
    [
        "--nodes a.csv --nodes b.csv",
        "--seed 1 --seed 2",
        "--weight --no-weight",
        "--bridges --no-bridges",
    ],
)
def test_any_other_option_is_refused_the_second_time(detect, capsys, words):
    with pytest.raises(SystemExit, match="2"):
        detect(words)
    assert ("given twice" in capsys.readouterr().err, os.listdir()) == (True, [])


def test_a_failed_write_names_its_file_and_changes_nothing(detect, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.csv").write_text("mine")
    monkeypatch.setattr(os, "fsync", full)
    assert detect("-o a.csv") == 1
    assert "cannot write a.csv: No space left" in capsys.readouterr().err
    assert (os.listdir(), Path("a.csv").read_text()) == (["a.csv"], "mine")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_sigterm_leaves_no_part_file(tmp_path):
    script = """
import os, signal
from uelc_xp.cli import main
os.environ["UELC_KERNELS"], os.fsync = "portable", lambda _: signal.raise_signal(signal.SIGTERM)
main(["detect", "--example", "karate", "-o", "a.csv"])
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    assert (run.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGTERM, [])

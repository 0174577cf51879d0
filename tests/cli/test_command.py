import io
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from tests.shapes import hierarchy
from uelc_xp.cli import main

COMMAND = [sys.executable, "-m", "uelc_xp"]


@pytest.fixture
def uelc(capsys, tmp_path, monkeypatch):
    """Run the command in a folder that holds links.csv. Gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{u},{v}\n" for u, v in ux.example("les-miserables").edges)
    (tmp_path / "links.csv").write_text(f"source,target\n{rows}Javert,Javert\n")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def test_a_saved_result_starts_the_search(uelc, monkeypatch):
    assert uelc("detect links.csv --n-communities 2 -o two.uelc -q")[0] == 0
    monkeypatch.setattr("uelc_xp.methods.refined.method.search", lambda start, *_: start.state)
    assert uelc("detect links.csv --init two.uelc -o again.uelc -q")[0] == 0
    assert set(ux.load("again.uelc")._state.community) == {0, 1}
    for wrong, cause in (("links.csv", "not a result"), ("none.uelc", "none.uelc")):
        status, _, errors = uelc(f"detect links.csv --init {wrong}")
        assert status == 1
        assert cause in errors


def test_levels_are_listed_and_any_one_is_written(uelc):
    graph = hierarchy(4, 4, 15, (12, 9, 1))
    np.savetxt("blocks.txt", graph.edges, "%d")
    status, out, _ = uelc("detect blocks.txt --levels -q")
    assert (status, [line.split()[1] for line in out.splitlines()[1:]]) == (0, ["4", "16"])
    for number, level in enumerate(ux.link_communities(graph).levels):
        assert uelc(f"detect blocks.txt --level {number} -o a.uelc")[0] == 0
        assert np.array_equal(ux.load("a.uelc").labels, level.labels)
    status, _, err = uelc("detect blocks.txt --level 2 -o b.csv")
    assert (status, os.path.exists("b.csv")) == (1, False)
    assert "there is no level 2: this network has 2" in err


def test_the_summary_lists_the_levels_with_their_support(uelc):
    np.savetxt("blocks.txt", hierarchy(4, 4, 15, (12, 9, 1)).edges, "%d")
    _, coarse, fine, hint = uelc("detect blocks.txt")[1].split("\n\n")[-1].splitlines()
    assert (coarse.split()[:4], fine.split()[:3]) == (["0", "4", "60", "60"], ["1", "16", "15"])
    assert 1 > float(coarse.split()[4]) > float(fine.split()[4]) > 0
    assert "--level N" in hint


def test_confidence_is_shown_and_written(uelc):
    status, out, _ = uelc("detect links.csv --confidence --runs 2 -o a.csv --communities b.txt")
    sure = ux.link_communities("links.csv").confidence(runs=2).communities
    assert (status, f" {sure[0]:.2f} " in out) == (0, True)
    label, written = np.loadtxt("a.csv", delimiter=",", skiprows=1, usecols=(2, 4)).T
    assert np.allclose(written, sure[label.astype(int)], atol=1e-4)
    assert "give that too" in uelc("detect links.csv --runs 2")[2]


def test_summary(uelc):
    status, out, err = uelc("detect links.csv")
    count = ux.link_communities("links.csv").n_communities
    assert (status, err) == (0, "")
    for said in (
        "77 nodes, 254 links",
        "self-loops dropped: 1",
        f"{count} communities",
        "backend numpy",
        "Valjean",
    ):
        assert said in out


def test_the_summary_counts_no_bridge_as_a_communitys_link(uelc):
    out = uelc("detect links.csv --summary a.csv")[1]
    found = ux.link_communities("links.csv")
    own = np.bincount(found.labels[~found.bridges]).tolist()
    assert [
        int(line.split()[2]) for line in out.split("\n\n")[1].splitlines()[1:][: len(own)]
    ] == own
    assert pd.read_csv("a.csv")["links"].tolist() == own
    assert sum(own) < 254


def test_a_saved_result_is_drawn_and_exported_without_a_run(uelc, monkeypatch, tmp_path):
    outputs = "-o {0}.graphml --nodes {0}.csv --summary {0}.tsv"
    assert uelc("detect links.csv --resolution 3 --seed 2 " + outputs.format("a"))[0] == 0
    assert uelc("detect links.csv --resolution 3 --seed 2 -o x.uelc")[0] == 0
    os.rename("x.uelc", "renamed")
    monkeypatch.delattr("uelc_xp.execution.jobs.on_backend")
    monkeypatch.delattr("uelc_xp.execution.jobs.whole_or_in_slices")
    status, out, _ = uelc("detect renamed --plot b.png " + outputs.format("b"))
    assert (status, "77 nodes, 254 links" in out, "seed 2" in out) == (0, True, True)
    for suffix in ("graphml", "csv", "tsv"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    assert uelc("detect renamed -o map.html")[0] == 0


@pytest.mark.parametrize(
    ("flags", "scale"),
    [
        ("--resolution 1", {"resolution": 1}),
        ("--n-communities 3", {"n_communities": 3}),
        ("--depth 1", {"depth": 1}),
    ],
)
def test_a_saved_result_is_recut(uelc, flags, scale):
    uelc("detect links.csv --resolution 8 -o a.uelc")
    assert uelc(f"detect a.uelc {flags} -o b.uelc")[0] == 0
    before, after = ux.load("a.uelc"), ux.load("b.uelc")
    assert after.n_communities < before.n_communities
    assert np.array_equal(after.labels, before.recut(**scale).labels)


@pytest.mark.parametrize(
    "flags", ["--seed 1", "--method paper", "--disjoint", "--weight", "--columns 1 2"]
)
def test_what_only_a_new_run_could_do_is_refused(uelc, flags):
    uelc("detect links.csv -o a.uelc")
    status, _, err = uelc(f"detect a.uelc {flags}")
    assert (status, f"{flags.split()[0]} cannot change" in err) == (1, True)


def test_attributes_can_be_left_out(uelc, tmp_path):
    (tmp_path / "kinds.csv").write_text("from,to,kind\na,b,=x\nb,c,y\n")
    uelc("detect kinds.csv -o a.uelc")
    for file in ("kinds.csv", "a.uelc"):
        assert uelc(f"detect {file} -q -o -")[1].split()[1] == "a,b,0,False,'=x"
        assert uelc(f"detect {file} -q -o - --no-attributes")[1].split()[1] == "a,b,0,False"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--method paper --steps 30 --seed 4 --operator explicit",
            {"method": "paper", "steps": 30, "seed": 4, "operator": "explicit"},
        ),
        ("--resolution 3 --threads 1", {"resolution": 3}),
        ("--n-communities 3 --weight", {"n_communities": 3, "weight": True}),
    ],
)
def test_flags_reach_the_library(uelc, flags, options):
    assert uelc(f"detect --example karate -q -o a.uelc --backend numpy {flags}")[:2] == (0, "")
    graph = ux.example("karate", weight="weight" in options)
    found, expected = ux.load("a.uelc"), ux.link_communities(graph, **options)
    assert (found.parameters, found.backend) == (expected.parameters, "numpy")
    assert ux.metrics.nmi(found.labels, expected.labels) > 0.9


def test_all_outputs_at_once(uelc, tmp_path):
    status, out, _ = uelc(
        "detect links.csv -o a.csv --bridges --nodes b.tsv --communities c.txt --plot d.png"
    )
    assert (status, out.count("wrote")) == (0, 4)
    assert (tmp_path / "a.csv").read_text().startswith("source,target,community,bridge\n")
    assert (tmp_path / "b.tsv").read_text().startswith("node\tcommunity\tshare\n")
    assert set((tmp_path / "c.txt").read_text().split()) == set(ux.example("les-miserables").nodes)
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "title"),
    [
        ("--plot-kind map", "largest of"),
        ("--plot-kind tree", "splits"),
        ("--plot-kind walk", "16 steps"),
        ("--around Javert", "17 neighbours"),
    ],
)
def test_pictures(uelc, tmp_path, flags, title):
    assert uelc(f"detect links.csv --plot a.svg {flags}")[0] == 0
    assert title in (tmp_path / "a.svg").read_text()


def test_a_pipe_carries_the_table_alone(uelc, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"x;a;b\nx;b;c\n")))
    status, out, err = uelc("detect - --columns 2 3 --no-header --disjoint -o -")
    assert (status, out) == (0, "node,community\na,0\nb,0\nc,0\n")
    assert "standard input: 3 nodes" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.csv", "there is no file missing.csv"),
        (".", "is a folder"),
        ("links.csv -o links.csv", "never overwritten"),
        ("links.csv --nodes ./links.csv", "never overwritten"),
        ("links.csv -o a.csv --nodes a.csv", "two outputs"),
        ("links.csv -o nowhere/a.csv", "there is no folder"),
        ("links.csv -o a.xlsx", "end it with .csv"),
        ("links.csv --plot a.bmp", "end it with .png"),
        ("links.csv --plot a.png --around Nobody", "no node 'Nobody'"),
        ("links.csv --resolution -1", "resolution must be"),
        ("links.csv --weight", "no column for weights"),
        ("links.csv --backend cupy --device 99", "driver|no GPU 99"),
    ],
)
def test_errors_are_one_line_and_come_before_the_work(uelc, monkeypatch, tmp_path, line, cause):
    monkeypatch.delattr("uelc_xp.execution.jobs.find")
    before = (tmp_path / "links.csv").read_bytes()
    status, out, err = uelc(f"detect {line}")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert any(words in err for words in cause.split("|"))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_missing_extra_gives_the_line_that_installs_it(uelc, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in uelc("detect links.csv --plot a.png")[2]


def test_names_cannot_steer_the_terminal(uelc, tmp_path):
    (tmp_path / "odd.csv").write_text("a\x1b[2J,b\nb,c\n")
    assert r"a\x1b[2J" in uelc("detect odd.csv")[1]


def test_help_and_version(uelc):
    assert uelc("--version") == (0, f"uelc {ux.__version__}\n", "")
    assert "--resolution" in uelc("detect --help")[1]
    assert uelc("detect")[0] == 2


@pytest.mark.slow
def test_doctor_without_a_gpu(uelc, gpu):
    gpu.driver = False
    status, out, _ = uelc("doctor --links 10000")
    assert (status, out.count("  ok  ")) == (0, 6)
    assert "backend cupy: not usable: the NVIDIA driver" in out


@pytest.mark.slow
def test_doctor_reports_a_gpu_that_is_wrong(uelc, gpu, monkeypatch):
    monkeypatch.setattr(sys.modules["uelc_xp.cli.doctor"], "_every_option", lambda _: (True, ""))
    gpu.broken["cupy.linalg.eigvalsh"] = lambda values: values**2 / 2
    status, out, _ = uelc("doctor --links 10000")
    assert status == 1
    assert "but should be 15.1203" in out


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_progress_shows_on_a_terminal_and_ctrl_c_is_clean(tmp_path):
    import pty
    import termios

    np.savetxt(tmp_path / "a.txt", ux.generators.planted_overlap(8000, mixing=0.02).edges, "%d")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    arguments = ["detect", "a.txt", "--confidence", "--runs", "500", "-o", "out.csv"]
    shown, deadline = b"", time.monotonic() + 120
    # A shell's background jobs ignore Ctrl-C, and so would their children.
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=tmp_path,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        while b"resampling" not in shown and time.monotonic() < deadline:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["a.txt"]


def test_from_scores_to_named_complexes(uelc):
    ux.example_files()
    status, output, _ = uelc(
        "detect proteins.txt --min-weight 700 --attributes proteins.gaf --ontology complexes.obo "
        "--enrichment terms.csv --overlaps shared.csv -o a.uelc "
        "--plot one.svg --plot-kind community"
    )
    assert (status, "SAGA complex: " in output) == (0, True)
    assert "SAGA complex" in set(pd.read_csv("terms.csv")["name"]) & set(ux.load("a.uelc").names)
    assert pd.read_csv("shared.csv").query("node == 'TRA1'")["name"].str.contains("SAGA").any()
    assert uelc("detect a.uelc --min-weight 900")[0] == 1
    assert "no community 99" in uelc("detect a.uelc --plot a.png --community 99")[2]


def test_layers_time_and_groups(uelc):
    ux.example_files()
    line = (
        "detect contacts.csv --layers time --window 1h --events e.csv --plot a.png --plot-kind flow"
    )
    assert "7 layers" in uelc(line)[1]
    assert {"paused", "resumed", "merged"} < set(pd.read_csv("e.csv")["event"])
    assert uelc("detect office.csv --layers 3 -o out.csv -q")[0] == 0
    assert pd.read_csv("out.csv")["layer"].value_counts().to_dict() == (
        pd.read_csv("office.csv")["kind"].value_counts().to_dict()
    )
    assert uelc("detect papers.csv --groups Authors --group-labels g.csv")[0] == 0
    assert pd.read_csv("g.csv")["community"].value_counts().tolist() == [30, 30, 30]
    assert "needs a network with layers" in uelc("detect links.csv --events e.csv")[2]


def test_the_examples_replace_no_other_file(tmp_path):
    (tmp_path / "papers.csv").write_text("mine")
    with pytest.raises(FileExistsError, match="another file"):
        ux.example_files(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

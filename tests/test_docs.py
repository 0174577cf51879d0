"""The manual's examples run, its links lead somewhere, and it leaves out no public name."""

import argparse
import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import uelc_xp as ux
from uelc_xp.cli.arguments import parser

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
WORDS = "word-association.tsv"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text(page):
    return PAGES[page].read_text("utf-8")


def run_commands(block):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    as_users = {**os.environ, "PATH": path, "UELC_KERNELS": "auto"}
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        run = subprocess.run(command, shell=True, capture_output=True, text=True, env=as_users)
        assert run.returncode == 0, run.stderr
        if expected:
            assert doctest.OutputChecker().check_output(expected, run.stdout, FLAGS), run.stdout


def cost_of(page):
    """Each command starts a program."""
    return [pytest.mark.slow] * ("```console" in text(page))


@pytest.mark.parametrize(
    "page", [pytest.param(page, marks=cost_of(page)) for page in PAGES if "```pycon" in text(page)]
)
def test_examples(page, tmp_path, monkeypatch, request):
    """A page is one sitting. Its sh blocks install, start servers or benchmark, and are not run."""
    if page == "gpu.md":
        request.getfixturevalue("cupy")
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=FLAGS)
    for language, file, block in BLOCK.findall(text(page)):
        if WORDS in block:
            shutil.copy(request.getfixturevalue("data") / "graphs" / WORDS, WORDS)
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "console":
            run_commands(block)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page, None, 0)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            assert language in ("sh", "text")
    assert runner.tries > 0


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    assert page == "README.md" or f"docs/{page}" in text("README.md")


def test_every_public_name_is_described():
    found = [find(ux.example("karate")) for find in (ux.link_communities, ux.node_communities)]
    objects = (*found, found[0].tree, found[0].graph, found[0].graph.report)
    names = {name for thing in objects for name in dir(thing)}
    names.update(ux.__all__, ux.metrics.__all__, ux.plots.__all__, ux.generators.__all__)
    words = set(re.findall(r"\w+", text("interface.md")))
    assert {name for name in names if not name.startswith("_")} - words == set()


def test_every_flag_is_described():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {f for command in commands.choices.values() for f in command._option_string_actions}
    assert flags - set(re.findall(r"--?[\w-]+", text("command.md"))) == {"-h"}

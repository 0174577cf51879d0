"""What a release offered stays. The JSON files are never written again; a release adds one."""

import json
from pathlib import Path

import pytest

import uelc_xp as ux
from tests.graphs import assert_valid

from .saved import content
from .surface import PARTS

RELEASES = {p.stem: json.loads(p.read_text("utf-8")) for p in Path(__file__).parent.glob("*.json")}
SAVED = sorted(Path(__file__).parent.glob("*/*.uelc"))


def breaks(old, new, path=()):
    """What a program written against `old` could trip over in `new`."""
    if not isinstance(old, dict):
        return [] if old == new else [f"{' / '.join(path)}: was {old}, is {new}"]
    found = [f"{' / '.join((*path, key))} is gone" for key in old if key not in new]
    if path[-1:] == ("signature",):
        added = (name for name in new if name not in old and new[name].endswith("required"))
        found += [f"{' / '.join((*path, name))} is new and has no default" for name in added]
    return found + [
        b for key in old if key in new for b in breaks(old[key], new[key], (*path, key))
    ]


@pytest.mark.parametrize("part", PARTS)
def test_releases_still_hold(part):
    assert {"7808d28", "7f33724"} <= set(RELEASES)
    today = PARTS[part]()
    for release in RELEASES.values():
        assert breaks(release[part], today) == []


def test_only_additions_pass():
    def function(**parameters):
        return {"f": {"signature": parameters}}

    old = function(seed="KEYWORD_ONLY: 0")
    assert not breaks(old, {**function(seed="KEYWORD_ONLY: 0", more="KEYWORD_ONLY: 1"), "g": {}})
    assert breaks(old, function(seed="KEYWORD_ONLY: 0", more="KEYWORD_ONLY: required"))
    assert breaks(old, function(seed="KEYWORD_ONLY: 1"))
    assert breaks(old, function())
    assert breaks(old, {})


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_what_a_release_saved_opens_whole(path, tmp_path):
    expected = json.loads((path.parent / "content.json").read_text("utf-8"))[path.name]
    found = ux.load(path)
    assert breaks(expected, content(found)) == []
    found.save(tmp_path / "again.uelc")
    assert breaks(expected, content(ux.load(tmp_path / "again.uelc"))) == []
    for level in found.levels:
        assert_valid(level)
    if found.parameters["method"] == "refined":
        assert_valid(found.recut(resolution=2))

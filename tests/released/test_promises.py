"""What a release offered stays. The JSON files are never written again; a release adds one."""

import json
from pathlib import Path

import pytest

from .surface import PARTS

RELEASES = {p.stem: json.loads(p.read_text("utf-8")) for p in Path(__file__).parent.glob("*.json")}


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
    assert "7808d28" in RELEASES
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

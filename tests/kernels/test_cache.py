"""The cache of compiled kernels never stops a run, and never serves old code."""

import numba
import pytest

from uelc_xp.kernels import cache, jit


def doubled(x):
    return 2 * x


@pytest.fixture
def hits(tmp_path, monkeypatch):
    """Run the kernel as a new process would. Gives how often the cache served it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        kernel = jit.kernel(doubled)
        assert kernel(21) == 42
        return sum(kernel.stats.cache_hits.values())

    return run


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:-9]),
        ("*.nbc", lambda content: b""),
        ("*.nbc", flipped),
    ],
)
def test_a_damaged_file_is_replaced(hits, tmp_path, files, damage):
    assert [hits(), hits()] == [0, 1]
    for path in tmp_path.rglob(files):
        path.write_bytes(damage(path.read_bytes()))
    assert [hits(), hits()] == [0, 1]


def test_a_full_disk(hits, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(cache._CheckedFiles, "_open_for_write", full)
    assert [hits(), hits()] == [0, 0]


def test_a_change_to_any_source_makes_it_stale(hits, monkeypatch):
    assert [hits(), hits()] == [0, 1]
    read, before = cache.Path.read_bytes, cache.sources_digest()
    monkeypatch.setattr(
        cache.Path, "read_bytes", lambda path: read(path) + b"#" * (path.name == "constants.py")
    )
    monkeypatch.setattr(cache, "sources_digest", cache.sources_digest.__wrapped__)
    assert cache.sources_digest() != before
    assert hits() == 0

"""The stand-in must catch the mistakes that CuPy lets pass, and count rightly."""

import numpy as np
import pytest


@pytest.fixture
def cp(gpu):
    import cupy

    return cupy


def csr(cp, data, indices, indptr):
    from cupyx.scipy.sparse import csr_array

    matrix = csr_array((len(indptr) - 1, 3))
    matrix.data = cp.asarray(data)
    matrix.indices, matrix.indptr = cp.asarray(indices, "i4"), cp.asarray(indptr, "i4")
    return matrix


def on_other_device(cp):
    with cp.cuda.Device(1):
        return cp.arange(3)


MISTAKES = {
    "host operand": (TypeError, lambda cp, x: x + np.arange(3)),
    "host index": (TypeError, lambda cp, x: x[np.arange(2)]),
    "list index": (TypeError, lambda cp, x: x[[0, 1]]),
    "implicit conversion": (TypeError, lambda cp, x: np.asarray(x)),
    "loop over elements": (TypeError, lambda cp, x: list(x)),
    "another device": (ValueError, lambda cp, x: x + on_other_device(cp)),
    "read out of range": (IndexError, lambda cp, x: x[x + 1]),
    "write out of range": (IndexError, lambda cp, x: x.__setitem__(x + 1, 0)),
    "scatter out of range": (IndexError, lambda cp, x: cp.add.at(x.copy(), x + 1, x)),
    "negative index": (IndexError, lambda cp, x: x[x - 1]),
    "conflicting writes": (ValueError, lambda cp, x: x.copy().__setitem__(x * 0, x)),
    "scatter onto its input": (ValueError, lambda cp, x: cp.add.at(x, x * 0, x)),
    "unsorted search": (ValueError, lambda cp, x: cp.searchsorted(-x, x)),
    "column out of range": (ValueError, lambda cp, x: csr(cp, [1.0], [3], [0, 1]) @ (x / 1)),
    "unsorted row": (ValueError, lambda cp, x: csr(cp, [1.0, 1.0], [1, 0], [0, 2]) @ (x / 1)),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_catches(cp, name):
    error, mistake = MISTAKES[name]
    with pytest.raises(error):
        mistake(cp, cp.arange(3))


def test_allows_the_right_way(cp):
    x = cp.arange(3)
    assert not isinstance(x, np.ndarray)
    assert (csr(cp, [1.0, 2.0], [1, 2], [0, 2]) @ (x / 1)).get().tolist() == [5.0]
    x[x * 0] = cp.full(3, 7)
    assert x.get().tolist() == [7, 1, 2]


def test_counts_synchronisations_and_transfers(cp, gpu):
    x = cp.asarray(np.arange(4))
    y = cp.where(x > 1, x, 0) + x[x]
    assert (gpu.syncs, gpu.uploads, gpu.bytes_up) == (0, 1, 32)
    assert (int(y[3]), bool(y[0]), len(y[y > 0]), len(cp.nonzero(y)[0])) == (6, False, 3, 3)
    y.get()
    assert (gpu.syncs, gpu.downloads, gpu.bytes_down) == (5, 1, 32)


@pytest.mark.parametrize("noise", ["order", "last bit"])
def test_noise_changes_last_bits_only(cp, gpu, noise):
    values = np.random.default_rng(0).random(300)
    x, zeros = cp.asarray(values), cp.zeros(300, dtype=cp.int32)
    matrix = csr(cp, values, np.arange(300) % 3, np.arange(0, 301, 3))

    def scattered():
        cp.add.at(out := cp.zeros(1), zeros, x)
        return out

    gpu.noise = noise
    for compute in (lambda: cp.sum(x), scattered, lambda: matrix @ x[:3]):
        results = np.array([compute().get() for _ in range(20)])
        assert (results != results[0]).any()
        assert np.allclose(results, results[0], rtol=1e-13, atol=0)


def test_memory_is_counted_and_limited(cp, gpu):
    before = gpu.used
    gpu.capacity = before + 1000
    x = cp.zeros(100)
    view = x[:10]
    assert gpu.used == before + 800
    with pytest.raises(MemoryError):
        x + 1
    del x, view
    cp.zeros(100)

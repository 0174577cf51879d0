"""CuPy's backend against plain Python, on any values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uelc_xp.backends.cupy_backend import CupyBackend


def test_cupy_rounds_a_scattered_maximum_to_float32(cupy):
    """The fault that the backend works round. The stand-in must have it too."""
    top = cupy.zeros(1)
    cupy.maximum.at(top, cupy.zeros(1, dtype=cupy.int32), cupy.full(1, 0.1))
    assert float(top[0]) == float(np.float32(0.1))


@pytest.mark.parametrize(("dtype", "width"), [(np.float64, 64), (np.float32, 32)])
@given(data=st.data())
def test_scattered_extremes_are_exact(cupy, dtype, width, data):
    floats = st.floats(allow_nan=False, allow_subnormal=False, width=width)
    start = data.draw(st.lists(floats, min_size=3, max_size=3))
    offers = data.draw(st.lists(st.tuples(st.integers(0, 2), floats), max_size=12))
    backend = CupyBackend(None)
    index, values = (
        np.array([offer[k] for offer in offers], t) for k, t in enumerate((int, dtype))
    )
    for scatter, pick in ((backend.minimum_at, min), (backend.maximum_at, max)):
        out = backend.upload(np.array(start, dtype))
        scatter(out, backend.upload(index), backend.upload(values))
        expected = [pick([start[k], *(v for at, v in offers if at == k)]) for k in range(3)]
        assert out.get().tolist() == expected


@given(flags=st.lists(st.booleans(), max_size=40), repeats=st.sampled_from([1, 100]))
def test_a_mask_is_numbered(cupy, flags, repeats):
    mask = np.array(flags * repeats, bool)
    before, places = CupyBackend(None).numbered(cupy.asarray(mask))
    assert before.get().tolist() == [0, *np.cumsum(mask)]
    assert places.get().tolist() == [k for k, flag in enumerate(mask) if flag]


@given(index=st.lists(st.integers(0, 4), max_size=12), kind=st.sampled_from([np.int32, np.int64]))
def test_columns_of_any_types_are_taken_at_once(cupy, index, kind):
    columns = np.arange(5) / 3, np.arange(5, dtype=np.int32) ** 2, np.arange(5) % 2 > 0
    uploaded = list(map(cupy.asarray, columns))
    taken = CupyBackend(None).take_each(uploaded, cupy.asarray(np.array(index, kind)))
    assert [(x.dtype, x.get().tolist()) for x in taken] == [
        (x.dtype, [x[k] for k in index]) for x in columns
    ]

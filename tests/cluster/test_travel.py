"""A packed array arrives as it left, bit for bit."""

import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from uelc_xp.cluster.travel import Packed


def sent(value):
    return pickle.loads(pickle.dumps(value))


@given(arrays(st.sampled_from(["?", "i4", "i8", "u8", "f4", "f8"]), array_shapes(min_side=0)))
@example(np.array([127, -128]))
@example(np.array([128]))
@example(np.array([-129]))
@example(np.array([2**31]))
@example(np.array([-0.0, np.inf, 0.5]))
@example(np.array([1e300, 1e-300, 0.1]))
def test_any_array_passes_from_worker_to_worker(array):
    packed = Packed.of(array)
    for _ in range(2):
        arrived = (packed := sent(packed)).unpacked()
        assert (arrived.dtype, arrived.shape) == (array.dtype, array.shape)
        assert arrived.tobytes() == array.tobytes()
        assert packed.unpacked() is arrived


@pytest.mark.parametrize(("value", "width"), [(-128, 1), (128, 2), (0.5, 4), (0.1, 8)])
def test_it_travels_narrow_even_after_use(value, width):
    (packed := Packed.of(np.full(1000, value))).unpacked()
    assert len(pickle.dumps(packed)) // 1000 == width

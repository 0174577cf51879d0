"""A formula gives what a plain loop gives, in each language."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.backends.threaded_backend import ThreadedBackend
from uelc_xp.kernels.scalars import By, either, larger, log, vectorized, vectorized_part
from uelc_xp.kernels.threaded import TABLE


@vectorized_part
def softened(value):
    return log(larger(value, 0.0) + 1)


@vectorized("float64", "bool", sums=2)
def example(k, values, group, factors, limit):
    own = softened(values[k]) * factors[group[k]]
    return own, own > limit, either(own > limit, own, 0.0), values[k]


@pytest.mark.parametrize("backend", [NumpyBackend(), ThreadedBackend(3, TABLE)])
@given(count=st.sampled_from([0, 1, 7, 100_000]), n_groups=st.integers(1, 5))
def test_values_and_sums(backend, count, n_groups):
    rng = np.random.default_rng(count)
    values, group = rng.normal(size=count), rng.integers(n_groups, size=count, dtype=np.int32)
    factors = rng.random(n_groups)
    own, is_high, *sums = example(backend, By(group, n_groups), values, group, factors, 0.3)

    expected, totals = [], [[0, 0] for _ in range(n_groups)]
    for value, member in zip(values.tolist(), group.tolist(), strict=True):
        expected.append(math.log(max(value, 0) + 1) * factors[member])
        totals[member][0] += round(expected[-1] * 2**20) * (expected[-1] > 0.3)
        totals[member][1] += round(value * 2**20)
    np.testing.assert_allclose(own, expected, rtol=1e-14)
    assert is_high.tolist() == [x > 0.3 for x in expected]
    assert (np.transpose(sums) * 2**20).tolist() == totals

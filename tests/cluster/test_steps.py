"""Steps, merges and shuffles, against plain NumPy on the whole."""

import gc
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.cluster.links import homes_by_degree
from uelc_xp.cluster.marks import awaited, over_rows
from uelc_xp.cluster.merging import JOINED, KEPT, LEAST, MOST, OFFSETS, SAME, SUM
from uelc_xp.cluster.shuffle import shuffled
from uelc_xp.cluster.slicing import SerialSlices
from uelc_xp.cluster.store import Sliced
from uelc_xp.cluster.table import director
from uelc_xp.kernels.subgraphs import SubgraphBatch


def in_slices(parts, slices=None):
    slices = slices or SerialSlices(len(parts), NumpyBackend())
    bundles = [slices.put(number, np.asarray(part)) for number, part in enumerate(parts)]
    return Sliced(slices, bundles, 0, (sum(map(len, parts)),))


def merged_by(merge, values):
    return over_rows(merge)(lambda _, own: own)(director(), values)


@given(
    arrays(np.int64, st.tuples(st.integers(1, 5), st.integers(0, 30)), elements=st.integers(-3, 3))
)
def test_each_merge(parts):
    values = in_slices(parts)
    expected = {SUM: parts.sum(0), MOST: parts.max(0), LEAST: parts.min(0), SAME: parts[0]}
    for merge, whole in (expected | {JOINED: parts.ravel()}).items():
        assert np.array_equal(merged_by(merge, values), whole)
    kept = merged_by(KEPT, values)
    assert kept.shape == (parts.size,)
    assert np.array_equal(merged_by(JOINED, kept), parts.ravel())


@given(st.lists(st.lists(st.integers(0, 2), max_size=9), min_size=3, max_size=3))
def test_a_shuffle_keeps_the_order_of_the_senders_and_their_rows(goals):
    destination = in_slices([np.array(own, np.int32) for own in goals])
    rows = [100 * number + np.arange(len(own)) for number, own in enumerate(goals)]
    (moved,) = shuffled(destination, in_slices(rows, destination.slices))
    everything, goal = np.concatenate(rows), np.concatenate(goals)
    assert [own.tolist() for (own,) in moved.bundles] == [
        everything[goal == k].tolist() for k in range(3)
    ]


def test_rows_beyond_32_bits():
    """Each of four slices has two rows of half a billion stubs."""
    half = 2**29 + 1
    starts = [
        np.cumulative_sum(half * (np.arange(8) % 4 == k), include_initial=True) for k in range(4)
    ]
    indptr = merged_by(OFFSETS, in_slices([own.astype(np.int32) for own in starts]))
    stubs = Sliced(indptr.slices, indptr.bundles, 0, (8 * half,))
    batch = SubgraphBatch(np.array([0, 2, 8], np.int32), indptr, stubs, stubs, None, np.arange(8))
    assert batch.degrees.tolist() == [half] * 8
    assert batch.stub_ptr.tolist() == [0, 2 * half, 8 * half]
    assert batch.link_counts.tolist() == [half, 3 * half]
    assert homes_by_degree(batch.degrees, 4).tolist() == [0, 0, 0, 1, 1, 2, 2, 3]


def test_an_array_is_sent_once_while_it_lives():
    parts, values = in_slices([[1], [2]]), np.zeros(10_000)
    step = over_rows(SUM)(lambda _, own, values: values[:1])
    step(director(), parts, values)
    values += 1
    assert step(director(), parts, values) == 0
    del values
    gc.collect()
    assert not parts.slices._shared


def test_steps_can_follow_each_other_without_the_caller(monkeypatch):
    parts = in_slices([[1, 2], [30, 40]])
    with monkeypatch.context() as patch:
        patch.setattr(SerialSlices, "gather", lambda *_: pytest.fail("the caller has waited"))
        total, both = over_rows((SUM, JOINED), waits=False)(lambda _, x: (x, x))(director(), parts)
        rest = over_rows(KEPT, waits=False)(lambda _, a, b: a - b)(director(), total, parts)
    assert [x.tolist() for x in awaited(director(), (total, both))] == [[31, 42], [1, 2, 30, 40]]
    assert merged_by(JOINED, rest).tolist() == [30, 40, 1, 2]


def test_an_array_from_the_network_is_mended_once():
    sent = pickle.loads(pickle.dumps(np.arange(5.0).dtype))
    arrived = np.frombuffer(b"-" + np.arange(5.0).tobytes(), sent, offset=1)
    parts, seen = in_slices([arrived]), []
    for _ in range(2):
        over_rows(SUM)(lambda _, own: seen.append(own) or 0)(director(), parts)
    assert seen[0] is seen[1]
    assert seen[0].tolist() == arrived.tolist()
    assert seen[0].dtype is np.dtype(float)
    assert seen[0].flags.behaved

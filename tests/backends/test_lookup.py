from bisect import bisect_left

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from uelc_xp.backends import lookup

KEYS = st.lists(st.integers(-5, 30) | st.integers(0, 2**62), max_size=40)


@given(ordered=KEYS.map(sorted), wanted=KEYS, at_once=st.integers(1, 50))
def test_the_places_are_those_of_a_plain_search(monkeypatch, ordered, wanted, at_once):
    monkeypatch.setattr(lookup, "_SORTED_AT_ONCE", at_once)
    found = lookup.places_in(np.array(ordered, np.int64), np.array(wanted, np.int64))
    assert found.tolist() == [bisect_left(ordered, key) for key in wanted]

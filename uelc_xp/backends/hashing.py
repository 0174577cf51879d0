"""SplitMix64 (Steele, Lea and Flood, 2014), for arrays, for Numba and for a GPU."""

from typing import Any

import numpy as np

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def split_mix(key: Any, salt: Any) -> Any:
    """Of two uint64. The last bit is dropped, so that the result fits an int64."""
    state = key * GOLDEN + salt
    state = (state ^ (state >> np.uint64(30))) * _MIX_1
    state = (state ^ (state >> np.uint64(27))) * _MIX_2
    return (state ^ (state >> np.uint64(31))) >> np.uint64(1)

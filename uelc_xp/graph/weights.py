"""The checks of weights, and what becomes of negative ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .names import Codes, Names

WITHOUT_WEIGHTS = "correct it, or run without weights, by weight=False or --no-weight"
# In a shorter list a negative weight is more likely a slip than a dissimilarity.
_FEWEST_SIGNED = 10


def real_weights(weights: Any, count: int, unit: str) -> NDArray[np.float64]:
    """A float copy of `count` weights."""
    try:
        if np.iscomplexobj(weights):
            raise TypeError("they are complex")
        values = np.array(weights, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"weights must be real numbers ({error})") from None
    if values.shape != (count,):
        raise ValueError(f"weight needs one value a {unit}, {count:,} in all, not {values.shape}")
    return values


def check_weights(values: NDArray[np.float64], nodes: Names, u: Codes, v: Codes) -> None:
    """`u` and `v` are the ends that each belongs to."""
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        first, second = nodes[[u[bad[0]], v[bad[0]]]].tolist()
        raise ValueError(
            f"weights must be finite and not negative, but the link between {first!r} and "
            f"{second!r} has {values[bad[0]]}; {WITHOUT_WEIGHTS}"
        )
    if not values.any():
        raise ValueError("all weights are zero; run without weights")


def may_be_negative(u: Codes, v: Codes) -> bool:
    """Whether the rows give most pairs a value, as a table of correlations does."""
    first, second = (np.unique(ends) for ends in (u, v))
    count = len(np.union1d(first, second))
    is_two_mode = count == len(first) + len(second)
    pairs = len(first) * len(second) if is_two_mode else count * (count - 1) / 2
    return len(u) >= max(pairs / 2, _FEWEST_SIGNED)


def summed_weights(
    links: NDArray[Any], weights: NDArray[np.float64], count: int
) -> NDArray[np.float64]:
    """For each link. The smallest go first, so that rounding does not depend on the row order."""
    order = np.argsort(weights)
    return np.bincount(links[order], weights[order], count).astype(np.float64, copy=False)

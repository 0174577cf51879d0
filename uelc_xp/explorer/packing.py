"""A block of data as the page holds it. `assets/data.js` unpacks it."""

import base64
import json
import zlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Values for JSON, and arrays of whole numbers from 0 up.
Block: TypeAlias = dict[str, Any]


def packed(block: Block) -> str:
    """The header's length, the header, and each array's bytes by significance, which packs well."""
    arrays = {key: value for key, value in block.items() if isinstance(value, np.ndarray)}
    values = {key: value for key, value in block.items() if key not in arrays}
    shapes = {
        key: (len(a), -(-int(a.max(initial=0)).bit_length() // 8)) for key, a in arrays.items()
    }
    header = json.dumps([values, shapes], allow_nan=False, separators=(",", ":")).encode()
    planes = (
        array.astype("<u4").view(np.uint8).reshape(-1, 4).T[: shapes[key][1]].tobytes()
        for key, array in arrays.items()
    )
    content = b"".join([len(header).to_bytes(4, "little"), header, *planes])
    return base64.b64encode(zlib.compress(content)).decode()


def gaps(values: NDArray[Any], starts: NDArray[Any]) -> NDArray[Any]:
    """Of rows that each rise: a row's first value, and then the steps."""
    steps, firsts = np.diff(values, prepend=0), starts[:-1][np.diff(starts) > 0]
    steps[firsts] = values[firsts]
    return steps

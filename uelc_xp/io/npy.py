"""NumPy's arrays from files that may be damaged. Nothing is unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray


def read_member(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        array = read_array(member, archive.getinfo(name).file_size, name)
        if member.read(1):  # which also makes zipfile compare the checksum
            raise ValueError(f"{name} is longer than its header says")
        return array


def read_array(stream: IO[bytes], size: int, name: str) -> NDArray[Any]:
    """NumPy allocates what a header claims, so the claim is checked first."""
    formats = np.lib.format
    first = formats.read_magic(stream) == (1, 0)
    read_header = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError(f"{name} holds pickled objects, which are never loaded")
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"{name} is shorter than its header says")
    stream.seek(0, io.SEEK_SET)
    return formats.read_array(stream, allow_pickle=False)

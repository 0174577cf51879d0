"""MATLAB's .mat, up to version 7. SciPy's loader can crash Python on a damaged file."""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ....graph.core import Graph
from ... import limits
from ..matrices import from_numbers, merit
from ..reading import Reading, damage_to, declared_nodes, listed, part_option

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_ARRAY, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_USUAL_NAMES = ("a", "adj", "adjacency", "network", "net", "w", "cij")


def read(data: bytes, reading: Reading) -> Graph:
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's format 7.3 is HDF5, which is not read; save it with -v7")
    with damage_to("MATLAB file of version 5 to 7"):
        file = _File(data)
        variables = dict(file.variables(memoryview(data)[128:]))
    names = [name for name, matrix in variables.items() if merit(matrix)]
    if not names:
        raise ValueError("none of its variables is a matrix or a list of links; save one that is")
    if (asked := reading.asked_part(names, "matrix")) is None:
        rank = {n: (merit(variables[n]), n.split(".")[-1].lower() in _USUAL_NAMES) for n in names}
        asked = names.index(best := max(names, key=rank.__getitem__))
        if rivals := [name for name in names if name != best and rank[name] == rank[best]]:
            reading.doubt(
                f"the variable {best!r} was read, but {listed(rivals)} may be the network too; "
                f"say which, as with {part_option(rivals[0])}"
            )
        elif len(variables) > 1:
            reading.notes.append(f"of {len(variables)} variables, {best!r} was read")
    return from_numbers(variables[names[asked]], 1, data, reading)


class _File:
    """A series of elements, each a type, a size and that many bytes."""

    def __init__(self, data: bytes) -> None:
        self.data, self.order = data, {b"IM": "<", b"MI": ">"}[data[126:128]]
        self.unpacked = 0

    def elements(self, view: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(view):
            kind, size = np.frombuffer(view, f"{self.order}u4", 2, position).tolist()
            start, step = position + 8, 8 + (size if kind == _COMPRESSED else -(-size // 8) * 8)
            if kind >> 16:  # a small element has its size in its type, and its bytes in the tag
                kind, size, start, step = kind & 0xFFFF, min(kind >> 16, 4), position + 4, 8
            if start + size > len(view):
                raise ValueError("an element runs past its end")
            yield kind, view[start : start + size]
            position += step

    def variables(self, view: memoryview) -> Iterator[tuple[str, Any]]:
        for kind, content in self.elements(view):
            if kind == _COMPRESSED:
                kind, content = next(self.elements(self._inflated(content)))
            if kind == _ARRAY:
                yield from self._matrices(content, "", 1)

    def _inflated(self, content: memoryview) -> memoryview:
        stream, plain, rest = zlib.decompressobj(), bytearray(), bytes(content)
        while not stream.eof:
            plain += (chunk := stream.decompress(rest, 2**24))
            if not chunk and not stream.eof:
                raise ValueError("a variable ends early")
            rest, self.unpacked = stream.unconsumed_tail, self.unpacked + len(chunk)
            limits.check_unpacked(self.unpacked, len(self.data))
        return memoryview(plain)

    def _numbers(self, element: tuple[int, memoryview]) -> NDArray[Any]:
        values = np.frombuffer(element[1], self.order + _TYPES[element[0]])
        return values.astype(_TYPES[element[0]], copy=False)

    def _matrices(self, view: memoryview, name: str, depth: int) -> Iterator[tuple[str, Any]]:
        """The real matrices in an array, which a struct holds as "name.field"."""
        limits.check_nesting(depth)
        if len(parts := list(self.elements(view))) < 4:
            return
        flags = int(self._numbers(parts[0])[0])
        if (kind := flags & 0xFF) not in (_STRUCT, _SPARSE, *_NUMERIC) or flags & _COMPLEX:
            return
        shape, name = self._numbers(parts[1]).tolist(), name or bytes(parts[2][1]).decode()
        if kind == _STRUCT and math.prod(shape) == 1:
            length, fields = int(self._numbers(parts[3])[0]), bytes(parts[4][1])
            for number, (_, content) in enumerate(parts[5:]):
                field = fields[number * length :][:length].partition(b"\0")[0].decode()
                yield from self._matrices(content, f"{name}.{field}", depth + 1)
        elif kind == _SPARSE:
            shape = [declared_nodes(size, self.data) for size in shape]
            rows, starts = (self._numbers(part).astype(np.int64) for part in parts[3:5])
            count = int(starts[-1])
            if starts[0] or (np.diff(starts) < 0).any() or count > len(rows):
                raise ValueError("a sparse matrix's columns do not add up")
            # MATLAB mislabels the type of a logical matrix's values.
            values = np.ones(count) if flags & _LOGICAL else self._numbers(parts[5])[:count]
            columns = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            yield name, sp.coo_array((values, (rows[:count], columns)), shape=shape)
        elif kind in _NUMERIC and len(shape) == 2:
            yield name, self._numbers(parts[3]).reshape(shape, order="F")

"""Get a file's bytes, whatever it is compressed or packed with."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable
from typing import IO, Any

from .. import limits
from .reading import Reading, damage_to, listed, part_option
from .unread import refuse_package

_CHUNK = 4 * 2**20
_MOST_LAYERS = 3
_SIDE_FILES = re.compile(
    r"(^|/)(\.|__MACOSX|readme|licen[sc]e|meta\.|ent\.)|\.(html?|md|pdf)$", re.I
)


def read_bytes(path: str | os.PathLike[str] | IO[Any], reading: Reading) -> tuple[bytes, str]:
    """The content and the name of the innermost file."""
    if isinstance(path, io.TextIOBase):
        reading.encoding = "utf-8"
        data, name = _drained(lambda size: path.read(size).encode()), getattr(path, "name", "")
    elif not isinstance(path, str | os.PathLike):
        data, name = _drained(path.read), getattr(path, "name", "")
    elif path == "-":
        data, name = _drained(sys.stdin.buffer.read), ""
    else:
        data, name = _from_disk(os.fspath(path)), os.fspath(path)
    name = name if isinstance(name, str) else ""
    size = len(data)
    for _ in range(_MOST_LAYERS + 1):
        if (inner := _unwrapped(data, name, size, reading)) is None:
            return data, name
        data, name = inner
    raise ValueError("it is packed too many times over; unpack it first")


def _from_disk(path: str) -> bytes:
    if not os.path.exists(path):
        raise FileNotFoundError(f"there is no file {path}; check the name and the folder")
    with open(path, "rb") as stream:
        if not os.path.isfile(path):
            return _drained(stream.read)
        limits.check_size(size := os.path.getsize(path))
        # A look every so often finds an endless line before the file is read.
        head, longest = stream.read(16), max(limits.raised(limits.LINE_BYTES), _CHUNK)
        for start in range(0, size - longest + 1, longest):
            stream.seek(start)
            if not any(_ends_line(stream.read(_CHUNK), head) for _ in range(longest // _CHUNK)):
                _check_line(longest)
        stream.seek(0)
        return stream.read()


def _ends_line(chunk: bytes, head: bytes) -> bool:
    """XML and JSON may be all on one line, and binary formats have none."""
    marks = b"\n\r" + b">" * (b"<" in head) + b"]}" * (b"{" in head or b"[" in head)
    is_binary = head.startswith((b"PAR1", b"PK", b"ARROW1", b"MATLAB", b"\x93NUMPY"))
    return is_binary or any(mark in chunk for mark in marks)


def _check_line(size: int) -> None:
    limits.check(size + 1, limits.LINE_BYTES, "it has a line of at least {} bytes")


def _drained(read: Callable[[int], bytes], packed: Callable[[], float] | None = None) -> bytes:
    """Read to the end or to a limit. `packed` says how much of the file is used up so far."""
    content, head, since_line_end = io.BytesIO(), b"", 0
    while chunk := read(_CHUNK):
        head = head or chunk[:16]
        since_line_end = 0 if _ends_line(chunk, head) else since_line_end + len(chunk)
        _check_line(since_line_end)
        content.write(chunk)
        limits.check_unpacked(content.tell(), packed() if packed else content.tell())
    return content.getvalue()


def _unwrapped(data: bytes, name: str, size: int, reading: Reading) -> tuple[bytes, str] | None:
    """One layer off. `size` is the outermost file's."""
    stream = io.BytesIO(data)
    openers: dict[bytes, Callable[[Any], Any]] = {
        rb"\x1f\x8b": gzip.open,
        rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
        rb"\xfd7zXZ": lzma.open,
        rb"\x28\xb5\x2f\xfd": _zstd_open,
    }
    for mark, opener in openers.items():
        if re.match(mark, data):
            with damage_to("compressed file"), opener(stream) as inner:
                plain = _drained(inner.read, lambda: size * stream.tell() / len(data))
            return plain, re.sub(r"(?i)\.(gz|bz2|xz|zst)$", "", name)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
        with damage_to("tar archive"):
            tar = tarfile.open(fileobj=stream)  # noqa: SIM115
            names = [member.name for member in tar if member.isfile()]
        member = _the_network(names, reading)
        with damage_to("tar archive"):
            return _drained((tar.extractfile(member) or stream).read, lambda: size), member
    return _unzipped(stream, size, reading) if data.startswith(b"PK\x03\x04") else None


def _unzipped(stream: IO[bytes], size: int, reading: Reading) -> tuple[bytes, str] | None:
    """None for a workbook or an .npz file, which their readers open."""
    with damage_to("zip archive"):
        archive = zipfile.ZipFile(stream)
    names = [name for name in archive.namelist() if not name.endswith("/")]
    refuse_package(names)
    is_whole = any(name.endswith(".npy") or name.startswith("xl/workbook.") for name in names)
    members = names if is_whole else [_the_network(names, reading)]
    if "header.json" not in names:
        limits.check_unpacked(sum(archive.getinfo(name).file_size for name in members), size)
    if is_whole:
        return None
    with damage_to("zip archive"), archive.open(members[0]) as packed:
        return _drained(packed.read), members[0]


def _zstd_open(stream: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(stream, "zstd")


def _the_network(names: list[str], reading: Reading) -> str:
    if len(names) > 1 and (asked := reading.asked_part(names, "member")) is not None:
        return names[asked]
    likely = [name for name in names if not _SIDE_FILES.search(name.removeprefix("./"))]
    if len(likely) > 1:
        likely = [n for n in likely if re.search(r"(^|/)out\.|edges|\.(mtx|gml)$", n)] or likely
    if len(likely) != 1:
        raise ValueError(
            f"cannot tell which file of the archive is the network ({listed(names)}); "
            f"say which, as with {part_option(''.join((likely or names)[:1]))}"
        )
    if len(names) > 1:
        reading.notes.append(f"read {likely[0]} from the archive")
    return likely[0]

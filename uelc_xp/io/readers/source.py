"""Get a file's bytes, whatever it is packed with."""

import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from .. import limits
from ..guessing.columns import listed
from .reading import Reading, damage_to, part_option
from .unread import refuse_package

_CHUNK, _MOST_LAYERS = 4 * 2**20, 3
# Arrow would go by the file's name, which standard input lacks.
_CODECS = {b"\x1f\x8b": "gzip", b"BZh.1AY&SY": "bz2", b"\xfd7zXZ": "xz", rb"\x28\xb5/\xfd": "zstd"}
_SIDE_FILES = re.compile(
    r"(^|/)(\.|__MACOSX|readme|licen[sc]e|meta\.|ent\.)|\.(html?|md|pdf)$", re.I
)


def read_bytes(path: str | os.PathLike[str] | IO[Any], reading: Reading) -> tuple[bytes, str]:
    """The content and the name of the innermost file."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else getattr(path, "name", "")
    if isinstance(path, io.TextIOBase):
        reading.encoding, data = "utf-8", _drained(lambda size: path.read(size).encode())
    elif path == "-" or not isinstance(path, str | os.PathLike):
        data = _drained((sys.stdin.buffer if path == "-" else path).read)  # type: ignore[union-attr]
    elif not os.path.exists(path):
        raise FileNotFoundError(f"there is no file {name}; check the name and the folder")
    else:
        limits.check_size(os.path.getsize(path))
        with open(path, "rb") as stream:
            data = _drained(stream.read)
    name, size = str(name), len(data)
    for _ in range(_MOST_LAYERS + 1):
        if (inner := _unpacked(data, name, size, reading)) is None:
            return data, name
        data, name = inner
    raise ValueError("it is packed too many times over; unpack it first")


def _drained(read: Callable[[int], bytes], packed: Callable[[], float] | None = None) -> bytes:
    """Read to the end or to a limit. `packed` says how much of the file is used up so far."""
    content, line = io.BytesIO(), 0
    while chunk := read(_CHUNK):
        # XML and JSON may be all on one line, and a binary file has none.
        is_binary = line and bytes(content.getbuffer()[:2]) in (
            b"PA",
            b"PK",
            b"AR",
            b"MA",
            b"\x93N",
        )
        line = 0 if is_binary or any(mark in chunk for mark in b"\n\r>]}") else line + len(chunk)
        limits.check(line, limits.LINE_BYTES, "it has a line of at least {} bytes")
        content.write(chunk)
        limits.check_unpacked(content.tell(), packed() if packed else content.tell())
    return content.getvalue()


def _unpacked(data: bytes, name: str, size: int, reading: Reading) -> tuple[bytes, str] | None:
    """One layer off, if it has one. `size` is the outermost file's."""
    stream = io.BytesIO(data)
    if codec := next((codec for mark, codec in _CODECS.items() if re.match(mark, data)), None):
        import pyarrow as pa

        with damage_to("compressed file"):
            opener = lzma.open if codec == "xz" else partial(pa.input_stream, compression=codec)
            with opener(stream) as inner:
                plain = _drained(inner.read, lambda: size * stream.tell() / len(data))
        return plain, re.sub(r"(?i)\.(gz|bz2|xz|zst)$", "", name)
    if data[257:262] == b"ustar" and b"\0" in data[:100]:
        with damage_to("tar archive"):
            tar = tarfile.open(fileobj=stream)  # noqa: SIM115
            names, opened = [each.name for each in tar if each.isfile()], tar.extractfile
    elif data.startswith(b"PK\x03\x04"):
        with damage_to("zip archive"):
            archive = zipfile.ZipFile(stream)
        names, opened = [n for n in archive.namelist() if not n.endswith("/")], archive.open  # type: ignore[assignment]
        refuse_package(names)
        if any(n.endswith(".npy") or n.startswith("xl/workbook.") for n in names):
            limits.check_unpacked(sum(each.file_size for each in archive.filelist), size)
            return None  # their readers open a workbook and an .npz file
    else:
        return None
    member = _the_network(names, reading)
    with damage_to("archive"):
        return _drained((opened(member) or stream).read, lambda: size), member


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

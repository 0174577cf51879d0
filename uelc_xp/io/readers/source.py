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
import zlib
from collections.abc import Callable
from typing import IO, Any

from .reading import Reading

MAX_LINE_BYTES = 64 * 2**20
_CHUNKS_A_LINE = 16
_CHUNK = MAX_LINE_BYTES // _CHUNKS_A_LINE
_ENDLESS = f"it has a line of over {MAX_LINE_BYTES >> 20} MiB, so it is no network file"
_MOST_LAYERS = 3
_SIDE_FILES = re.compile(
    r"(^|/)(\.|__MACOSX|readme|licen[sc]e|meta\.|ent\.)|\.(html?|md|pdf)$", re.I
)


def max_bytes() -> int:
    """Half the machine's memory: a file is read whole."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    except (AttributeError, ValueError, OSError):  # Windows
        return 16 * 2**30


def check_size(size: int) -> None:
    if size > max_bytes():
        raise ValueError(
            f"it holds over {max_bytes() / 1e9:.1f} GB, half of this machine's memory; "
            "load the links some other way, and pass them as an array"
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
    try:
        for _ in range(_MOST_LAYERS + 1):
            if (inner := _unwrapped(data, name, reading)) is None:
                return data, name
            data, name = inner
    except (
        OSError,
        EOFError,
        RuntimeError,
        lzma.LZMAError,
        zlib.error,
        tarfile.TarError,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(
            f"cannot unpack it ({error}); it may be cut short, so fetch it again"
        ) from None
    raise ValueError("it is packed too many times over; unpack it first")


def _from_disk(path: str) -> bytes:
    if os.path.isdir(path):
        raise IsADirectoryError(f"{path} is a folder; give a file in it")
    if not os.path.exists(path):
        raise FileNotFoundError(f"there is no file {path}; check the name and the folder")
    with open(path, "rb") as stream:
        if not os.path.isfile(path):
            return _drained(stream.read)
        check_size(size := os.path.getsize(path))
        # A look every so often finds an endless line before the file is read.
        for start in range(0, size - MAX_LINE_BYTES + 1, MAX_LINE_BYTES):
            head = stream.read(16)
            stream.seek(start)
            if not any(_ends_line(stream.read(_CHUNK), head) for _ in range(_CHUNKS_A_LINE)):
                raise ValueError(_ENDLESS)
            stream.seek(0)
        return stream.read()


def _ends_line(chunk: bytes, head: bytes) -> bool:
    """XML may be all on one line, and binary formats have none."""
    marks = (b"\n", b"\r", b">") if b"<" in head else (b"\n", b"\r")
    return head.startswith((b"PAR1", b"PK")) or any(mark in chunk for mark in marks)


def _drained(read: Callable[[int], bytes]) -> bytes:
    """Read to the end, unless a line or the whole grows past its limit."""
    content, head, since_line_end = io.BytesIO(), b"", 0
    while chunk := read(_CHUNK):
        head = head or chunk[:16]
        since_line_end = 0 if _ends_line(chunk, head) else since_line_end + len(chunk)
        if since_line_end >= MAX_LINE_BYTES:
            raise ValueError(_ENDLESS)
        content.write(chunk)
        check_size(content.tell())
    return content.getvalue()


def _unwrapped(data: bytes, name: str, reading: Reading) -> tuple[bytes, str] | None:
    stream = io.BytesIO(data)
    openers: dict[bytes, Callable[[Any], Any]] = {
        rb"\x1f\x8b": gzip.open,
        rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
        rb"\xfd7zXZ": lzma.open,
        rb"\x28\xb5\x2f\xfd": _zstd_open,
    }
    for mark, opener in openers.items():
        if re.match(mark, data):
            with opener(stream) as inner:
                return _drained(inner.read), re.sub(r"(?i)\.(gz|bz2|xz|zst)$", "", name)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
        with tarfile.open(fileobj=stream) as tar:
            member = _the_network([m.name for m in tar if m.isfile()], reading)
            return _drained((tar.extractfile(member) or io.BytesIO()).read), member
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(stream) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise ValueError("this is a workbook; save the sheet with the links as CSV")
            if not any(name.endswith(".npy") for name in names):
                member = _the_network(names, reading)
                check_size(archive.getinfo(member).file_size)
                with archive.open(member) as packed:
                    return _drained(packed.read), member
    return None


def _zstd_open(stream: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(stream, "zstd")


def _the_network(names: list[str], reading: Reading) -> str:
    likely = [name for name in names if not _SIDE_FILES.search(name.removeprefix("./"))]
    if len(likely) > 1:
        likely = [n for n in likely if re.search(r"(^|/)out\.|edges|\.(mtx|gml)$", n)] or likely
    if len(likely) != 1:
        raise ValueError(
            f"cannot tell which file of the archive is the network ({', '.join(names[:6])}); "
            "unpack it, and name that file"
        )
    if len(names) > 1:
        reading.notes.append(f"read {likely[0]} from the archive")
    return likely[0]

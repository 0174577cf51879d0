"""Whatever a text file was saved as, the readers get UTF-8 with plain line ends."""

import codecs
import math
import re

from .reading import Reading

# Left to choose among all code pages, the library takes Müller for Polish or Chinese.
_WIDE, _NARROW = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], ["cp1252"]


def as_utf8(data: bytes, reading: Reading) -> bytes:
    if reading.encoding or not data.isascii() or b"\0" in data[:4]:
        # Files that were joined keep their marks.
        data = _decoded(data, reading).encode().replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise ValueError(f"line {line} holds a zero byte; it is damaged, or not a text file")
    return data.removesuffix(b"\x1a")


def _decoded(data: bytes, reading: Reading) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w.-]+)", data[:200])
    encoding = reading.encoding or (declared and declared[1].decode())
    start, is_wide = 0, b"\0" in data[:100]
    try:
        if encoding or not is_wide:
            return data.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"{encoding} is not a text encoding; name the right one") from None
    except UnicodeDecodeError as error:
        start = error.start
    from charset_normalizer import from_bytes

    line, known = data.count(b"\n", 0, start) + 1, _WIDE if is_wide else _NARROW
    # Valid UTF-8 earlier in the file means a mixture, which no one code page reads.
    may_guess = not encoding and data[:start].isascii()
    if not may_guess or not (
        found := from_bytes(data, threshold=math.inf, cp_isolation=known).best()
    ):
        if is_wide and not encoding:
            raise ValueError("this is not a text file, nor of a binary format that is read")
        raise ValueError(
            f"line {line} is not valid {encoding or 'UTF-8'}; name the file's encoding"
        )
    if not is_wide:
        shown = str(found)[max(start - 20, 0) : start + 20]
        word = next(word for word in re.split(r"[\x00-/;|]", shown) if not word.isascii())
        reading.doubt(
            f"line {line} is not UTF-8, so the file was read as Windows-1252, giving {word!r}; "
            "if that is wrong, name the encoding"
        )
    return str(found)

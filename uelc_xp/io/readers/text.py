"""Whatever a text file was saved as, the readers get UTF-8 with plain line ends."""

import codecs
import re

from .reading import Reading

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def as_utf8(data: bytes, reading: Reading) -> bytes:
    encoding = reading.encoding or _marked_encoding(data)
    if b"\0" in data[:4096] and not encoding:
        raise ValueError("this is not a text file, nor of a binary format that is read; export CSV")
    if encoding or not data.isascii():
        data = _decoded(data, encoding, reading).encode("utf-8").removeprefix(codecs.BOM_UTF8)
        # Files that were joined keep their marks.
        data = data.replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise ValueError(f"line {line} holds a zero byte; the file is damaged, or not text")
    return data.removesuffix(b"\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, text, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and text.count(0) < len(text) / 20:
            return encoding
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:200]):
        try:
            name = codecs.lookup(declared[1].decode()).name
        except LookupError:
            return None
        return None if name.startswith("utf") else name
    return None


def _decoded(data: bytes, encoding: str | None, reading: Reading) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"{encoding} is not a text encoding; name the right one") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Valid UTF-8 earlier in the file means a mixture, which no one code page reads.
        if encoding is None and data[: error.start].isascii():
            try:
                text = data.decode("cp1252")
            except UnicodeDecodeError:
                pass
            else:
                word = next(
                    w
                    for w in re.split(r"[\x00-/;|]", text[max(error.start - 20, 0) :][:60])
                    if not w.isascii()
                )
                reading.doubt(
                    f"line {line} is not UTF-8, so the file was read as Windows-1252, giving "
                    f"{word!r}; if that is wrong, name the encoding"
                )
                return text
        raise ValueError(
            f"line {line} is not valid {encoding or 'UTF-8'}; name the file's encoding"
        ) from None

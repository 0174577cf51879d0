"""Links as Python prints them: in brackets, between tuples, or with a dict of attributes."""

import re

from ..reading import Reading

_LOOK = 20_000
_COMMENTS = rb"(?:\s*#.*\n)*+\s*"
_TUPLE = rb"\([^()\n]*\)"
_ITEM = rb"""('[^'\n]*'|"[^"\n]*"|[^\s,'"()\[\]]+)"""
_BRACKETED = rb"[(\[]%b, ?%b(?:, ?%b)?[)\]],?" % (_ITEM, _ITEM, _ITEM)


def as_plain_table(data: bytes, reading: Reading) -> bytes:
    if re.match(_COMMENTS + rb"[^\n{]+[ \t,;]\{('.*)?\}[ \t]*(\n|$)", data[:_LOOK]):
        data = _without_dicts(data, reading)
    if re.match(_COMMENTS + _TUPLE + rb"[ \t,;]" + _TUPLE + rb"(?!\w)", data[:_LOOK]):
        return re.sub(rb"(?m)(?:^|(?<=[ \t,;]))" + _TUPLE, _quoted, data)
    if re.match(_COMMENTS + _BRACKETED + rb" *(\n|$)", data[:_LOOK]):
        return re.sub(rb"(?m)^ *" + _BRACKETED + rb" *$", _unbracketed, data)
    return data


def _without_dicts(data: bytes, reading: Reading) -> bytes:
    """NetworkX ends each line with one. Keep the weight alone, if it is wanted."""
    if reading.weighted:
        name = re.escape("weight" if reading.weight is True else str(reading.weight)).encode()
        data = re.sub(
            rb"(?m)\{.*'" + name + rb"': (?:np\.\w+\()?([^,})]*).*\}[ \t]*$", rb"\1", data
        )
        reading.weight = True
    return re.sub(rb"(?m)[ \t,;]\{('.*)?\}[ \t]*$", b"", data)


def _quoted(found: re.Match[bytes]) -> bytes:
    return b'"' + found[0].replace(b'"', b'""') + b'"'


def _unbracketed(found: re.Match[bytes]) -> bytes:
    cells = (cell[1:-1] if cell[:1] in b"'\"" else cell for cell in found.groups() if cell)
    return b",".join(b'"' + cell.replace(b'"', b'""') + b'"' for cell in cells)

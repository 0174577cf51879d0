"""Links as programs print them: in brackets, with arrows, with dicts, or below their counts."""

import re

from ..reading import Reading, check_count

_LOOK = 20_000
_COMMENTS = rb"(?:\s*#.*\n)*+\s*"
_TUPLE = rb"\([^()\n]*\)"
_ITEM = rb"""('[^'\n]*'|"[^"\n]*"|[^\s,'"()\[\]]+)"""
_BRACKETED = rb"[(\[]%b, ?%b(?:, ?%b)?[)\]],?" % (_ITEM, _ITEM, _ITEM)


def as_plain_table(data: bytes, reading: Reading) -> bytes:
    data = _without_counts(data, reading)
    if rule := re.search(rb"(?m)^[|+][ :]?---[-:|+ ]*+$", data[:_LOOK]):  # as in Markdown
        data = data.replace(rule[0], b"")
    if re.match(_COMMENTS + rb"([^\s,;>]+->[^\s,;>]+\s*\n){2}", data[:_LOOK]):
        return data.replace(b"->", b"\t")
    if re.match(_COMMENTS + rb"[^\n{]+[ \t,;]\{('.*)?\}[ \t]*(\n|$)", data[:_LOOK]):
        data = _without_dicts(data, reading)
    if re.match(_COMMENTS + _TUPLE + rb"[ \t,;]" + _TUPLE + rb"(?!\w)", data[:_LOOK]):
        return re.sub(rb"(?m)(?:^|(?<=[ \t,;]))" + _TUPLE, _quoted, data)
    if re.match(_COMMENTS + _BRACKETED + rb" *(\n|$)", data[:_LOOK]):
        return re.sub(rb"(?m)^ *" + _BRACKETED + rb" *$", _unbracketed, data)
    return data


def _without_counts(data: bytes, reading: Reading) -> bytes:
    """The numbers of nodes and links may come first, in a line or two that are no links."""
    head = re.match(
        rb"(?:\s*[#%].*\n)*+\s*((?:\d{1,12}\s+){1,2}?\d{1,12})[ \t]*\n\s*(.*)", data[:_LOOK]
    )
    if not head or len(head[1].split(b"\n")[0].split()) == len(head[2].split()):
        return data
    *sizes, n_links = map(int, head[1].split())
    rows = [line.split() for line in data[head.start(2) : _LOOK].split(b"\n")[:-1] if line.strip()]
    ids = [
        int(cell) if cell.isdigit() and len(cell) < 13 else 10**13
        for row in rows
        for cell in row[:2]
    ]
    if len(set(map(len, rows))) != 1 or len(rows[0]) < 2 or max(ids) > max(sizes):
        return data
    if (n_rows := len(re.findall(rb"(?m)^ *\d", data[head.start(2) :]))) > n_links:
        return data
    check_count(n_links, n_rows, "its first line")
    reading.notes.append("its first numbers were taken for the counts of nodes and links")
    return data[: head.start(1)] + b"\n" * head[1].count(b"\n") + data[head.end(1) :]


def _without_dicts(data: bytes, reading: Reading) -> bytes:
    """NetworkX ends each line with one. Keep the weight alone, if it is wanted."""
    is_unasked = reading.takes_weight and b"'weight': " in data
    if reading.weighted or is_unasked:
        name = re.escape(reading.weight if isinstance(reading.weight, str) else "weight").encode()
        data = re.sub(
            rb"(?m)\{.*'" + name + rb"': (?:np\.\w+\()?([^,})]*).*\}[ \t]*$", rb"\1", data
        )
        reading.weight, reading.has_named_weights = True, True
    # As in NetworkX, a link without one counts 1.
    return re.sub(rb"(?m)([ \t,;])\{('.*)?\}[ \t]*$", rb"\g<1>1" * is_unasked, data)


def _quoted(found: re.Match[bytes]) -> bytes:
    return b'"' + found[0].replace(b'"', b'""') + b'"'


def _unbracketed(found: re.Match[bytes]) -> bytes:
    cells = (cell[1:-1] if cell[:1] in b"'\"" else cell for cell in found.groups() if cell)
    return b",".join(b'"' + cell.replace(b'"', b'""') + b'"' for cell in cells)

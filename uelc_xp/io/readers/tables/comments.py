"""A comment after a row's last field, as NetworkX allows between spaces or tabs."""

import re

from ..reading import Reading
from .head import Head, split, usual_width

_AFTER_TWO_FIELDS = re.compile(r"^(\s*\S+\s+\S.*?)\s+#.*")
# By separator: a field, the gap between two, and the gap before a comment.
_PARTS = {
    " ": (rb'(?:"[^"\n]*"|[^\s"]++)', rb"[ \t]++", rb"[ \t]++"),
    "\t": (rb"[^\t\n]*?", rb"\t", rb"(?:\t|  +)"),
}


def without_end_comments(data: bytes, head: Head, reading: Reading) -> bytes | None:
    """None if it has none. Where most rows have a #word in one place, that is a field."""
    body = data.find(head.lines[min(30, len(head.lines)) - 1][1].encode())
    is_marked = data.find(b"#", body) >= 0 or any("#" in "".join(row) for _, row in head.rows[:30])
    if head.separator not in _PARTS or not is_marked:
        return None
    lines = dict(head.lines)
    rows = [split(_AFTER_TWO_FIELDS.sub(r"\1", lines[n]), head.separator) for n, _ in head.rows]
    if (width := usual_width(rows)) < 2:
        return None
    tagged = sum(bool(re.match(r"#\S", "".join(row[width:][:1]))) for _, row in head.rows)
    # In rows of all lengths, such as lists of neighbours, it may be a name.
    is_field = 2 * tagged > len(rows) or len(set(map(len, rows))) > 2
    (field, gap, before), rest = _PARTS[head.separator], rb"(?: .*)?" if is_field else rb".*"
    row = rb" *+(?![#%%])%b(?:%b%b){%d}" % (field, gap, field, width - 1)
    bare, count = re.subn(rb"(?m)^(%b)%b#%b$" % (row, before, rest), rb"\1", data)
    if not count:
        return None
    reading.notes.append(f"comments at the ends of lines skipped: {count:,}")
    return bare

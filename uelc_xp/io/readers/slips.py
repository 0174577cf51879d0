"""Names that look like slips of the hand. They are kept as they are, and the report says so."""

import re
import unicodedata

from ...graph.names import Names, is_integer

_MOST_NAMES = 1_000_000
_WHOLE_WITH_POINT = re.compile(r"(?<=\d)\.0*$")


def notes_on_names(nodes: Names) -> list[str]:
    if nodes.dtype != object or len(nodes) > _MOST_NAMES:
        return []
    names, notes = list(map(str, nodes.tolist())), []
    words = [name for name in names if not is_integer(name)]
    if 0 < len(words) <= len(names) // 10:
        notes.append(
            f"names that are not integers, unlike the rest: {len(words):,}, such as {words[0]!r}; "
            "so all names are text"
        )
    first: dict[str, str] = {}
    twins = [(old, name) for name in names if (old := first.setdefault(_plain(name), name)) != name]
    if twins:
        notes.append(
            f"nodes that differ from another only in how they are written: {len(twins):,}, "
            f"such as {twins[0][0]!a} and {twins[0][1]!a}; they are kept apart"
        )
    return notes


def _plain(name: str) -> str:
    name = name if name.isascii() else unicodedata.normalize("NFKC", name)
    return (_WHOLE_WITH_POINT.sub("", name).rstrip(".") if "." in name else name).casefold()

"""The Trivial Graph Format: nodes with labels, a line with #, and links with labels."""

import re

from ....graph.core import Graph
from ..declared import Declared
from ..reading import Reading, lines_of

_DIVIDER = re.compile(rb"\n#[ \t]*\n")


def fits(data: bytes) -> bool:
    """Whether all that follows a lone # are links between what the lines above it declare."""
    if data.startswith(b"#") or not (divider := _DIVIDER.search(data, 0, 2**20)):
        return False
    ids = [line.split()[0] for line in data[: divider.start()].split(b"\n") if line.strip()]
    links = [line.split()[:2] for line in data[divider.end() :][: 2**16].split(b"\n")[:-1] or [b""]]
    known, links = set(ids), [ends for ends in links if ends]
    declared = all(len(ends) == 2 and known.issuperset(ends) for ends in links)
    return bool(links) and len(known) == len(ids) and declared


def read(data: bytes, reading: Reading) -> Graph:
    found, in_links = Declared(reading, ("label",), as_text=True), False
    for line, text in lines_of(data):
        if text.startswith("#"):
            in_links = True
            continue
        cells = text.split(None, 1 + in_links)
        ids, label = cells[: 1 + in_links], "".join(cells[1 + in_links :])
        if not in_links:
            found.add_node(ids[0], {"label": label} if label else {}, line)
        else:
            values = {"weight" if reading.weighted else "label": label} if label else {}
            found.add_link(ids[0], "".join(ids[1:]), values, line)
    if not in_links:
        raise ValueError("it has no line with # between nodes and links, so it is not TGF")
    return found.graph()

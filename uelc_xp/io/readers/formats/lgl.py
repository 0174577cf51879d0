"""The Large Graph Layout's LGL: "# node", and then a neighbour a line, perhaps with a weight."""

from ....graph.core import Graph
from ....graph.names import is_integer
from ...guessing.cells import is_number
from ..declared import Declared
from ..reading import Reading, lines_of


def fits(data: bytes) -> bool:
    """A list of links may have comments of one word too, but not lines of one name."""
    if not data.startswith(b"#"):
        return False
    rows = [line.split() for line in data[:20_000].decode(errors="ignore").split("\n")[:-1]]
    heads, others = ([r for r in rows if r and (r[0] == "#") == is_head] for is_head in (1, 0))
    if len(heads) < 2 or any(len(row) != 2 for row in heads) or any(len(r) > 2 for r in others):
        return False
    if any(set(row[0]) & set(",;|") or not all(map(is_number, row[1:])) for row in others):
        return False
    return any(len(row) == 1 or not all(map(is_integer, row)) for row in others)


def read(data: bytes, reading: Reading) -> Graph:
    found, source = Declared(reading, as_text=True, default_weight=1), None
    for line, text in lines_of(data):
        cells = text.removeprefix("#").split()
        if text.startswith("#") and len(cells) == 1:
            source = cells[0]
        elif source and text[0] != "#" and len(cells) < 3 and all(map(is_number, cells[1:])):
            found.add_link(source, cells[0], {"weight": cells[1]} if cells[1:] else {}, line)
        else:
            raise ValueError(
                f"line {line} is neither '# node' nor a neighbour and its weight: {text[:60]!r}; "
                "correct it, or name the file's format"
            )
        found.add_node(cells[0], {}, line)
    return found.graph()

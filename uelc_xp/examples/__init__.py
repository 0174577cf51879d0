"""Two small networks that come with the library. `README.md` here credits them."""

from importlib.resources import files

from ..graph import Graph
from ..io.inputs import as_graph
from ..options import one_of

NAMES = ("karate", "les-miserables")


def example(name: str, /, *, weight: bool = False) -> Graph:
    """Zachary's "karate" club, its members counted from 1, or Knuth's "les-miserables".

    Parameters
    ----------
    name : "karate" or "les-miserables"
    weight : bool
        Whether to keep how often two members, or two characters, met.

    Returns
    -------
    Graph

    Examples
    --------
    >>> example("karate")
    <Graph: 34 nodes, 78 links>
    """
    text = files(__name__).joinpath(one_of("example", name, NAMES) + ".tsv").read_text("utf-8")
    rows = [line.split("\t") for line in text.splitlines()[1:]]
    links = [[int(end) if end.isdigit() else end for end in row[:2]] for row in rows]
    return as_graph(links, weight=[float(row[2]) for row in rows] if weight else None)

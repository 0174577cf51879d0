"""Small networks and files that come with the library. `README.md` here credits them."""

import os
from importlib.resources import files
from pathlib import Path

from ..graph import Graph
from ..io.inputs import as_graph
from ..options import one_of

NAMES = ("karate", "les-miserables")
_FILES = "complexes.obo contacts.csv office.csv papers.csv proteins.gaf proteins.txt"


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


def example_files(folder: str | os.PathLike[str] = ".", /) -> list[str]:
    """Copy the made-up files of the manual's how-tos into a folder. No other file is replaced.

    Parameters
    ----------
    folder : str or path

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     example_files(folder)[:2]
    ['complexes.obo', 'contacts.csv']
    """
    copies = {Path(folder, n): files(__name__).joinpath(n).read_bytes() for n in _FILES.split()}
    for path, content in copies.items():
        if path.exists() and path.read_bytes() != content:
            raise FileExistsError(f"{path} is another file; copy the examples to a new folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        path.write_bytes(content)
    return _FILES.split()

"""Open a saved result."""

import os

from ..io.saved import read_saved
from .links import LinkCommunities
from .nodes import NodeCommunities
from .tree import Tree


def load(path: str | os.PathLike[str], /) -> LinkCommunities | NodeCommunities:
    """Open a result that was written by its ``save``. Nothing in the file is executed."""
    saved = read_saved(path)
    fields = {**saved._asdict(), "tree": Tree(**saved.tree)}
    if saved.bridges is not None:
        return LinkCommunities(**fields)
    del fields["bridges"]
    return NodeCommunities(**fields)

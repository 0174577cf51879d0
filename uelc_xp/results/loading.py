"""Open a saved result."""

import os

from ..io.saved import Saved, read_saved
from ..methods.problem import KeptState
from .base import as_levels
from .links import LinkCommunities
from .nodes import NodeCommunities
from .tree import Tree


def load(path: str | os.PathLike[str], /) -> LinkCommunities | NodeCommunities:
    """Open a result that was written by its ``save``. Nothing in the file is executed."""
    saved, levels = read_saved(path)
    found = _result(saved)
    vars(found)["_from_a_file"] = True
    if levels:
        as_levels([found if level is saved else _result(level) for level in levels])
    return found


def _result(saved: Saved) -> LinkCommunities | NodeCommunities:
    fields = {**saved._asdict(), "tree": Tree(**saved.tree)}
    fields["_state"] = None if (state := fields.pop("state")) is None else KeptState(**state)
    fields["_length"] = fields.pop("description_length")
    if saved.bridges is not None:
        return LinkCommunities(**fields)
    del fields["bridges"]
    return NodeCommunities(**fields)

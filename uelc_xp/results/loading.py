"""Open a saved result."""

import os

import scipy.sparse as sp

from ..io.saved import Saved, read_saved
from ..kernels.covers import Cover
from .base import as_levels
from .confidence import Confidence
from .layered import LayeredCommunities, label_fields
from .links import LinkCommunities
from .nodes import NodeCommunities
from .tree import Tree


def load(path: str | os.PathLike[str], /) -> LinkCommunities | NodeCommunities:
    """Open a result that was written by its ``save``. Nothing in the file is executed.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    LinkCommunities or NodeCommunities

    Examples
    --------
    >>> import uelc_xp as ux
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ux.link_communities(ux.example("karate")).save(f"{folder}/club.uelc")
    ...     ux.load(f"{folder}/club.uelc").graph
    <Graph: 34 nodes, 78 links>
    """
    saved, levels = read_saved(path)
    found = _result(saved)
    vars(found)["_from_a_file"] = True
    if levels:
        as_levels([found if level is saved else _result(level) for level in levels])
    return found if saved.layer is None else found.layer(found.layers[saved.layer])


def _result(saved: Saved) -> LinkCommunities | NodeCommunities:
    fields = {**saved._asdict(), "tree": Tree(**saved.tree)}
    fields["_state"] = None if (state := fields.pop("state")) is None else Cover(**state)
    fields["_length"] = fields.pop("description_length")
    fields["_version"] = fields.pop("version")
    fields["_names"] = fields.pop("names")
    del fields["confidence"], fields["layer"]
    found: LinkCommunities | NodeCommunities
    if saved.bridges is None:
        del fields["bridges"]
        found = NodeCommunities(**fields)
    elif saved.graph.layers:
        found = LayeredCommunities(
            **fields | label_fields(saved.graph, saved.labels, saved.bridges)
        )
    else:
        found = LinkCommunities(**fields)
    if (sure := saved.confidence) is not None:
        cover = found._belongs.sorted_indices()
        if sure["memberships"].shape != (cover.nnz,):
            raise ValueError("the saved result is damaged: its confidence does not fit its members")
        shares = sp.csr_array((sure["memberships"], cover.indices, cover.indptr), cover.shape)
        vars(found)["_confidence"] = Confidence(**sure | {"memberships": shares})
    return found

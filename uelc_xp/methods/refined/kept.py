"""Take a state to the host, in the problem's own order of nodes, and bring one back."""

import numpy as np

from ...kernels.covers import Cover
from ..problem import KeptState
from .model.model import Fit, Model
from .model.state import cover_of
from .starts import fit_of_cover, on_core

_PARAMETERS = ("rate", "background", "closure", "weight_offset", "weight_slope")


def kept_state(fit: Fit, n_nodes: int) -> KeptState:
    state, node, backend = fit.state, fit.model.graph.node, fit.model.backend
    cover = cover_of(backend, node[state.holder], state.cover.community, n_nodes)
    propensity = np.ones(n_nodes, np.float32)
    propensity[backend.download(node)] = backend.download(state.propensity)
    parameters = {name: backend.download(getattr(state, name)) for name in _PARAMETERS}
    indptr, community = map(backend.download, cover)
    return KeptState(indptr=indptr, community=community, propensity=propensity, **parameters)


def restored_fit(model: Model, kept: KeptState) -> Fit:
    """A state that was kept for this very graph."""
    backend, cover = model.backend, Cover(kept.indptr, kept.community)
    if len(kept.background) != model.graph.n_subgraphs:
        return fit_of_cover(model, cover)
    parameters = {name: backend.upload(getattr(kept, name)) for name in _PARAMETERS}
    propensity = backend.upload(kept.propensity.astype(np.float64))[model.graph.node]
    state = model.empty().changed(cover=on_core(model, cover), **parameters)
    return Fit(model, state.with_propensities(propensity).without_tiny())

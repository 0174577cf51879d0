"""Run a method again on a graph that has lost some of its links."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..backends.choice import Notify, Request
from ..errors import InputError
from ..graph import Graph, InputReport
from ..graph.components import component_links
from ..graph.core import row_weights, without_attributes
from ..methods.problem import Start
from ..options import Items, Seed, Settings, checked_seed
from . import jobs
from .outcome import Outcome

_KEPT_SHARE = 0.85


def resamples(
    graph: Graph, parameters: dict[str, Any], items: Items, runs: int, seed: Seed
) -> Iterator[tuple[Graph, dict[str, Any]]]:
    """For each run, a random share of the links between the nodes' positions, and its options."""
    first, size = checked_seed(seed), max(round(_KEPT_SHARE * graph.n_links), 1)
    for run in range(runs):
        rng = np.random.default_rng([first, run])
        kept = np.sort(rng.choice(graph.n_links, size, replace=False))
        weights = None if graph.weights is None else graph.weights[kept]
        sample = replace(
            without_attributes(graph),
            nodes=np.arange(graph.n_nodes),
            pairs=graph.pairs[kept],
            weights=weights,
            report=InputReport(rows=size),
            _row_keys=np.empty(0, np.int64),
        )
        if graph._layers is not None:
            rows = np.where(np.isin(graph.row_links, kept), graph._row_keys, -1)
            layers = graph._layers.of_links(rows)
            sample = replace(
                sample, _row_keys=rows, _row_weights=row_weights(graph), _layers=layers
            )
        if (count := parameters["n_communities"]) is not None:
            # Each component that the lost links cut off needs a community of its own.
            after, before = (len(component_links(g, items is Items.NODES)) for g in (sample, graph))
            count += after - before
        yield sample, {**parameters, "seed": int(rng.integers(2**32)), "n_communities": count}


def rerun(
    graph: Graph, parameters: dict[str, Any], items: Items, request: Request, notify: Notify
) -> Outcome:
    settings = Settings(**{field.name: parameters[field.name] for field in fields(Settings)})
    if settings.method == "bipartition":
        return jobs.bisect(graph, None, settings, request, warn_of_steps=False)
    try:
        return jobs.find_again(graph, settings, items, request, Start(), notify)
    except InputError:
        if settings.n_communities is None:
            raise
    # What is left of the graph does not divide into that many.
    settings = replace(settings, n_communities=None)
    return jobs.find_again(graph, settings, items, request, Start(), notify)

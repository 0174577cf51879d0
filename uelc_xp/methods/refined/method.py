"""The refined method, from top to bottom: moves propose, and a description length decides."""

from dataclasses import dataclass, replace

import numpy as np

from ...backends.arrays import Indices
from ...kernels.covers import Cover
from ...kernels.portable.labels import label_count, no_labels
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from ...options import Items, Settings
from ..problem import Change, KeptState, Labels, Problem, Report, Start
from .attachment import with_every_node, with_hubs
from .constants import CONSTANTS
from .core import Core, core_of
from .descent import settle_memberships
from .division import Division, of_partition
from .kept import kept_state, restored_fit
from .labels import cohesive_rest, connected_parts, labels_by_link, with_bridges
from .louvain import louvain_on
from .model.model import Fit, Model, model_of
from .model.weights import WeightClasses, weight_classes, with_local_ranks, with_ranks
from .personas import with_personas
from .scales.components import components_of
from .scales.count import counted_partition
from .scales.hierarchy import Hierarchy
from .scales.overlaps import without_usual_ties
from .scales.persistence import mean_persistence
from .search import search
from .starts import first_fit, fit_of_cover, fit_of_memberships
from .updating import continued_default, with_awake


@dataclass(frozen=True)
class Search:
    """One search of a graph, and the results that follow from its state."""

    problem: Problem
    items: Items
    seed: int
    start: Start
    report: Report

    def labels(self, settings: Settings) -> Labels:
        if settings.n_communities is not None:
            return self._as_labels(self._counted(settings.n_communities))
        if (change := self.start.change) is not None and settings.resolution == 1:
            return self._continued(change)
        return self._as_labels(self._hierarchy.at(settings.resolution))

    def levels(self, count: int) -> dict[float, Labels]:
        """By resolution, the levels that go with a result of `count` communities."""
        return {r: self._as_labels(level) for r, level in self._hierarchy.levels(count).items()}

    def description_length(self, cover: Cover) -> float:
        """Of any cover, given in host arrays."""
        return 0.0 if self._model is None else _total_length(fit_of_cover(self._model, cover))

    def support(self, by_link: Indices) -> float:
        """Of any labels of the links: the persistence of their communities, from 0 to 1."""
        backend, count = self.problem.backend, int(label_count(self.problem.backend, by_link))
        main = with_every_node(backend, self._whole, by_link, max(count, 1)).main
        graph = with_local_ranks(self.problem, self._whole)
        return mean_persistence(louvain_on(backend, graph, 0), graph, main)

    @lazy
    def _parts(self) -> tuple[Core | None, Indices]:
        return core_of(self.problem)

    @property
    def _core(self) -> Core | None:
        return self._parts[0]

    @lazy
    def _classes(self) -> WeightClasses | None:
        return weight_classes(self.problem)

    @lazy
    def _model(self) -> Model | None:
        if self._core is None:
            return None
        most = 1 if self.items is Items.NODES else self.problem.n_nodes
        return model_of(self.problem.backend, self._core.graph, self._classes, most)

    @lazy
    def _fit(self) -> Fit | None:
        self.report("starting", 0.0)
        model, core, (given, is_searched, change) = self._model, self._core, self.start
        if model is None or core is None:
            return None
        if given is None:
            return search(
                first_fit(model, core.rough, self._classes, self.seed), self.seed, self.report
            )
        fit = (
            restored_fit(model, given)
            if isinstance(given, KeptState)
            else fit_of_cover(model, given)
        )
        if change is not None:
            changed = model.backend.upload(change.links.astype(np.float64))[model.graph.node]
            return search(with_awake(fit, changed, self.seed), self.seed, self.report)
        return fit if is_searched else search(fit.unsettled(), self.seed, self.report)

    @lazy
    def _whole(self) -> SubgraphBatch:
        return replace(self.problem.batch, weight=None)

    @lazy
    def _likeliest(self) -> Division:
        backend, fit = self.problem.backend, self._fit
        labels = no_labels(backend, self.problem.pairs), 0
        if fit is not None:
            labels = cohesive_rest(fit, *connected_parts(fit, labels[0]))
        return with_hubs(backend, self._whole, self._parts[1], *labels)

    @lazy
    def _hierarchy(self) -> Hierarchy:
        parts = components_of(self.problem.backend, self._likeliest, self._fit)
        parts = parts._replace(patchy=parts.patchy | self.problem.of_points)
        return Hierarchy(self.problem, self._likeliest, parts, self.seed)

    def _continued(self, change: Change) -> Labels:
        """At the earlier result's level, so that a near tie between two levels changes nothing."""
        division, upload = self._likeliest, self.problem.backend.upload
        if change.main is not None:
            earlier, changed = change.main.astype(np.int32), change.links.astype(np.float64)
            division = continued_default(self._hierarchy, upload(earlier), upload(changed))
        return self._as_labels(division)

    def _counted(self, wanted: int) -> Division:
        """A partition into so many, with the overlaps that leave them all standing."""
        backend, model, likeliest = self.problem.backend, self._model, self._likeliest
        isolated = self.problem.n_isolated if self.items is Items.NODES else 0
        if likeliest.count == wanted and self.items is Items.LINKS:
            return likeliest
        graph = self._whole
        if self._classes and self._fit and backend.count_true(self._fit.state.weight_slope > 0):
            graph = with_ranks(backend, graph, self._classes)
        louvain = louvain_on(backend, graph, self.seed)
        found = counted_partition(louvain, likeliest, wanted, isolated)
        if model is not None and self.items is Items.LINKS:
            node = backend.xp.arange(model.graph.n_local, dtype=backend.xp.int32)
            fit = fit_of_memberships(model, node, found.label[model.graph.node])
            fit = settle_memberships(fit, self.seed, CONSTANTS.openness)
            division = with_hubs(
                backend, self._whole, self._parts[1], *labels_by_link(fit, self.problem)
            )
            if division.count == wanted:
                return division
        return of_partition(backend, self._whole, found.label, found.count)

    def _as_cover(self, division: Division) -> Division:
        """With the further lives that its nodes have at that level."""
        if division.count == 1:
            return division
        backend, hierarchy = self.problem.backend, self._hierarchy
        if hierarchy.is_patchy:
            division = without_usual_ties(backend, division)
        weighted = replace(division, graph=hierarchy.graph)
        return with_personas(backend, weighted, hierarchy.components.of_node)

    def _as_labels(self, division: Division) -> Labels:
        labels = (
            Labels(division.main)
            if self.items is Items.NODES
            else with_bridges(self.problem, self._as_cover(division))
        )
        if self._fit is None:
            return labels
        length = _total_length(self._fit) if division is self._likeliest else None
        return labels._replace(state=self._kept, description_length=length)

    @lazy
    def _kept(self) -> KeptState | None:
        return None if self._fit is None else kept_state(self._fit, self.problem.n_nodes)


def _total_length(fit: Fit) -> float:
    return float(fit.model.backend.xp.sum(fit.lengths))

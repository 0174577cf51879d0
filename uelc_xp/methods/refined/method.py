"""The refined method, from top to bottom: moves propose, and a description length decides."""

from dataclasses import dataclass, replace

from ...backends.arrays import Indices
from ...kernels.covers import Cover
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from ...options import Items, Settings
from ..problem import KeptState, Labels, Problem, Report, Start
from .constants import CONSTANTS
from .core import Core, core_of
from .division import Division, of_partition
from .kept import kept_state, restored_fit
from .labels import cohesive_rest, connected_parts, labels_by_link, with_bridges, with_hubs
from .louvain import louvain_on
from .model.model import Fit, Model, model_of
from .model.weights import WeightClasses, weight_classes, with_ranks
from .scales.axis import Axis
from .scales.count import counted_partition
from .scales.levels import other_levels
from .search import search, settle_memberships
from .starts import first_fit, fit_of_cover, fit_of_memberships


@dataclass(frozen=True)
class Search:
    """One search of a graph, and the results that follow from its state."""

    problem: Problem
    items: Items
    seed: int
    start: Start
    report: Report

    def labels(self, settings: Settings) -> Labels:
        if settings.n_communities is None:
            return self._as_labels(self._axis.at(settings.resolution))
        return self._as_labels(self._counted(settings.n_communities))

    def levels(self, count: int) -> dict[float, Labels]:
        """By resolution, the levels that go with a result of `count` communities."""
        backend, fit = self.problem.backend, self._fit
        bunched = fit is not None and backend.count_true(fit.surcharge > 1) > 0
        resolutions = other_levels(self._axis, count, bunched)
        return {r: self._as_labels(self._axis.at(r)) for r in resolutions}

    def description_length(self, cover: Cover) -> float:
        """Of any cover, given in host arrays."""
        return 0.0 if self._model is None else _total_length(fit_of_cover(self._model, cover))

    @lazy
    def _parts(self) -> tuple[Core | None, Indices]:
        return core_of(self.problem)

    @property
    def _core(self) -> Core | None:
        return self._parts[0]

    @lazy
    def _classes(self) -> WeightClasses | None:
        weights = self.problem.given_weights
        return None if weights is None else weight_classes(self.problem.backend, weights)

    @lazy
    def _model(self) -> Model | None:
        if self._core is None:
            return None
        most = 1 if self.items is Items.NODES else self.problem.n_nodes
        return model_of(self.problem.backend, self._core.graph, self._classes, most)

    @lazy
    def _fit(self) -> Fit | None:
        self.report("starting", 0.0)
        model, core, (given, is_searched) = self._model, self._core, self.start
        if model is None or core is None:
            return None
        if given is None:
            return search(
                first_fit(model, core.rough, self._classes, self.seed), self.seed, self.report
            )
        if not isinstance(given, KeptState):
            fit = fit_of_cover(model, given)
        elif is_searched:
            return restored_fit(model, given)
        else:
            fit = restored_fit(model, given)
        everyone = model.backend.xp.ones_like(fit.state.unsettled)
        return search(fit.under(model, unsettled=everyone), self.seed, self.report)

    @lazy
    def _whole(self) -> SubgraphBatch:
        """The whole graph, with ranks for weights if heavy links tend to lie in communities."""
        if (
            self._classes
            and self._fit
            and self.problem.backend.count_true(self._fit.state.weight_slope > 0)
        ):
            return with_ranks(self.problem.backend, self.problem.batch, self._classes)
        return replace(self.problem.batch, weight=None)

    @lazy
    def _axis(self) -> Axis:
        backend, fit, n_links = self.problem.backend, self._fit, self.problem.n_links
        by_link = backend.xp.full(n_links, -1, dtype=backend.xp.int32)
        count = 0 if fit is None else cohesive_rest(fit, by_link, connected_parts(fit, by_link))
        return Axis(
            backend,
            self._of_kind(with_hubs(backend, self._whole, self._parts[1], by_link, count)),
            self.seed,
        )

    def _of_kind(self, division: Division) -> Division:
        if self.items is Items.LINKS:
            return division
        return of_partition(self.problem.backend, division.graph, division.main, division.count)

    def _counted(self, wanted: int) -> Division:
        """A partition into so many, with the overlaps that leave them all standing."""
        backend, model, likeliest = self.problem.backend, self._model, self._axis.likeliest
        isolated = self.problem.n_isolated if self.items is Items.NODES else 0
        if likeliest.count == wanted and self.items is Items.LINKS:
            return likeliest
        louvain = louvain_on(backend, self._whole, self.seed)
        found = counted_partition(louvain, likeliest, wanted, isolated)
        if model is not None and self.items is Items.LINKS:
            node = backend.xp.arange(model.graph.n_local, dtype=backend.xp.int32)
            fit = fit_of_memberships(model, node, found.label[model.graph.node])
            fit = settle_memberships(fit, self.seed, CONSTANTS.openness)
            division = with_hubs(
                backend, self._whole, self._parts[1], *labels_by_link(fit, self.problem.n_links)
            )
            if division.count == wanted:
                return division
        return of_partition(backend, self._whole, found.label, found.count)

    def _as_labels(self, division: Division) -> Labels:
        labels = (
            Labels(division.main)
            if self.items is Items.NODES
            else with_bridges(self.problem, division)
        )
        if self._fit is None:
            return labels
        length = _total_length(self._fit) if division is self._axis.likeliest else None
        return labels._replace(state=self._kept, description_length=length)

    @lazy
    def _kept(self) -> KeptState | None:
        return None if self._fit is None else kept_state(self._fit, self.problem.n_nodes)


def _total_length(fit: Fit) -> float:
    return float(fit.model.backend.xp.sum(fit.lengths))

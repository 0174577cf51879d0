"""The refined method, from top to bottom: a model, a search, its levels, and labels for links."""

from dataclasses import dataclass, replace

from ...backends.arrays import Indices
from ...kernels.covers import Cover, Groups
from ...kernels.portable.covers import cover_of
from ...kernels.portable.labels import label_count, no_labels
from ...kernels.portable.subgraphs import connected_components
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from ...options import Items, Settings
from ..problem import Labels, Problem, Report, Start
from .attachment import with_every_node, with_hubs
from .constants import CONSTANTS
from .core import core_of
from .count import counted_partition, merged_division
from .division import Division, of_partition
from .labels import link_labels, with_bridges
from .ladder import Ladder
from .levels import Levels
from .louvain import louvain_on
from .model import Model, State
from .moves import Step, move_nodes
from .persistence import mean_support
from .personas import divided_links
from .resuming import after_change, continued_default, state_of_cover, state_on_core
from .search import search
from .starts import first_state
from .weights import weight_classes, with_local_ranks, with_telling_weights


@dataclass(frozen=True)
class Search:
    """One search of a graph, and the results that follow from its state."""

    problem: Problem
    items: Items
    seed: int
    start: Start
    report: Report

    def labels(self, settings: Settings) -> Labels:
        change, state = self.start.change, self._state
        if settings.n_communities is not None:
            return self._as_labels(self._counted(settings.n_communities))
        if state is None:
            return self._as_labels(self._likeliest)
        if change is not None and settings.resolution == 1:
            return self._as_labels(self._divided(continued_default(self._ladder, change)))
        return self._as_labels(self._levels.at(settings.resolution))

    def levels(self, count: int) -> dict[float, Labels]:
        """By resolution, the levels that go with a result of `count` communities."""
        levels = {} if self._state is None else self._levels.around(count)
        return {resolution: self._as_labels(level) for resolution, level in levels.items()}

    def description_length(self, cover: Cover) -> float:
        """Of any cover, given in host arrays."""
        return 0.0 if self._model is None else _total_length(state_of_cover(self._model, cover))

    def support(self, by_link: Indices) -> float:
        """Of any labels of the links: the mean support of their communities, from 0 to 1."""
        backend, count = self.problem.backend, int(label_count(self.problem.backend, by_link))
        louvain = louvain_on(backend, self._weighted, 0)
        main = louvain.of_labels(with_every_node(backend, self._whole, by_link, max(count, 1)).main)
        return mean_support(louvain, self._weighted, main)

    @lazy
    def _classes(self) -> Indices | None:
        return weight_classes(self.problem)

    @lazy
    def _whole(self) -> SubgraphBatch:
        return replace(self.problem.batch, weight=None)

    @lazy
    def _weighted(self) -> SubgraphBatch:
        return with_local_ranks(self.problem.backend, self._whole, self._classes)

    @lazy
    def _core(self) -> tuple[SubgraphBatch | None, Indices]:
        core, hubs = core_of(self.problem)
        return core and with_local_ranks(self.problem.backend, core, self._classes), hubs

    @lazy
    def _divided_links(self) -> tuple[Model, Groups] | None:
        backend, core = self.problem.backend, self._core[0]
        if core is None:
            return None
        graph, is_simple = with_telling_weights(backend, core)
        groups = divided_links(backend, core, is_simple)
        return Model(backend, graph, is_simple, groups.closure, self.items is Items.LINKS), groups

    @lazy
    def _model(self) -> Model | None:
        return self._divided_links and self._divided_links[0]

    @lazy
    def _state(self) -> State | None:
        self.report("starting", 0.0)
        if (model := self._model) is None:
            return None
        (given, _, is_searched, change, _), everyone = self.start, model.component >= 0
        groups = vars(self).pop("_divided_links")[1]  # per stub, so not kept through the search
        state = (
            first_state(model, groups, self.seed) if given is None else state_of_cover(model, given)
        )
        del groups
        if given is not None and is_searched:
            return state
        waiting, awake = (
            (everyone, everyone) if change is None else after_change(state, change, self.seed)
        )
        return search(Step(state, waiting), awake, self.seed, self.report)

    @lazy
    def _ladder(self) -> Ladder:
        assert self._state is not None
        assert self._core[0] is not None
        core, reach = self._core[0], self.problem.reach
        return Ladder(self._state, core, self.seed, 1.0 if reach is None else reach[core.node])

    @property
    def _levels(self) -> Levels:
        known = self._divided, self._merged, self._count_components
        return Levels(self._ladder, lambda: self._weighted, *known)

    def _count_components(self) -> int:
        backend = self.problem.backend
        root = connected_components(backend, self._whole)
        return backend.count_true(root == backend.xp.arange(root.shape[0], dtype=root.dtype))

    @lazy
    def _likeliest(self) -> Division:
        if self._state is not None:
            return self._division(self._state)
        backend, none = self.problem.backend, no_labels(self.problem.backend, self.problem.pairs)
        return with_hubs(backend, self._whole, self._core[1], none, 0)

    def _divided(self, state: State) -> Division:
        return self._likeliest if state is self._state else self._division(state)

    def _division(self, state: State, connected: bool = True) -> Division:
        """A node that is tied between two communities joins both."""
        model, backend = state.model, self.problem.backend
        if model.overlaps:
            step = Step(state, model.graph.degrees - state.n_bridges < 2)
            state = move_nodes(step, settle=True, margin=CONSTANTS.tie_margin).state
        labels = link_labels(state, self.problem.pairs, connected)
        return with_hubs(backend, self._whole, self._core[1], *labels)

    def _merged(self, division: Division, wanted: int) -> Division:
        if division.count <= wanted:
            return division
        merged = merged_division(
            louvain_on(self.problem.backend, self._weighted, self.seed), division, wanted
        )
        return self._settled(merged, connected=True)

    def _counted(self, wanted: int) -> Division:
        backend, likeliest = self.problem.backend, self._likeliest
        if likeliest.count == wanted and self.items is Items.LINKS:
            return likeliest
        isolated = self.problem.n_isolated if self.items is Items.NODES else 0
        tell = self._model is not None and self._model.graph.weight is not None
        louvain = louvain_on(backend, self._weighted if tell else self._whole, self.seed)
        found = counted_partition(louvain, likeliest, wanted, isolated)
        division = of_partition(backend, self._whole, found.label, found.count)
        return division if self.items is Items.NODES else self._settled(division, connected=False)

    def _settled(self, division: Division, connected: bool) -> Division:
        """After its nodes have chosen again, if that leaves as many communities."""
        if (model := self._model) is None:
            return division
        members = division.subgraphs(model.backend)
        community = model.backend.segment_ids(members.node_ptr, members.n_local)
        cover = cover_of(model.backend, members.node, community, self.problem.n_nodes)
        step = Step(state_on_core(model, cover), model.component >= 0)
        if not connected:
            step = Step(move_nodes(step).state, step.waiting)
        settled = self._division(move_nodes(step, settle=True).state, connected)
        return settled if settled.count == division.count else division

    def _as_labels(self, division: Division) -> Labels:
        is_disjoint = self.items is Items.NODES
        labels = Labels(division.main) if is_disjoint else with_bridges(self.problem, division)
        if self._state is None:
            return labels
        length = _total_length(self._state) if division is vars(self).get("_likeliest") else None
        return labels._replace(state=self._kept, description_length=length)

    @lazy
    def _kept(self) -> Cover | None:
        """The likeliest cover on the host, in the problem's own order of nodes."""
        if (state := self._state) is None:
            return None
        backend, node = self.problem.backend, state.model.graph.node[state.node]
        cover = cover_of(backend, node, state.cover.community, self.problem.n_nodes)
        return Cover(*map(backend.download, cover))


def _total_length(state: State) -> float:
    return float(state.model.backend.xp.sum(state.lengths))

"""The default method with one step at a time switched off, or with another criterion."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

from uelc_xp.methods.refined import core, descent, method, search, starts
from uelc_xp.methods.refined.constants import CONSTANTS
from uelc_xp.methods.refined.model import estimation, model
from uelc_xp.methods.refined.moves import births, deaths, merges, splits
from uelc_xp.methods.refined.scales import components, persistence, rivals


def _no_proposal(*_, **__):
    return iter(())


def _unchanged(fit, *_, **__):
    return fit


def _constant(module, **values):
    return module, "CONSTANTS", replace(CONSTANTS, **values)


_NEVER = components.Components, "is_open", property(lambda self: self.divided & False)
# What stands in for each step.
STEPS = {
    "closure": [_constant(model, most_introduced=0)],
    "dispersion": [_constant(model, dispersion_scale=0.0)],
    "weights": [(method, "weight_classes", lambda *_: None)],
    "setting universal hubs aside": [_constant(core, universal=2.0)],
    "Newton's steps": [_constant(estimation, longest_stride=0.0)],
    "modularity's start": [(starts, "unexplained_share", lambda fit: 0 * fit.lengths)],
    "moves of memberships": [(descent, "move_memberships", lambda fit, *_, **__: fit.state)],
    "splits": [(splits, "propose_splits", _no_proposal)],
    "merges of pairs": [(merges, "propose_pair_merges", _no_proposal)],
    "dividing pairs anew": [(merges, "propose_bisections", _no_proposal)],
    "merges of groups": [(merges, "propose_group_merges", _no_proposal)],
    "small births": [(births, "propose_small_births", _no_proposal)],
    "large births": [(births, "propose_large_births", _no_proposal)],
    "births of the rest": [(births, "propose_births_of_the_rest", _no_proposal)],
    "rebirth": [(births, "propose_rebirth", _no_proposal)],
    "deaths": [(deaths, "propose_deaths", _no_proposal)],
    "the round without dispersion": [(search, "_with_all_layers", _unchanged)],
    "the trial of no communities": [(search, "_without_communities", _unchanged)],
    "the last sweeps": [(search, "_finish", _unchanged)],
    "the choice of scale": [_NEVER],
    "the walk's weights": [(splits, "walked_graph", lambda regions: regions.graph)],
    "a community of the nodes left over": [(method, "cohesive_rest", lambda fit, *labels: labels)],
}


def _support(rate):
    """In place of persistence, by a community's spectral gap and conductance."""

    def rated(backend, graph, partition, of_points):
        found, (inner, volume, _) = (
            persistence.persistence(backend, graph, partition),
            partition.stats,
        )
        leaving = (volume - inner + 1) / volume
        return found._replace(chance=rate(found.chance * leaving / (1 - found.chance), leaving))

    return rivals, "persistence", rated


_ALWAYS = rivals.Rivals, "_to_beat", property(lambda self: self.components.divided - 1.0)
# Ways to pick the default level.
CRITERIA = {
    "persistence, as in the default": [],
    **{f"persistence, {n} rivals": [_constant(rivals, rivals=n)] for n in (1, 2, 5)},
    "persistence, no margin": [_constant(rivals, much=0.0)],
    "persistence, twice the margin": [_constant(rivals, much=0.2)],
    "the shortest description": [_NEVER],
    "modularity at resolution 1": [_constant(rivals, rivals=1), _ALWAYS],
    "the share of links that stay within": [_support(lambda gap, leaving: 1 - leaving)],
    "the spectral gap": [_support(lambda gap, leaving: gap)],
}


@contextmanager
def without(replacements):
    with ExitStack() as stack:
        for replacement in replacements:
            stack.enter_context(patch.object(*replacement))
        yield

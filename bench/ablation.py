"""The default method with one step at a time switched off, or with another criterion."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

from uelc_xp.methods.refined import (
    aggregation,
    bridges,
    core,
    ladder,
    method,
    model,
    moves,
    persistence,
    personas,
    search,
    ties,
)
from uelc_xp.methods.refined.constants import CONSTANTS


def _skipped(name):
    return search, name, lambda step, *_, **__: step


def _constant(*modules, **values):
    return [(module, "CONSTANTS", replace(CONSTANTS, **values)) for module in modules]


def _undivided(*given):
    groups = personas.divided_links(*given)
    return groups._replace(place=0 * groups.place, counts=0 * groups.counts + 1)


def _untied(*given):
    found = ties.strong_ties(*given)
    return found._replace(saving=0 * found.saving)


_LIKELIEST = _constant(bridges, least_tied=2.0, least_closure=2.0)
# What stands in for each step.
STEPS = {
    "the walk's personas": [(method, "divided_links", _undivided)],
    "the price of closure": _constant(model, moves, aggregation, closure=0.0),
    "ties": [(model, "strong_ties", _untied)],
    "weights": [(method, "weight_classes", lambda *_: None)],
    "setting universal hubs aside": _constant(core, universal=2.0),
    "moving nodes": [_skipped("move_nodes")],
    "merging": [_skipped("merge_communities")],
    "dropping": [_skipped("drop_communities")],
    "splitting": [_skipped("split")],
    "adding": [_skipped("add_communities")],
    "further starts": [(search, "_with_further_starts", lambda best, *_: best)],
    "the choice of level": _LIKELIEST,
}
# Ways to pick the default level.
CRITERIA = {
    "persistence, as in the default": [],
    "persistence, half the weight on leaks": _constant(persistence, leak_weight=0.25),
    "persistence, twice the weight on leaks": _constant(persistence, leak_weight=1.0),
    "persistence, each community by itself": _constant(ladder, component_say=0.0),
    "persistence, each component as a whole": _constant(ladder, component_say=1.0),
    "persistence, nothing taken off for patches": _constant(ladder, patch_persistence=(0.0, 0.0)),
    "persistence, no margin for the likeliest cover": _constant(ladder, margin=0.0),
    "the shortest description": _LIKELIEST,
}


@contextmanager
def without(replacements):
    with ExitStack() as stack:
        for replacement in replacements:
            stack.enter_context(patch.object(*replacement))
        yield

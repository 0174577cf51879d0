"""The default method with one step at a time switched off."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from unittest.mock import patch

from uelc_xp.methods.refined import deaths, estimation, method, search
from uelc_xp.methods.refined.partition.likelihood import Prior
from uelc_xp.methods.refined.partition.louvain import later_cycles
from uelc_xp.methods.refined.scales import axis


def _unchanged(fit, *_, **__):
    return fit


# What stands in for each step.
STEPS = {
    "the start's test against noise": [
        (method, "best_partition", partial(later_cycles, prior=Prior()))
    ],
    "moves of memberships": [(search, name, _unchanged) for name in ("settled", "strictly_swept")],
    "the first sweep's weak background": [(estimation, "_FIRST_BACKGROUND", 1.0)],
    "births": [(search, "births", lambda *_: ())],
    "splits": [(search, "split", _unchanged)],
    "merges": [(search, "unions", lambda *_: None)],
    "deaths": [(deaths, "viable", lambda fit, _: fit.size > 0)],
    "the last, strict sweeps": [(search, "_pruned", _unchanged)],
    "the choice of scale": [(axis, "_MODULAR", 2.0)],
    "weights": [(method, "ranked", lambda _, graph: replace(graph, weight=None))],
}


@contextmanager
def without(replacements):
    with ExitStack() as stack:
        for replacement in replacements:
            stack.enter_context(patch.object(*replacement))
        yield

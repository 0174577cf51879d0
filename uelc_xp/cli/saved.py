"""A saved result in place of a network."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from ..graph import Graph
from ..graph.core import without_attributes
from ..options import checked_request
from ..results import LinkCommunities, NodeCommunities, load


def opened(options: Namespace, reading: Iterable[str]) -> LinkCommunities | NodeCommunities:
    """After refusing the options that only a new run could follow."""
    found = load(options.file)
    # With --confidence, the seed is that of the resampling.
    fixed = ("method", "steps", "operator", *["seed"] * (not options.confidence))
    asked = (name for name in fixed if name in options.given)
    unmet = [name for name in asked if getattr(options, name) != found.parameters.get(name)]
    unmet += [name for name in (*reading, "init") if getattr(options, name) is not None]
    unmet += ["disjoint"] * (options.disjoint and isinstance(found, LinkCommunities))
    unmet += ["no-weight" if options.weight is False else "weight"] * (
        options.weight is not None and (options.weight is False) != (found.graph.weights is None)
    )
    unmet += ["directed"] * bool(options.directed and not found.graph.directed)
    unmet += ["two-mode"] * (options.two_mode not in (None, found.graph.sides is not None))
    unmet += ["count-repeats"] * options.count_repeats
    if unmet:
        flag = unmet[0].replace("_", "-")
        raise ValueError(
            f"{options.file} is a saved result, which --{flag} cannot change; "
            "leave that out, or give the network itself"
        )
    if options.no_attributes:
        put_graph(found, without_attributes(found.graph))
    return found


def put_graph(found: LinkCommunities | NodeCommunities | None, graph: Graph) -> None:
    """The same network with other attributes."""
    for level in () if found is None else found._made_levels or [found]:
        vars(level)["graph"] = graph


def recut(
    found: LinkCommunities | NodeCommunities, options: Namespace, hardware: dict[str, Any]
) -> LinkCommunities | NodeCommunities:
    scale = {k: getattr(options, k) for k in ("resolution", "n_communities") if k in options.given}
    if scale:
        return found.recut(**scale, **hardware)
    return found._made_with(checked_request(**hardware))

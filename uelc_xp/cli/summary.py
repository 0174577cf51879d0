"""A result in a few lines that a person can read."""

from typing import Any

import numpy as np

from ..execution import jobs
from ..graph.core import DIRECTED_NOTE, Graph, kind_words
from ..graph.layers import key_texts
from ..graph.names import name_text
from ..results import Confidence, LinkCommunities, NodeCommunities
from ..results.leaders import LEADING, leaders

_SHOWN_COMMUNITIES = 10


def printable(text: object) -> str:
    """Without the control characters by which a name could steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def summary(
    found: LinkCommunities | NodeCommunities, source: str, seconds: float, sure: Confidence | None
) -> str:
    graph, count = found.graph, found.n_communities
    isolated = int(np.count_nonzero(graph.degrees == 0))
    lines = [
        f"{'standard input' if source == '-' else source}: {_counted(graph.n_nodes, 'node')}"
        + (f" ({isolated:,} isolated)" if isolated else "")
        + f", {_counted(graph.n_links, 'link')}"
        + "".join(f", {word}" for word in kind_words(graph)),
        *(f"  {line}" for line in _remarks(graph)),
        f"{count:,} communit{'y' if count == 1 else 'ies'} (method {found.parameters['method']}, "
        f"backend {found.backend}, seed {found.parameters['seed']}, {seconds:.2f} s)",
    ]
    if isinstance(found, LinkCommunities):
        counts = found._counts
        most = np.lexsort((-graph.degrees, -counts))[: np.count_nonzero(counts > 1)]
        lines.append(
            f"  nodes in more than one: {len(most):,}"
            + (f" ({_names(found.nodes[most[:LEADING]].tolist(), len(most))})" if len(most) else "")
        )
        if found._n_bridges:
            lines.append(f"  bridges, the links between communities: {found._n_bridges:,}")

    rated = "" if sure is None else "  confidence"
    lines += ["", f"community     nodes     links{rated}  best-connected nodes"]
    own_links, belongs = (m[:, :_SHOWN_COMMUNITIES] for m in (found._own_links, found._belongs))
    links, (own_links, belongs) = (
        own_links.sum(axis=0) // 2,
        map(found._of_members, (own_links, belongs)),
    )
    sizes = belongs.sum(axis=0)
    for c, members in enumerate(leaders(own_links, belongs)):
        names = _names(found.nodes[members].tolist(), int(sizes[c]))
        names = f"{found._names[c]}: {names}" if c in found._names else names
        rating = "" if sure is None else f"{sure.communities[c]:>12.2f}"
        lines.append(f"{c:>9} {sizes[c]:>9,} {links[c]:>9,}{rating}  {names}")
    if count > _SHOWN_COMMUNITIES:
        lines.append(
            f"{'...':>9} and {count - _SHOWN_COMMUNITIES:,} more; --summary FILE lists all"
        )
    return "\n".join(map(printable, lines))


def list_of_levels(found: LinkCommunities | NodeCommunities) -> str:
    lines = ["level  communities  median size  largest  support  resolution"]
    labels = [level._labels_in_place() for level in found.levels]
    support = jobs.supports(found.graph, labels, found._request)
    for number, level in enumerate(found.levels):
        sizes = np.diff(level._members()[1])
        lines.append(
            f"{number:>5} {level.n_communities:>12,} {np.median(sizes):>12,.0f} {sizes.max():>8,} "
            f"{support[number]:>8.2f} {level.parameters['resolution']:>11.4g}"
            + "  (this result)"
            * (level is found)
        )
    return "\n".join(lines)


def _remarks(graph: Graph) -> list[str]:
    lines = str(graph.report).splitlines()
    if graph.layers:
        lines.insert(0, f"layers: {_names(key_texts(graph.layers)[:LEADING], len(graph.layers))}")
    if graph.sides is not None:
        second = int(np.count_nonzero(graph.sides))
        lines.insert(0, f"nodes on the two sides: {graph.n_nodes - second:,} and {second:,}")
    # A list that gives every link from both ends is undirected.
    elif DIRECTED_NOTE in lines or 0 < graph.report.reversed < graph.n_links:
        lines.append("to follow the directions, give --directed")
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _names(first: list[Any], count: int) -> str:
    names = [name_text(name)[:30] for name in first] + ["..."] * (count > len(first))
    return ("; " if any("," in name for name in names) else ", ").join(names)

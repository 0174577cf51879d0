"""What the page holds, in blocks that it unpacks when they are needed."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
import scipy.sparse as sp

from ..graph import Graph
from ..graph.attributes import beside
from ..graph.layers import key_texts
from ..graph.names import name_text
from ..io.colours import DISTINCT, PALETTE
from ..results import Confidence, LinkCommunities, NodeCommunities
from ..results.enrichment import categories, enrichment_table, leading_terms, of_attributes
from ..results.layered import LayeredCommunities
from . import excerpt
from .attributes import Coded, coded_within_budget, fit_to_share, typical
from .excerpt import Excerpt, excerpt_of
from .layout import map_of
from .packing import Block, gaps

Found = LinkCommunities | NodeCommunities


def blocks_of(
    found: Found, sure: Confidence | None, title: str, show: Collection[str]
) -> Iterator[tuple[str, Block]]:
    layer = None if found._whole is None else found._layer
    if found._whole is not None:  # the page holds the whole, and opens on that layer
        found = cast(Found, found._whole.named(found._names))
        sure = sure and found._confidence
    graph, levels = found.graph, found._levels_at_hand
    shown = levels or (found,)
    named = [node for level in shown for nodes in level._namesakes for node in nodes]
    part = excerpt_of(graph, named)
    weights = {} if graph.weights is None else {"weight": graph.weights}
    (of_nodes, of_links), withheld = fit_to_share(graph, show)
    on_nodes, left = coded_within_budget(of_nodes, part.nodes)
    on_links, more = coded_within_budget(weights | beside(list(weights), of_links), part.links)
    yield (
        "network",
        {
            "title": title,
            "names": list(map(name_text, graph.nodes[part.nodes].tolist())),
            "degree": graph.degrees[part.nodes],
            "counts": {"nodes": graph.n_nodes, "links": graph.n_links, "held": len(part.links)},
            "directed": graph.directed,
            "sides": None if graph.sides is None else graph.sides[part.nodes],
            "hasGroups": graph.groups is not None,
            "layers": key_texts(graph.layers) if isinstance(found, LayeredCommunities) else [],
            "layer": layer,
            "overlaps": isinstance(found, LinkCommunities),
            "levels": [level.n_communities for level in shown],
            "level": shown.index(found),
            "levelsMade": bool(levels),
            "rated": sure is not None,
            "attributesLeftOut": left + more,
            "textsLeftOut": withheld,
            "parameters": {k: str(v) for k, v in found.parameters.items() if v is not None},
            # A reader's notes quote the file.
            "report": str(replace(graph.report, notes=())).splitlines(),
            "palette": PALETTE,
            "distinct": DISTINCT,
            **_attribute_block(on_nodes),
        },
    )
    yield "links", _links_block(graph, part) | _attribute_block(on_links)
    terms = of_attributes(categories(of_nodes))
    for number, level in enumerate(shown):
        block = _level_block(level, part, sure if level is found else None, number > 0)
        block["typical"] = typical(level._belongs[part.nodes], on_nodes)
        block["terms"] = leading_terms(enrichment_table(level._belongs, terms)) if terms else {}
        block["names"] = level._names
        yield f"level-{number}", block
        if isinstance(level, LayeredCommunities):
            yield f"layers-{number}", _layers_block(level, part)
        yield f"labels-{number}", {"labels": level._link_labels()[part.links] + 1}


def _attribute_block(attributes: list[Coded]) -> Block:
    described = [{"name": a.name, "values": a.texts, "numeric": a.is_numeric} for a in attributes]
    return {"attributes": described, **{f"codes{k}": a.codes for k, a in enumerate(attributes)}}


def _links_block(graph: Graph, part: Excerpt) -> Block:
    source, target = part.place[graph._as_given[part.links]].T
    low, high = np.minimum(source, target), np.maximum(source, target)
    starts = np.searchsorted(low, np.arange(len(part.nodes) + 1))
    return {
        "counts": np.diff(starts),
        "gaps": gaps(high - low, starts),
        "turned": 1 * (source > target),
    }


def _layers_block(level: LayeredCommunities, part: Excerpt) -> Block:
    """Each membership and each link that the page holds, once for each of its layers."""
    layer, node, community, links = level._presence
    (place := np.full(level.graph.n_links, -1))[part.links] = np.arange(len(part.links))
    link, of_link, _, _ = level.graph._layer_links
    members, own = np.flatnonzero(part.place[node] >= 0), np.flatnonzero(place[link] >= 0)
    own = own[np.argsort(of_link[own], kind="stable")]
    own = own[np.linspace(0, len(own) - 1, min(len(own), excerpt.MOST_LINKS)).astype(np.int64)]
    return {
        "memberLayer": layer[members],
        "node": part.place[node[members]],
        "community": community[members],
        "ownLinks": links[members],
        "linkLayer": of_link[own],
        "link": place[link[own]],
        "labels": np.where(level._layer_bridges, 0, level._layer_labels + 1)[own],
    }


def _level_block(level: Found, part: Excerpt, sure: Confidence | None, has_parents: bool) -> Block:
    table = level._community_table()
    members = sp.csc_array((level._own_links + level._belongs)[part.nodes]).sorted_indices()
    namesakes = np.zeros((level.n_communities, 3), np.int64)
    for row, nodes in zip(namesakes, level._namesakes, strict=True):
        row[: len(nodes)] = part.place[nodes] + 1
    block: dict[str, Any] = {
        "sizes": table["nodes"],
        "links": table["links"],
        "secondSide": table.get("side_1", table.get("groups")),
        "shared": table["shared_nodes"],
        "overlapping": int(np.count_nonzero(level._counts > 1)),
        "namesakes": namesakes.ravel(),
        "counts": np.diff(members.indptr),
        "gaps": gaps(members.indices, members.indptr),
        "ownLinks": members.data - 1,
        "map": map_of(level, level.parents if has_parents else None),
    }
    if isinstance(level, LinkCommunities):
        block["clarity"] = np.round(10 * level._clarity[part.nodes])
    if "layers" in table:
        block["lives"] = np.array(list(map(len, table["layers"])))
    if has_parents:
        block["parents"] = level.parents
    if sure is not None:
        nodes, communities = members.tocoo().coords
        block["confidence"] = np.round(100 * sure.communities)
        block["memberConfidence"] = np.round(100 * sure.memberships[part.nodes[nodes], communities])
    return block

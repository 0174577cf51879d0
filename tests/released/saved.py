"""Save results of every kind, with a digest of what each holds.

Run this file against a release, with a new folder ``COMMIT`` beside it as the argument.
"""

import hashlib
import json
import sys
import warnings
from pathlib import Path

import networkx as nx

import uelc_xp as ux


def content(found):
    graph = found.graph
    arrays = {name: getattr(graph, name) for name in ("nodes", "pairs", "weights", "row_links")}
    arrays |= {f"node {name}": values for name, values in graph.node_attributes.items()}
    arrays |= {f"link {name}": values for name, values in graph.link_attributes.items()}
    for name in ("parent", "depth", "n_links", "n_nodes", "leaf"):
        arrays[f"tree {name}"] = getattr(found.tree, name)
    for number, level in enumerate(found._made_levels or [found]):
        arrays[f"labels {number}"] = level.labels
        arrays[f"bridges {number}"] = getattr(level, "bridges", None)
    digests = {
        name: hashlib.sha256(repr(array.tolist()).encode()).hexdigest()[:16]
        for name, array in arrays.items()
        if array is not None
    }
    return {**digests, "parameters": found.parameters, "result": repr(found)}


def _results():
    novel, club = ux.example("les-miserables", weight=True), nx.karate_club_graph()
    club.add_node(99, club="none")
    with_levels = {"links": ux.link_communities(novel), "nodes": ux.node_communities(novel, seed=4)}
    yield from ((f"{kind}-levels", found.levels[-1]) for kind, found in with_levels.items())
    yield "attributes", ux.link_communities(club, weight=True, resolution=2)
    yield "counted", ux.node_communities(club, n_communities=3)
    yield "depth", ux.link_communities(novel).recut(depth=2)
    yield "paper", ux.link_communities(club, method="paper")
    yield "bipartition", ux.bipartition(club, source=(0, 1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ux.UelcWarning)
    (folder := Path(sys.argv[1])).mkdir()
    digests = {}
    for name, found in _results():
        found.save(folder / f"{name}.uelc")
        digests[f"{name}.uelc"] = content(found)
    (folder / "content.json").write_text(json.dumps(digests, indent=1) + "\n", "utf-8")

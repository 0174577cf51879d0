"""What ``init=`` keeps and saves after a change, and how well ``assign`` places new nodes."""

import numpy as np

import uelc_xp as ux

from . import data, report
from .measure import load_kernels, timed

_GRAPHS = ("lastfm-asia", "dblp")


def changed(edges, rng, share=0.01):
    """With so many links changed, and the ends of those.

    Half of them go. Of those that come, half close a triangle and half fall anywhere.
    """
    count = round(share * len(edges) / 4)
    gone = rng.choice(len(edges), 2 * count, replace=False)
    stubs = np.concatenate([edges, edges[:, ::-1]])
    stubs = stubs[np.argsort(stubs[:, 0], kind="stable")]
    middle, near = stubs[rng.integers(len(stubs), size=count)].T
    far = stubs[
        rng.integers(*(np.searchsorted(stubs[:, 0], middle, s) for s in ("left", "right"))), 1
    ]
    new = np.concatenate([np.column_stack([near, far]), rng.choice(edges.ravel(), (count, 2))])
    return np.concatenate([np.delete(edges, gone, axis=0), new]), np.union1d(edges[gone], new)


def moved(before, after, touched):
    """The share of the other nodes whose main community has another number."""
    nodes, first, second = np.intersect1d(before.nodes, after.nodes, return_indices=True)
    differs = before.node_labels[first] != after.node_labels[second]
    return differs[~np.isin(nodes, touched)].mean()


def step(_):
    def row(name):
        before, figures = ux.link_communities(data.graph(name)), []
        for seed in range(3):
            edges, touched = changed(data.edges(name), np.random.default_rng(seed))
            seconds, after = timed(ux.link_communities, graph := ux.as_graph(edges), init=before)
            whole, fresh = timed(ux.link_communities, graph)
            longer = after.description_length / fresh.description_length - 1
            figures.append([moved(before, after, touched), longer, seconds / whole])
        return [name, *np.mean(figures, axis=0)]

    load_kernels(backend="numpy")
    header = ["graph", "untouched nodes that moved", "longer description", "share of the time"]
    rows = report.table("After 1% of the links change", header, map(row, _GRAPHS))
    for column, most in enumerate((0.02, 0.005), 1):
        report.target(header[column], max(row[column] for row in rows), at_most=most)
    report.target("share of the time on dblp", rows[-1][3], at_most=0.2)


def drift(_):
    print()
    for name in _GRAPHS:
        edges, found, rng = data.edges(name), None, np.random.default_rng(0)
        for _ in range(51):
            found = ux.link_communities(edges, init=found)
            edges = changed(edges, rng)[0]
        longer = found.description_length / ux.link_communities(found.graph).description_length - 1
        report.target(f"longer description after fifty steps, {name}", longer, at_most=0.01)


def assign(_):
    right = []
    for seed in range(1000, 1005):
        planted = ux.generators.planted_overlap(5000, seed=seed)
        is_new = np.random.default_rng(seed).random(5000) < 0.05
        is_held = is_new[planted.edges].any(axis=1)
        found, truth = ux.link_communities(planted.edges[~is_held]), planted.communities()
        twins = [max(truth, key=lambda t, c=c: len(t & c)) for c in found.communities()]
        placed = found.assign(planted.edges[is_held])
        right += [node in twins[next(iter(own))] for node, own in placed.items()]
    print()
    report.target("new nodes in a right community", np.mean(right), at_least=0.95)


if __name__ == "__main__":
    report.run("changes", __doc__, {part.__name__: part for part in (step, drift, assign)}, ())

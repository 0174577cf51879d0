"""Figures 5, 6 and 11: the walk against expectation-maximisation on generated graphs."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import uelc_xp as ux
from uelc_xp.backends import choice

from .. import report
from .rivals import expectation_maximisation, lfr

METHODS = ("paper", "refined", "EM")
# For each value swept: the nodes in the first community alone, the second alone and both, and
# the mean degree.
SWEEPS = {
    "mean degree": {k: (4750, 4750, 500, k) for k in range(1, 16)},
    "nodes in the larger alone": {
        x: (x, 9500 - x, 500, 10) for x in (4750, *range(5000, 9001, 500))
    },
    "nodes in both": {
        z: (5000 - z // 2, 5000 - z // 2, z, 10) for z in (100, *range(1000, 9001, 1000))
    },
}
SETTINGS = ((1000, 10), (1000, 20), (5000, 10), (5000, 20))


def _start_worker():
    warnings.simplefilter("ignore", ux.UelcWarning)


def _means(trial, points, instances):
    """For each point, the mean of a trial over its instances."""
    context = get_context("spawn")
    with ProcessPoolExecutor(choice.allowed_cores(), context, _start_worker) as pool:
        runs = [[pool.submit(trial, *point, seed) for seed in range(instances)] for point in points]
        try:
            for futures in runs:
                yield np.mean([future.result() for future in futures], axis=0)
        finally:
            pool.shutdown(cancel_futures=True)


def _largest_component(graph):
    matrix = sp.coo_array((np.ones(graph.n_links), tuple(graph.pairs.T)), (graph.n_nodes,) * 2)
    part = connected_components(matrix, directed=False)[1]
    return graph.edges[part[graph.pairs[:, 0]] == np.bincount(part).argmax()]


def _bkn_trial(x, y, z, degree, seed):
    network = ux.generators.ball_karrer_newman(x, y, z, mean_degree=degree, seed=seed)
    graph, options = ux.as_graph(network.edges), {"seed": seed, "threads": 1}
    covers = (
        ux.bipartition(graph, **options),
        ux.link_communities(_largest_component(graph), n_communities=2, **options),
        expectation_maximisation(graph, 2, seed=seed).cover(),
    )
    scores = (ux.metrics.fvcc, ux.metrics.overlap_jaccard)
    return [score(network, cover) for score in scores for cover in covers]


def _draw(ax, rows, first_column, **labels):
    rows = np.array(rows)
    for k, (method, style) in enumerate(zip(METHODS, ("o-", "s-", "^--"), strict=True)):
        ax.plot(rows[:, 0], rows[:, first_column + k], style, markersize=4, label=method)
    ax.set(ylim=(-0.03, 1.03), **labels)
    ax.grid(alpha=0.3)


def two_communities(options):
    instances = 2 if options.quick else 50
    figure, axes = report.panels(2, 3, (11, 6))
    for column, (name, points) in enumerate(SWEEPS.items()):
        means = _means(_bkn_trial, points.values(), instances)
        rows = report.table(
            f"Figures 5 and 6, {instances} instances a point",
            [name, *(f"{score} {method}" for score in ("FVCC", "Jaccard") for method in METHODS)],
            ([value, *scores] for value, scores in zip(points, means, strict=True)),
        )
        _draw(axes[0, column], rows, 1, ylabel="FVCC")
        _draw(axes[1, column], rows, 4, ylabel="Jaccard index of the overlap", xlabel=name)
    axes[0, 0].legend(title=f"{instances} instances a point")
    report.save(figure, options.out, "paper-two-communities")


def _lfr_trial(n_nodes, smallest, mixing, seed):
    edges, truth = lfr(n_nodes, smallest, mixing, seed)
    graph = ux.as_graph(edges)
    labels = [
        ux.node_communities(graph, method=m, seed=seed, threads=1).labels for m in METHODS[:2]
    ]
    labels.append(expectation_maximisation(graph, len(np.unique(truth)), seed=seed).labels())
    return [ux.metrics.nmi(truth, found) for found in labels]


def node_communities(options):
    mixings = np.arange(0, 17, 4 if options.quick else 1) / 20
    figure, axes = report.panels(2, 2, (9, 6.5))
    for ax, (n_nodes, smallest) in zip(axes.flat, SETTINGS, strict=True):
        instances = 1 if options.quick else 50 if n_nodes == 1000 else 5
        title = f"{n_nodes} nodes, communities of {smallest} to {5 * smallest}"
        means = _means(_lfr_trial, [(n_nodes, smallest, mu) for mu in mixings], instances)
        rows = report.table(
            f"Figure 11, NMI: {title}, {instances} instances a point",
            ["mu", *METHODS],
            ([mu, *scores] for mu, scores in zip(mixings, means, strict=True)),
        )
        _draw(ax, rows, 1, title=title, xlabel="mixing μ", ylabel="NMI")
        ax.legend(title=f"{instances} instances a point", loc="lower left")
    report.save(figure, options.out, "paper-lfr")

"""Two-mode and directed networks, similarities, and points."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..io.objects.points import neighbor_graph
from ..options import whole_number
from .planted import Planted, check_range


def planted_two_mode(
    n_first: int,
    n_second: int,
    /,
    *,
    n_communities: int = 10,
    mean_degree: float = 20.0,
    mixing: float = 0.2,
    overlap: float = 0.0,
    degree_range: float = 5.0,
    seed: int | None = 0,
) -> Planted:
    """Communities with members on two sides, such as people and events.

    Parameters
    ----------
    n_first, n_second : int
        The sizes of the sides. The second side's nodes are numbered after the first's.
    n_communities : int
        Their sizes span a factor of three.
    mean_degree : float
        That of the first side, before repeats are merged.
    mixing : float
        The share of links that are drawn without regard to communities.
    overlap : float
        The share of each side's nodes that are in two communities.
    degree_range : float
        Expected degrees follow a power law of exponent 2 over this factor.
    seed : int or None

    Returns
    -------
    Planted
        Each link has its end on the first side first.

    Examples
    --------
    >>> planted = planted_two_mode(300, 60, n_communities=3)
    >>> bool((planted.edges[:, 0] < 300).all() and (planted.edges[:, 1] >= 300).all())
    True
    """
    count, rng = whole_number("n_communities", n_communities, 1), np.random.default_rng(seed)
    sizes = whole_number("n_first", n_first, count), whole_number("n_second", n_second, count)
    check_range("overlap", overlap, 0, 1)
    shares = 3 ** rng.random(count)
    first, second = (
        _cover(_drawn_labels(rng, size, shares), count, overlap, rng) for size in sizes
    )
    edges = _links_across(rng, first, second, mean_degree, mixing, degree_range)
    edges[:, 1] += sizes[0]
    return Planted(edges=edges, memberships=sp.vstack([first, second], format="csc"))


def planted_directed(
    n_nodes: int,
    /,
    *,
    n_communities: int = 10,
    mean_degree: float = 15.0,
    mixing: float = 0.2,
    cohesion: float = 1.0,
    overlap: float = 0.0,
    degree_range: float = 5.0,
    seed: int | None = 0,
) -> Planted:
    """Communities whose senders point at their receivers.

    Parameters
    ----------
    n_nodes : int
    n_communities, mixing, degree_range, seed
        As in `planted_two_mode`.
    mean_degree : float
        The links that leave a node, before repeats are merged.
    cohesion : float
        The share of the nodes that receive in the community in which they send. With 1 the
        communities are ordinary ones. With 0 each group of senders points at another group.
    overlap : float
        The share of the nodes that send in a second community, and receive in a second one.

    Returns
    -------
    Planted
        With `senders` and `receivers`. Links run from the first column to the second.

    Examples
    --------
    >>> planted = planted_directed(500, cohesion=0)
    >>> int(planted.senders.multiply(planted.receivers).sum())
    0
    """
    count, rng = whole_number("n_communities", n_communities, 1), np.random.default_rng(seed)
    check_range("cohesion", cohesion, 0, 1)
    label = _drawn_labels(rng, whole_number("n_nodes", n_nodes, count + 1), 3 ** rng.random(count))
    check_range("overlap", overlap, 0, 1)
    labels = label, (label + (rng.random(len(label)) >= cohesion)) % count
    senders, receivers = (_cover(own, count, overlap, rng if overlap else None) for own in labels)
    edges = _links_across(rng, senders, receivers, mean_degree, mixing, degree_range)
    return Planted(
        edges=edges, memberships=senders + receivers, senders=senders, receivers=receivers
    )


def planted_similarities(
    sizes: Sequence[int],
    /,
    *,
    signal: float = 1.0,
    observations: int | None = None,
    seed: int | None = 0,
) -> Planted:
    """A weight for every pair of nodes, which is higher on average within a community.

    Parameters
    ----------
    sizes : sequence of int
        Those of the communities.
    signal : float
        How far a weight within a community is raised, in standard deviations of its noise.
    observations : int, optional
        With this, the weights are correlations over so many observations. Each node follows a
        factor of its community, with a loading around `signal`, a weaker one that all share,
        and noise of its own.
    seed : int or None

    Returns
    -------
    Planted
        With `weights`. They are shifted so that the lowest is 0.

    Examples
    --------
    >>> planted_similarities([20, 30]).weights.shape
    (1225,)
    """
    label, rng = _labels_of_sizes(sizes), np.random.default_rng(seed)
    check_range("signal", signal, 0)
    u, v = np.triu_indices(len(label), 1)
    if observations is None:
        weights = rng.normal(size=len(u)) + signal * (label[u] == label[v])
    else:
        shape = len(label), whole_number("observations", observations, 3)
        factors = rng.normal(size=(len(sizes) + 1, shape[1]))
        own, common = signal * rng.uniform([0.6, 0.2], [1.4, 0.8], (len(label), 2)).T[:, :, None]
        series = own * factors[label] + common * factors[-1] + rng.normal(size=shape)
        weights = np.corrcoef(series)[u, v]
    return Planted(
        edges=np.column_stack([u, v]).astype(np.int32),
        memberships=_cover(label, len(sizes)),
        weights=weights - weights.min(),
    )


def planted_points(
    sizes: Sequence[int],
    /,
    *,
    dimensions: int = 2,
    separation: float = 10.0,
    curved: bool = False,
    k: int = 15,
    seed: int | None = 0,
) -> Planted:
    """Clusters of points, each point linked to its nearest. It needs scikit-learn.

    Parameters
    ----------
    sizes : sequence of int
        Those of the clusters.
    dimensions : int
        Two or more.
    separation : float
        The distance between neighbouring clusters, in standard deviations of their points.
    curved : bool
        Half circles around one centre, in place of round clusters on a grid.
    k : int
        As in `neighbor_graph`.
    seed : int or None

    Returns
    -------
    Planted
        With `points`.

    Examples
    --------
    >>> planted_points([100, 200], dimensions=3).points.shape
    (300, 3)
    """
    label, rng = _labels_of_sizes(sizes), np.random.default_rng(seed)
    check_range("separation", separation, 0)
    points = rng.normal(size=(len(label), whole_number("dimensions", dimensions, 2)))
    if curved:
        angle = rng.uniform(0, np.pi, len(label))
        points[:, :2] += separation * ((1 + label) * [np.cos(angle), np.sin(angle)]).T
    else:
        points[:, :2] += separation * np.column_stack(np.divmod(label, int(len(sizes) ** 0.5)))
    edges = neighbor_graph(points, k=k).pairs
    return Planted(edges=edges, memberships=_cover(label, len(sizes)), points=points)


def _labels_of_sizes(sizes: Sequence[int]) -> NDArray[np.int64]:
    if not len(sizes):
        raise ValueError("sizes must list one community at least")
    return np.repeat(np.arange(len(sizes)), [whole_number("a size", size, 2) for size in sizes])


def _drawn_labels(
    rng: np.random.Generator, count: int, shares: NDArray[np.float64]
) -> NDArray[np.int64]:
    """In about these shares, and each label once at least."""
    sizes = 1 + rng.multinomial(count - len(shares), shares / shares.sum())
    return rng.permutation(np.repeat(np.arange(len(shares)), sizes))


def _cover(
    label: NDArray[np.int64],
    count: int,
    overlap: float = 0.0,
    rng: np.random.Generator | None = None,
) -> sp.csc_array:
    """The first nodes, a share `overlap` of all, are in one more community."""
    node = np.arange(len(label))
    if rng is not None and count > 1:
        shared = node[: round(overlap * len(label))]
        other = (label[shared] + rng.integers(1, count, len(shared))) % count
        node, label = np.concatenate([node, shared]), np.concatenate([label, other])
    return sp.csc_array((np.ones(len(node), bool), (node, label)), (node.max() + 1, count))


def _links_across(
    rng: np.random.Generator,
    first: sp.csc_array,
    second: sp.csc_array,
    mean_degree: float,
    mixing: float,
    degree_range: float,
) -> NDArray[np.int32]:
    """Each link draws a community, or none, and then one end from each of the two covers."""
    check_range("mean_degree", mean_degree, 0)
    check_range("mixing", mixing, 0, 1)
    check_range("degree_range", degree_range, 1)
    count, sizes = round(first.shape[0] * mean_degree), np.diff(first.indptr)
    community = np.repeat(np.arange(len(sizes)), rng.multinomial(count, sizes / sizes.sum()))
    anywhere, ends = rng.random(count) < mixing, []
    for cover in (first, second):
        weight = 1 / (1 - (1 - 1 / degree_range) * rng.random(cover.shape[0])) / cover.sum(axis=1)
        before = np.cumulative_sum(weight[cover.indices], include_initial=True)
        low = np.where(anywhere, 0, before[cover.indptr[community]])
        high = np.where(anywhere, before[-1], before[cover.indptr[community + 1]])
        ends.append(cover.indices[np.searchsorted(before[1:-1], rng.uniform(low, high), "right")])
    return np.column_stack(ends).astype(np.int32)

"""Networks with layers. Each has a planted partition of the nodes in each layer; -1 is absent."""

from typing import NamedTuple

import numpy as np

import uelc_xp as ux

from .. import data


class Layered(NamedTuple):
    links: list  # for each layer, like the next
    labels: list
    is_timed: bool = False

    def present(self, layer):
        return np.unique(self.links[layer])

    def score(self, covers):
        """The mean overlapping NMI of the layers, each on the nodes that have a link there."""
        scores = []
        for layer, (label, cover) in enumerate(zip(self.labels, covers, strict=True)):
            nodes = self.present(layer)
            truth = [set(nodes[label[nodes] == c].tolist()) for c in np.unique(label[nodes])]
            scores.append(data.score(truth, cover))
        return np.mean(scores)

    def numbering(self, labels):
        """The NMI of all layers' labels as one partition, which is high if numbers are kept."""
        true = [label[self.present(layer)] for layer, label in enumerate(self.labels)]
        return ux.metrics.nmi(np.concatenate(true), np.concatenate(labels))


def links_of(rng, label, degree, mixing):
    """`degree` is a node's mean, or one for each node."""
    there = np.flatnonzero(label >= 0)
    u = np.repeat(there, rng.poisson(np.broadcast_to(degree, len(label))[there] / 2))
    order = there[np.argsort(label[there], kind="stable")]
    low, high = (np.searchsorted(label[order], label[u], side) for side in ("left", "right"))
    v = np.where(
        rng.random(len(u)) < mixing, rng.choice(there, len(u)), order[rng.integers(low, high)]
    )
    return np.column_stack([u, v])[u != v]


def _drawn(rng, labels, degrees, is_timed=False):
    mixing = rng.uniform(0.05, 0.25)
    links = [links_of(rng, *layer, mixing) for layer in zip(labels, degrees, strict=True)]
    return Layered(links, labels, is_timed)


def _partitions(rng, count):
    """Of the same nodes, with numbers of their own."""
    size, n_communities = rng.integers(25, 120), rng.integers(4, 16)
    blocks = np.repeat(np.arange(n_communities), size)
    return [rng.permutation(blocks) + k * n_communities for k in range(count)]


def disagreeing(rng):
    labels = _partitions(rng, rng.integers(2, 6))
    return _drawn(rng, labels, [rng.uniform(9, 16)] * len(labels))


def thin(rng):
    count = rng.integers(5, 13)
    return _drawn(rng, _partitions(rng, 1) * count, [rng.uniform(12, 20) / count] * count)


def mixed_layers(rng):
    """Two sets of thin layers, and a dense layer of its own, in any order."""
    (first, second, third), count = _partitions(rng, 3), rng.integers(4, 8)
    labels = [first] * count + [second] * count + [third]
    degrees = [rng.uniform(12, 20) / count] * 2 * count + [rng.uniform(9, 16)]
    order = rng.permutation(len(labels))
    return _drawn(rng, [labels[k] for k in order], [degrees[k] for k in order])


def mixed_nodes(rng):
    """Some nodes keep their communities, with thin links. The others change them in each layer."""
    count, (kept,) = rng.integers(4, 7), _partitions(rng, 1)
    labels = [np.append(kept, label + kept.max() + 1) for label in _partitions(rng, count)]
    degree = np.where(np.arange(len(labels[0])) < len(kept), 14 / count, rng.uniform(9, 16))
    return _drawn(rng, labels, [degree] * count)


def school(rng, count=None, label=None):
    """Windows of time. Some nodes move, one community pauses, and two merge half way."""
    count, labels = count or rng.integers(8, 25), []
    label = _partitions(rng, 1)[0] if label is None else label
    drift, fresh = rng.uniform(0, 0.3) / count, label.max() + 1
    for window in range(count):
        label = np.where(rng.random(len(label)) < drift, rng.choice(label, len(label)), label)
        label = np.where((label < 2) & (window >= count // 2), fresh, label)
        labels.append(np.where((label == 2) & (count // 4 <= window < count // 2), -1, label))
    return _drawn(rng, labels, [rng.uniform(4, 12)] * count, is_timed=True)


def upheaval(rng):
    """Thin windows of time, and twice all communities change."""
    lengths = rng.integers(5, 12, 3)
    labels = [
        x for x, count in zip(_partitions(rng, 3), lengths, strict=True) for _ in range(count)
    ]
    return _drawn(rng, labels, [rng.uniform(2.5, 4)] * len(labels), is_timed=True)


LAYERED = {
    "layers that disagree": disagreeing,
    "thin layers that agree": thin,
    "a mixture of layers": mixed_layers,
    "a mixture of nodes": mixed_nodes,
    "time: moves, a pause, a merge": school,
    "time: thin, with upheavals": upheaval,
}

"""The paper's rival method, and the graphs on which the two are compared."""

from dataclasses import dataclass

import numba
import numpy as np

# A start this close to even lets the strongest division grow first. From a start far from
# even, the fit to a sparse graph sticks in a poor optimum, and is often no better than chance.
_UNEVENNESS = 1e-5
# A fit has converged when a round of steps adds less than this share of all it has gained.
_TOLERANCE, _ROUND, _MOST_ROUNDS = 2e-5, 20, 1000
# A node's links in a community are dropped below this, before they underflow.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Fit:
    nodes: np.ndarray
    degrees: np.ndarray  # nodes by communities: the expected links of each in each
    likelihood: float

    def cover(self):
        """A node is wherever it has over half a link."""
        return [set(self.nodes[column > 0.5].tolist()) for column in self.degrees.T]

    def labels(self):
        """Disjoint communities: where a node is the largest part of the whole."""
        return (self.degrees / np.maximum(self.degrees.sum(axis=0), 1e-300)).argmax(axis=1)


def expectation_maximisation(graph, count, *, restarts=3, seed=0):
    """The best of several runs to convergence of Ball, Karrer and Newman's (2011) algorithm."""
    rng = np.random.default_rng(seed)
    return max((_fit(graph, count, rng) for _ in range(restarts)), key=lambda fit: fit.likelihood)


def _fit(graph, count, rng):
    shares = 1 + _UNEVENNESS * rng.normal(size=(graph.n_nodes, count))
    degrees = (shares * (graph.degrees / shares.sum(axis=1))[:, None]).astype(np.float32)
    theta, rate, history = np.empty_like(degrees), np.empty(graph.n_links), []
    while len(history) < _MOST_ROUNDS:
        _steps(graph.pairs.astype(np.uint32), degrees, theta, rate, _ROUND if history else 1)
        history.append(np.log(rate).mean())
        gained = history[-1] - history[0]
        if gained > 0.01 and history[-1] - history[-2] < _TOLERANCE * gained:
            break
    return Fit(graph.nodes, degrees, history[-1])


@numba.njit(fastmath=True, error_model="numpy")
def _steps(pairs, degrees, theta, rate, count):
    """The loops over communities compile to vector instructions."""
    n_nodes, n_communities = degrees.shape
    for _ in range(count):
        totals = np.full(n_communities, 1e-20)
        for node in range(n_nodes):
            for c in range(n_communities):
                totals[c] += degrees[node, c]
        scale = (1 / np.sqrt(totals)).astype(np.float32)
        for node in range(n_nodes):
            for c in range(n_communities):
                theta[node, c] = degrees[node, c] * scale[c] * (degrees[node, c] > _NEGLIGIBLE)
                degrees[node, c] = 0
        for link in range(len(pairs)):
            u, v, total = pairs[link, 0], pairs[link, 1], np.float32(1e-30)
            for c in range(n_communities):
                total += theta[u, c] * theta[v, c]
            rate[link], inverse = total, np.float32(1) / total
            for c in range(n_communities):
                degrees[u, c] += theta[u, c] * theta[v, c] * inverse
            for c in range(n_communities):
                degrees[v, c] += theta[u, c] * theta[v, c] * inverse


def lfr(n_nodes, smallest, mixing, seed):
    """A disjoint LFR graph with the settings of the paper's section 4: its links and labels."""
    import networkit as nk

    nk.setNumberOfThreads(1)  # or the seed would not fix the graph
    for attempt in range(100):
        nk.setSeed(10_000 * seed + attempt, False)
        generator = nk.generators.LFRGenerator(n_nodes)
        # Without mixing, degrees of 10 to 50 fit no communities of 10 to 50: those grow by one.
        room = int(attempt >= 5)
        generator.generatePowerlawDegreeSequence(20, 50, -2)
        generator.generatePowerlawCommunitySizeSequence(smallest + room, 5 * smallest + room, -1)
        generator.setMu(mixing)
        try:
            generator.run()
        except RuntimeError:  # these degrees do not fit into these communities
            continue
        edges = np.array(list(generator.getGraph().iterEdges()))
        return edges, np.array(generator.getPartition().getVector())[np.unique(edges)]
    raise ValueError("NetworKit cannot make a graph with these settings")

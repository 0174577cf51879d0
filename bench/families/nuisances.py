"""Changes to a network that should leave its communities as they are. New nodes are not scored."""

import numpy as np

from .graphs import between, random_links, simple


def _with(network, edges):
    return network._replace(edges=simple(np.concatenate([network.edges, edges])))


def foreign_component(rng, network):
    n = len(network.propensity)
    size = int(n * between(rng, 0.3, 3))
    return _with(network, random_links(rng, n + np.arange(size), between(rng, 4, 30) / size))


def universal_hubs(rng, network):
    n = len(network.propensity)
    hubs, nodes = np.meshgrid(n + np.arange(rng.integers(1, 6)), np.unique(network.edges))
    return _with(network, np.column_stack([hubs.ravel(), nodes.ravel()]))


def many_leaves(rng, network):
    n = len(network.propensity)
    hosts = rng.choice(np.unique(network.edges), int(n * between(rng, 0.3, 2)))
    return _with(network, np.column_stack([hosts, n + np.arange(len(hosts))]))


def shuffled_names(rng, network):
    name = rng.permutation(len(network.propensity))
    return network._replace(
        edges=simple(name[network.edges]),
        communities=[name[members] for members in network.communities],
        propensity=network.propensity[np.argsort(name)],
    )


NUISANCES = {"none": lambda _, network: network} | {
    nuisance.__name__.replace("_", " "): nuisance
    for nuisance in (foreign_component, universal_hubs, many_leaves, shuffled_names)
}

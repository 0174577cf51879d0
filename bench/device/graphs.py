"""The networks of the stages. All can be generated; the public ones are used if they are there."""

import os
from pathlib import Path

import numpy as np

import uelc_xp as ux


def planted(n_links):
    # Merging the repeats leaves about nine links a node.
    return ux.generators.planted_overlap(round(0.11 * n_links))


def with_a_hub(n_links):
    """One more node is linked to half of the others, and to more than a fused kernel takes."""
    network = ux.generators.planted_overlap(max(n_links // 6, 2200), mean_degree=12)
    hub = network.memberships.shape[0]
    ends = np.random.default_rng(0).choice(hub, max(hub // 2, 2100), replace=False)
    spokes = np.column_stack([ends, np.full_like(ends, hub)])
    return np.concatenate([network.edges, spokes]), network.communities()


def public(*names):
    """The paths of those that ``UELC_DATA`` holds."""
    folder = os.environ.get("UELC_DATA")
    return [path for name in names if folder and (path := Path(folder) / name).exists()]

"""The tuned CPU path: NumPy, with the hot primitives replaced by threaded Numba kernels."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..numpy_backend import NumpyBackend
from . import covers, levels, links, moves, segments, subtrees, tallies, walks
from .pool import Pool


class ThreadedBackend(NumpyBackend):
    def __init__(self, threads: int) -> None:
        self.pool = Pool(threads)

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.pool.close()

    mapped = segments.mapped
    hashed = segments.hashed
    block_scores = segments.block_scores
    sort_in_place = segments.sort_in_place

    whole_level = levels.whole_level
    link_sides = levels.link_sides
    divide = levels.divide
    regroup = levels.regroup
    components = levels.components
    stamp = levels.stamp

    neighbour_sums = walks.neighbour_sums
    diffuse = walks.diffuse
    smooth = walks.smooth
    noise = walks.noise
    subtrees = subtrees.subtrees
    effective_nodes = walks.effective_nodes

    plurality = tallies.plurality
    contract = tallies.contract
    reordered = tallies.reordered
    meeting_weights = tallies.meeting_weights
    best_moves = moves.best_moves
    after_moves = moves.after_moves
    choose_memberships = covers.choose_memberships
    label_links = links.label_links

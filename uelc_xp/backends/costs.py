"""What a job needs of a GPU."""

from .cupy_backend import CupyBackend


def gpu_bytes(n_links: int, n_nodes: int) -> int:
    """The most that a job holds at once, with a margin; ``bench.portable`` measures it."""
    # A small graph is not worked on in parts, and so needs more for each link.
    return 260 * n_links + 380 * n_nodes + 450 * min(n_links, CupyBackend.smallest_part // 2)


def slice_bytes(n_links: int, n_nodes: int, count: int) -> int:
    """Likewise for one step on one of `count` slices. A link between two is in both."""
    return gpu_bytes(2 * n_links // count, 0) + 160 * n_nodes

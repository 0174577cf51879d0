"""What a job needs of a GPU."""

from ..backends.cupy_backend import CupyBackend


def gpu_bytes(n_links: int, n_nodes: int) -> int:
    """The most that a job holds at once, with a margin; ``bench.portable`` measures it."""
    # A small graph is not worked on in parts, and so needs more for each link.
    return 260 * n_links + 380 * n_nodes + 450 * min(n_links, CupyBackend.smallest_part // 2)

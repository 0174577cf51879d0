"""Random networks with known communities."""

from .covers import ball_karrer_newman, crowded_cover, planted_overlap
from .kinds import planted_directed, planted_points, planted_similarities, planted_two_mode
from .planted import Planted

__all__ = [
    "Planted",
    "ball_karrer_newman",
    "crowded_cover",
    "planted_directed",
    "planted_overlap",
    "planted_points",
    "planted_similarities",
    "planted_two_mode",
]

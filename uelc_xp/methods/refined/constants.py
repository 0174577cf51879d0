"""The numbers that the refined method could have chosen otherwise, each with its reason.

`docs/method.md` says how they were chosen.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # THE MODEL
    # The prior on a node's activity is worth this many links, so its own links soon outweigh it.
    activity_shape: float = 2.0
    # Two nodes are a link, not a community.
    smallest_community: int = 3
    # A hub that is linked to this share of its component has next to no choice in its links.
    universal: float = 0.9
    # A node introduces about this many neighbours at most, so that closure is linear in the links.
    most_introduced: int = 32
    # If closure makes a tenth of the links within communities, the dispersion is 0.3 nats a link.
    dispersion_scale: float = 30.0
    # Weights fall into this many classes of rank; the links within ten blocks still get three.
    weight_classes: int = 32
    # Weights that differ by less than this share are equal. Rounding to float32 stays well below.
    weight_precision: float = 1e-5

    # THE FIT
    # A clique's rate stops rising at this curvature a pair: a missing link then costs about 5 nats.
    saturation: float = 0.2
    # Newton's step may add this much to the logarithm of a parameter, beyond the safe step of EM.
    longest_stride: float = 0.4

    # THE SEARCH
    # A change is followed up if it saves this many nats a link, beyond the dispersion.
    tolerance: float = 0.002
    # Overlaps need each other to pay, so proposals imagine as many nodes again that have them.
    openness: float = 1.0
    # Two communities try a merge if the density between them is this share of their own.
    closeness: float = 0.25
    # A union's nodes have yet to move, so a group may fall short by this many nats a node.
    slack: float = 0.5
    # A share of the nodes or communities that is not worth another pass over all links,
    few: float = 0.01
    # and one that counts. It is also the factor between a hasty, a usual and a thorough tolerance.
    much: float = 0.1

    # THE PERSONAS
    # So many of a node's neighbours stand for all, so that the work is linear in the links.
    most_asked: int = 16
    # A community's rate of personas is shrunk to its region's, as if by so many more members.
    imagined_members: float = 20.0
    # That rate has all but settled after so many rounds.
    persona_rounds: int = 12

    # THE SCALES
    # Generated graphs stay far below this share of bridges made by closure, and real ones above.
    closed_bridges: float = 0.02
    # Modularity's partitions at so many resolutions compete with the likeliest cover,
    rivals: int = 3
    # and if the first is near to winning, it is improved in so many more rounds.
    consensus_rounds: int = 4
    # The best patches of a featureless cloud of points have about this persistence.
    patch_persistence: float = 0.65
    # Neighbouring levels differ by this factor in their number of communities.
    levels_apart: float = 1.5


CONSTANTS = Constants()

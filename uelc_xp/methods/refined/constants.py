"""The numbers that the refined method could have chosen otherwise, each with its reason.

`docs/method.md` says how they were chosen.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # THE MODEL
    # Two nodes are a link, not a community.
    smallest_community: int = 3
    # A hub that is linked to this share of its component has next to no choice in its links.
    universal: float = 0.9
    # The least and the most nats for each factor of e by which a persona is under an even share.
    evenness: tuple[float, float] = (2.0, 4.0)
    # A community's rate of overlaps is shrunk to its component's, as if by so many more members.
    imagined_members: float = 20.0
    # A persona without links keeps the share of this many, so that it can still win some.
    imagined_links: float = 0.1
    # A further persona costs so many nats for each link that triangles bind fully to the main one.
    closure: float = 6.0

    # THE WEIGHTS
    # They fall into this many classes of rank, which are as good as the ranks themselves.
    weight_classes: int = 1024
    # Those that differ by less than this share are equal. Rounding to float32 stays well below.
    weight_precision: float = 1e-5
    # In the model, a node's heaviest links weigh about alike, up to this share of them.
    rank_offset: float = 1 / 32

    # THE WALK ACROSS TRIANGLES
    # Each of a node's links is compared with so many others, so the work is linear in the links.
    links_compared: int = 8
    # Two groups of a node's links are apart if under this share of the steps lead across.
    leak: float = 0.2

    # THE SEARCH
    # The search goes on while a round adds this share to what has been saved,
    tolerance: float = 0.02
    # and so many nats a link on top,
    least_progress: float = 0.015
    # in components that have this share of the links or of the components.
    least_importance: float = 0.05
    # Communities that save under so many nats a link may be mere traces of others.
    faint: float = 0.5
    # With over so many personas a node, scraps may share nodes in place of having bridges.
    crowded: float = 1.15
    # Of so many nodes one rests in each move, or the sides of a two-mode graph would trade places.
    one_rests_in: int = 4
    # Louvain's moves can go round in circles, so they get this many sweeps.
    sweeps: int = 8
    # They end sooner once no more than this share of the nodes make one.
    few_movers: float = 0.01
    # A newborn community has yet to grow, so it may fall short by this many nats a node.
    slack: float = 2.0
    # A node that one link holds in its community also joins any that is within so many nats.
    tie_margin: float = 1.5
    # After a change, a community is searched again once this share of its links have changed.
    changed_share: float = 0.1

    # THE LEVELS
    # A community is half persistent if it is crossed at so many times its conductance.
    leak_weight: float = 0.5
    # A connected part with under this share of a community's nodes does not count in its crossing.
    loose_share: float = 0.1
    # Coarser levels compete where this share of the bridges are in ties,
    least_tied: float = 0.01
    # or where they have this closure. Planted graphs have less of both.
    least_closure: float = 0.02
    # Both are shrunk to the whole graph's, as if by so many more bridges.
    imagined_bridges: float = 100.0
    # A community that is more persistent than this is no patch of a larger one.
    distinct: float = 0.9
    # A component is not at all, or fully, like a space: by the closure of its bridges,
    spatial_closure: tuple[float, float] = (0.003, 0.006)
    # by its mean degree over the harmonic mean,
    spatial_degrees: tuple[float, float] = (1.4, 1.2)
    # and by its density.
    spatial_density: tuple[float, float] = (0.5, 0.17)
    # In a space, the best patches of a featureless cloud have about this persistence,
    patch_persistence: tuple[float, float] = (0.61, 0.77)
    # from many dimensions to a plane, whose bridges have this closure.
    flat_closure: float = 0.16
    # A near tie, within this share of its support, goes to the likeliest cover and its overlaps.
    margin: float = 0.03
    # The level of a region follows its whole component by this share.
    component_say: float = 0.9
    # A level with less than this share of the best one's support is a valley between levels.
    least_support: float = 0.75
    # Communities are grouped only if this much more of their bridges stay within than by chance.
    least_modularity: float = 0.1
    # Neighbouring levels differ by this factor in their number of communities.
    levels_apart: float = 1.5


CONSTANTS = Constants()

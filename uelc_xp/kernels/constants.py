"""Numbers that a portable kernel and its threaded twin must share."""

# The walk's deviation is rescaled to this length and rounded to whole numbers at each step.
# Sums of whole numbers are exact in any order, so nodes that are alike by symmetry keep
# identical values, and rounding cannot seed a mode that the source does not excite.
GRID = 2.0**44

# A deviation under this share of the length of the subgraph's whole deviation is a tie.
TIE_TOLERANCE = 1e-10

# A move must gain this much for each unit of the mover's volume, so rounding decides none.
LEAST_GAIN = 1e-7
# A description must shorten by this many nats, likewise.
LEAST_SAVING = 1e-3
# Moves that are made in batches can go round in circles, so Louvain's get this many sweeps.
MOST_SWEEPS = 8

# A node offers its neighbours this many communities at most, so a hub costs no more.
MOST_OFFERED = 32
# A node that joins a community expects at least about this share of a full member's links there.
LEAST_EXPOSURE = 0.25
# At this rate a link is certain for all purposes, and exp() is still far from overflowing.
CERTAIN_RATE = 40.0
# The frequencies of 0, 1, ... memberships are kept apart up to this many. More are counted alike.
COUNT_CLASSES = 16
# Communities' rates are multiples of 1/RATE_GRID, so that their sums are exact.
RATE_GRID = 2.0**32
# Weights and evidence are summed in multiples of 1/FIXED_POINT, which is exact in any order.
FIXED_POINT = 2.0**20


def chebyshev_terms(cutoff: float) -> tuple[float, float]:
    """The slope and shift that map eigenvalues from [-1, edge] to [-2, 2]."""
    return 4 / (1 + cutoff), 2 * (1 - cutoff) / (1 + cutoff)

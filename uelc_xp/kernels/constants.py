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

# The walk across triangles: the degree of the filter that damps its faster modes,
PERSONA_STEPS = 8
# the least value of a mode that is no rounding error,
LEAST_MODE = 1e-3
# and the density from which a group cannot be divided.
NEAR_CLIQUE = 0.75
CLOSURE_UNIT = 2.0**-7

# A node offers its neighbours this many communities at most, so a hub costs no more.
MOST_OFFERED = 32
# Communities are of like size up to this factor, and then explain a link about equally well.
LIKE_SIZE = 2.0
# At least this share of a node's links into a community is taken to be more than chance.
LEAST_EXCESS = 0.05
# Weights and evidence are summed in multiples of 1/FIXED_POINT, which is exact in any order.
FIXED_POINT = 2.0**20


def chebyshev_terms(cutoff: float) -> tuple[float, float]:
    """The slope and shift that map eigenvalues from [-1, edge] to [-2, 2]."""
    return 4 / (1 + cutoff), 2 * (1 - cutoff) / (1 + cutoff)

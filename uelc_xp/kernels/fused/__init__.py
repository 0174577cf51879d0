"""GPU twins of the portable kernels, in ``cupyx.jit``. Importing this package puts them to use.

Each does in a launch or a few what its portable kernel does in dozens, and keeps the values between
in registers. Threads never wait for each other: they meet only in atomic steps. Sums are exact,
so the order of those steps does not matter.
"""

from . import communities, components, covers, moves, walks

__all__ = ["communities", "components", "covers", "moves", "walks"]

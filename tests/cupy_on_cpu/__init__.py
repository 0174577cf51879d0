"""The real CuPy on a machine without a GPU. It needs Linux, g++ and a ``cuda`` extra.

CuPy's own Python, dtype rules, memory pool, kernel cache and generated kernels all run. Only
what NVIDIA supplies is replaced: the runtime (`runtime.cpp`), the compiler (`toolchain`) and
the libraries (`libraries`). CUB is switched off, and races and timing cannot show.
"""

import os
import sys

from . import libraries, runtime, toolchain
from .runtime import count

__all__ = ["count", "install"]


def install(count_bytes=False, beneath_cupy=lambda: None):
    """Put the CPU under CuPy in this process. CuPy must not have been imported yet.

    Counting the bytes that kernels load from device memory and store there makes them slower.
    `beneath_cupy` is called just before CuPy binds the runtime, and its result is returned.
    """
    toolchain.counts_bytes = count_bytes
    if "cupy" in sys.modules:
        raise RuntimeError("CuPy is imported already, and has bound the real CUDA runtime")
    os.environ["CUPY_ACCELERATORS"] = ""
    # Never the user's own cache: a GPU would choke on these kernels.
    os.environ["CUPY_CACHE_DIR"] = str(toolchain.kernel_cache())
    runtime.install()
    result = beneath_cupy()
    libraries.install()
    toolchain.install()
    return result

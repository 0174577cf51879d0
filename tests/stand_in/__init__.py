"""A stand-in for ``cupy`` and ``cupyx``, for what the real CuPy of `cupy_on_cpu` cannot do.

It fails on demand, adds noise to sums, counts what is asked of it, and raises where CuPy is
silently wrong. It needs no compiler, and offers no more than the library uses.
"""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

from uelc_xp.backends import cupy_backend

from . import functions, sparse
from .device import Device, MemoryPool, OutOfMemoryError, RuntimeCalls, gpu

__all__ = ["gpu", "install"]

NAMES = {
    "cupy": {
        **functions.NAMES,
        "__version__": "14.2.0",
        "get_default_memory_pool": MemoryPool,
        "get_default_pinned_memory_pool": lambda: gpu.pinned_pool,
    },
    "cupy.cuda": {"Device": Device},
    "cupy.cuda.device": {"Device": Device},
    "cupy.cuda.memory": {"OutOfMemoryError": OutOfMemoryError},
    "cupy.cuda.runtime": {n: v for n, v in vars(RuntimeCalls).items() if not n.startswith("_")},
    "cupy.fft": {},
    "cupy.linalg": functions.LINALG,
    "cupyx": {},
    "cupyx.scipy": {},
    "cupyx.scipy.sparse": {"csr_array": sparse.csr_array},
    "cupyx.scipy.sparse.linalg": {"eigsh": sparse.eigsh},
}


def install():
    """Take CuPy's place in this process, as on a machine that has no driver yet."""
    for name, members in NAMES.items():
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(members, __spec__=ModuleSpec(name, None), __path__=[])
        parent, _, last = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], last, module)
    # Fused kernels need a compiler.
    cupy_backend.asked_form = lambda: "portable"
    sys.modules["uelc_xp.kernels.fused"] = fused = ModuleType("uelc_xp.kernels.fused")
    fused.TABLE = {}
    gpu.reset(driver=False)

"""Point CuPy's wrappers of the CUDA runtime and driver at `runtime.cpp`.

A call that is not replaced reaches the real runtime, which says that there is no driver.
"""

import ctypes
import importlib
from functools import cache

from .toolchain import runtime_library

_C_TYPES = {"PyObject *": ctypes.py_object, "int": ctypes.c_int, "unsigned int": ctypes.c_uint}
_signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_redirect = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p)(
    ("PyCapsule_SetPointer", ctypes.pythonapi)
)


@cache
def _library():
    return ctypes.PyDLL(str(runtime_library()), ctypes.RTLD_GLOBAL)


def count(what):
    """The "launches", "synchronisations", "bytes" or loaded "kernels" of this process so far."""
    return ctypes.c_long.in_dll(_library(), what).value


def add(**amounts):
    for what, amount in amounts.items():
        ctypes.c_long.in_dll(_library(), what).value += int(amount)


def install():
    for part in ("runtime", "driver"):
        module = importlib.import_module(f"cupy_backends.cuda.api.{part}")
        # Compiled modules take these pointers when they are imported; Python takes attributes.
        for name, capsule in module.__pyx_capi__.items():
            if function := getattr(_library(), f"host_{name}", None):
                _redirect(capsule, ctypes.cast(function, ctypes.c_void_p))
                setattr(module, name, _typed(function, _signature_of(capsule).decode()))


def _typed(function, signature):
    result, _, parameters = signature.removesuffix(")").partition("(")
    given = [kind for kind in parameters.split(", ") if kind != "void" and "__pyx" not in kind]
    function.restype, *function.argtypes = (
        _C_TYPES.get(kind.strip(), ctypes.c_ssize_t) for kind in (result, *given)
    )
    return function

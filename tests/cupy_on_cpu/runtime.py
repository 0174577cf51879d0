"""Point CuPy's wrappers of the CUDA runtime and driver at `runtime.cpp`.

A call that is not replaced reaches the real runtime, which says that there is no driver.
"""

import ctypes
import importlib
import os
import traceback
from functools import cache

from .toolchain import runtime_library

_C_TYPES = {"PyObject *": ctypes.py_object, "int": ctypes.c_int, "unsigned int": ctypes.c_uint}
_signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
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
    result, parameters = _parts(signature)
    given = [kind for kind in parameters if "__pyx" not in kind]
    function.restype, *function.argtypes = map(_c_type, (result, *given))
    return function


def _parts(signature):
    result, _, parameters = signature.removesuffix(")").partition("(")
    return result, [kind for kind in parameters.split(", ") if kind != "void"]


def _c_type(kind):
    return _C_TYPES.get(kind.replace("__pyx_skip_dispatch", "").strip(), ctypes.c_ssize_t)


_hooks = []


def intercept(part, name, hook):
    """Have CuPy call ``hook(function, *arguments)`` in a function's place, on a real GPU too.

    CuPy must not have been imported yet. An error cannot pass through C, so it ends the process.
    """
    capsule = importlib.import_module(f"cupy_backends.cuda.api.{part}").__pyx_capi__[name]
    result, parameters = _parts((signature := _signature_of(capsule)).decode())
    prototype = ctypes.PYFUNCTYPE(*map(_c_type, (result, *parameters)))
    function = prototype(_address_of(capsule, signature))

    def call(*arguments):
        try:
            return hook(function, *arguments)
        except Exception:
            traceback.print_exc()
            os._exit(1)

    _hooks.append(prototype(call))
    _redirect(capsule, ctypes.cast(_hooks[-1], ctypes.c_void_p))

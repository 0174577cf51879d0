"""The functions of ``cupy`` that the library uses."""

import numpy as np

from .array import checked_index, inside, ndarray
from .device import gpu

NAMES = {"ndarray": ndarray, "dtype": np.dtype, "issubdtype": np.issubdtype}
LINALG = {}


def offered(name, function=None, *, into=NAMES, module="cupy"):
    """Offer a function that returns host values, as one that returns device arrays."""
    if function is None:
        return lambda function: offered(name, function, into=into, module=module)

    full_name = f"{module}.{name}"

    @np.errstate(all="ignore")
    def call(*args, **keywords):
        gpu.record(full_name)
        result = gpu.result(full_name, function(*args, **keywords))
        return tuple(map(ndarray, result)) if isinstance(result, tuple) else ndarray(result)

    into[name] = call
    return call


def _elementwise(function):
    return lambda *operands: function(*map(inside, operands))


def _of_array(function):
    return lambda array, *args, **keywords: function(inside(array), *args, **keywords)


def _of_arrays(function):
    return lambda arrays, axis=0: function(list(map(inside, arrays)), axis=axis)


def _scatter(name):
    def at(target, index, values):
        gpu.record(f"cupy.{name}.at")
        target, index = inside(target), checked_index(index)
        values = inside(values)
        if np.shape(values) != index.shape:
            values = np.broadcast_to(values, index.shape)
        if np.shares_memory(target, values):
            raise ValueError("a scatter reads what it writes: the result is undefined on a GPU")
        order = gpu.order(len(index))
        getattr(np, name).at(target, index[order], values[order].astype(target.dtype))
        if name != "add" and target.dtype == np.float64:  # CuPy's atomics call fmaxf and fminf
            with np.errstate(over="ignore"):
                target[index] = target[index].astype(np.float32)
        if name == "add" and gpu.noise:
            target[index] = gpu.blurred(target[index])
        target[:] = gpu.result(f"cupy.{name}.at", target)

    return at


for _name in ("bool_", "int32", "int64", "uint64", "float32", "float64", "integer"):
    NAMES[_name] = getattr(np, _name)
for _name in ("abs", "bitwise_count", "ceil", "exp", "expm1", "isfinite", "log", "log1p", "sqrt"):
    offered(_name, _elementwise(getattr(np, _name)))
for _name in ("add", "maximum", "minimum", "multiply"):
    offered(_name, _elementwise(getattr(np, _name))).at = _scatter(_name)
for _name in ("arange", "full", "ones", "zeros"):
    offered(_name, getattr(np, _name))
for _name in (
    "all",
    "any",
    "max",
    "min",
    "full_like",
    "ones_like",
    "reshape",
    "round",
    "zeros_like",
):
    offered(_name, _of_array(getattr(np, _name)))
for _name in ("concatenate", "stack"):
    offered(_name, _of_arrays(getattr(np, _name)))
offered("where", lambda mask, a, b: np.where(inside(mask), inside(a), inside(b)))


def _eigvalsh(stack):
    gpu.reserve(16 * 1049 * stack.shape[0])  # cuSOLVER's work space, as in CuPy's issue 7261
    return np.linalg.eigvalsh(inside(stack))


offered("eigvalsh", _eigvalsh, into=LINALG, module="cupy.linalg")


@offered("empty")
def _empty(shape, dtype=float):
    # Memory that was never written must not pass for zeros.
    kind = np.dtype(dtype).kind
    return np.full(shape, {"f": np.nan, "b": True}.get(kind, 2**31 - 7), dtype)


offered("empty_like", lambda array, dtype=None: _empty(array.shape, dtype or array.dtype)._values)


@offered("array")
def _copy(values, dtype=None, copy=True):
    if isinstance(values, ndarray):
        return np.array(inside(values), dtype, copy=copy)
    values = np.array(values, dtype)
    gpu.uploads, gpu.bytes_up = gpu.uploads + 1, gpu.bytes_up + values.nbytes
    return values


offered("asarray", lambda values, dtype=None: _copy(values, dtype, None)._values)


@offered("sum")
def _sum(array, axis=None):
    if axis is not None:
        return gpu.blurred(inside(array).sum(axis))
    return gpu.blurred(np.asarray(inside(array).ravel()[gpu.order(array.size)].sum()))


@offered("cumsum")
def _cumsum(array, axis=None, dtype=None):
    return gpu.blurred(np.cumsum(inside(array), axis, dtype))


@offered("nonzero")
def _nonzero(array):
    gpu.syncs += 1
    gpu.reserve(12 * array.size)  # a running count, and the result
    return tuple(np.array(part) for part in np.nonzero(inside(array)))


@offered("argsort")
def _argsort(array, axis=-1, kind=None):
    gpu.reserve(2 * array.size * (array.dtype.itemsize + 8))  # keys and indices, twice over
    return np.argsort(inside(array), axis, kind="stable")


@offered("sort")
def _sort(array):
    gpu.reserve(2 * array.size * array.dtype.itemsize)
    return np.sort(inside(array))


@offered("searchsorted")
def _searchsorted(array, values, side="left", sorter=None):
    if (np.diff(inside(array)) < 0).any():
        raise ValueError("the array is not sorted: the result is undefined")
    return np.searchsorted(inside(array), inside(values), side, sorter)


def _absent(*args, **keywords):
    raise NotImplementedError("the library did not use this; add it to the stand-in, strictly")


# array-api-compat looks these up when it is imported.
for _name in ("cos", "cosh", "sin", "sinh", "tan", "tan2", "tanh"):
    NAMES["arc" + _name] = _absent
NAMES.update(dict.fromkeys(("invert", "left_shift", "power", "right_shift"), _absent))
for _name in ("intp", "int8", "int16", "uint8", "uint16", "uint32", "complex64", "complex128"):
    NAMES[_name] = getattr(np, _name)
LINALG["lstsq"] = _absent

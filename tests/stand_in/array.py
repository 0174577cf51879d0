"""The device array: a wrapper that NumPy cannot see through."""

import operator

import numpy as np

from .device import Device, gpu

_SCALARS = (bool, int, float, np.generic)


class ndarray:
    __array_ufunc__ = None
    __hash__ = None
    __iter__ = None  # CuPy allows it, at one kernel launch an element

    def __init__(self, values):
        self._values, self._device = np.asarray(values), gpu.current
        gpu.hold(self._values)

    shape = property(lambda self: self._values.shape)
    dtype = property(lambda self: self._values.dtype)
    ndim = property(lambda self: self._values.ndim)
    size = property(lambda self: self._values.size)
    device = property(lambda self: Device(self._device))
    __cuda_array_interface__ = property(lambda self: {"shape": self.shape})

    def __array__(self, *args, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Use `.get()`")

    def __len__(self):
        return len(self._values)

    def get(self):
        gpu.downloads += 1
        gpu.bytes_down += self._values.nbytes
        return gpu.read(self._values)

    @np.errstate(invalid="raise")  # NaN as an integer differs from device to device
    def astype(self, dtype, copy=True):
        gpu.record("cupy.ndarray.astype")
        return ndarray(inside(self).astype(dtype, copy=copy))

    def cumsum(self, dtype):
        gpu.record("cupy.ndarray.cumsum")
        return ndarray(gpu.blurred(inside(self).cumsum(dtype=dtype)))

    def view(self, dtype):
        return ndarray(inside(self).view(dtype))

    def copy(self):
        gpu.record("cupy.ndarray.copy")
        return ndarray(inside(self).copy())

    def __getitem__(self, key):
        return ndarray(inside(self)[_index(key, "cupy.ndarray.__getitem__")])

    def __setitem__(self, key, value):
        target, key, value = inside(self), _index(key, "cupy.ndarray.__setitem__"), inside(value)
        if isinstance(key, np.ndarray) and np.shares_memory(target, value):
            raise ValueError("a scatter reads what it writes: the result is undefined on a GPU")
        target[key] = value
        if isinstance(key, np.ndarray) and key.dtype != bool and np.ndim(value):
            wanted = np.broadcast_to(value, target[key].shape).astype(target.dtype)
            if not np.array_equal(target[key], wanted, equal_nan=True):
                raise ValueError("conflicting writes to one element: the winner is undefined")


def inside(value):
    """What a kernel sees of an operand, which must be on the current device or a scalar."""
    if isinstance(value, ndarray):
        if value._device != gpu.current:
            raise ValueError(f"the array is on device {value._device}, not {gpu.current}")
        return value._values
    if isinstance(value, _SCALARS):
        return value
    raise TypeError(f"Unsupported type {type(value)}")


def checked_index(key):
    index = inside(key)
    if index.dtype == bool:
        gpu.syncs += 1
    elif index.dtype.kind not in "iu":
        raise IndexError("arrays used as indices must be of integer or boolean type")
    elif index.size and index.flat[index.argmin()] < 0:
        raise IndexError("a negative index in an array, which is a sentinel gone astray")
    return index


def _index(key, name):
    if isinstance(key, ndarray):
        gpu.record(name)
        return checked_index(key)
    if isinstance(key, tuple):
        return tuple(_index(part, name) for part in key)
    if isinstance(key, slice):
        bounds = (key.start, key.stop, key.step)
        return slice(*(None if bound is None else operator.index(bound) for bound in bounds))
    if key is None or isinstance(key, int | np.integer):
        return key
    raise TypeError(f"Unsupported index {type(key)}")


def _method(name):
    full_name = f"cupy.ndarray.{name}"

    @np.errstate(all="ignore")
    def call(self, *other):
        gpu.record(full_name)
        return ndarray(getattr(inside(self), name)(*map(inside, other)))

    return call


def _conversion(kind):
    def call(self):
        return kind(gpu.read(self._values).item())

    return call


for _name in "add sub mul truediv floordiv mod pow and or xor lshift rshift".split():  # noqa: SIM905
    for _form in ("", "r", "i"):
        setattr(ndarray, f"__{_form}{_name}__", _method(f"__{_form}{_name}__"))
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "invert"):
    setattr(ndarray, f"__{_name}__", _method(f"__{_name}__"))
for _kind in (bool, int, float):
    setattr(ndarray, f"__{_kind.__name__}__", _conversion(_kind))

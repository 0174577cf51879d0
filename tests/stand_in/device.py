"""The simulated machine: its driver, its memory, and what it has been asked to do."""

import weakref
from collections import Counter
from unittest.mock import Mock

import numpy as np


class OutOfMemoryError(MemoryError):
    pass


class _Buffer(weakref.ref):
    __slots__ = ("key", "size")


class Gpu:
    def __init__(self):
        self.held = {}
        self.used = 0
        self.reset()

    def reset(self, *, driver=True):
        self.driver, self.libraries, self.devices, self.current = driver, True, 1, 0
        self.capacity = 2**34
        self.promised = None  # the free memory to report, if not the true figure
        self.noise = None  # "order" sums in a random order, and "last bit" adds an error too
        self.rng = np.random.default_rng(0)
        self.eigsh_fault = None  # a function that spoils the values and vectors
        self.broken = {}  # by a call's name, a function that spoils its result or raises
        self.dies_after = None  # this many calls, and from then on every call raises
        self.calls = Counter()
        self.reads = []  # every value that the host has read
        self.syncs = self.uploads = self.downloads = self.releases = 0
        self.bytes_up = self.bytes_down = 0
        self.pinned_pool = Mock(spec=["free_all_blocks"])
        self.peak = self.used

    def record(self, name):
        self.calls[name] += 1
        self.check_alive()

    def check_alive(self):
        if self.dies_after is not None and self.calls.total() > self.dies_after:
            raise RuntimeCalls.CUDARuntimeError(700, "cudaErrorIllegalAddress")

    def result(self, name, values):
        return self.broken[name](values) if name in self.broken else values

    def read(self, values):
        self.check_alive()
        self.syncs += 1
        self.reads.append(values.tobytes())
        return values.copy()

    def check_driver(self):
        if not self.driver:
            raise RuntimeCalls.CUDARuntimeError(35, "cudaErrorInsufficientDriver")
        if not self.devices:
            raise RuntimeCalls.CUDARuntimeError(100, "cudaErrorNoDevice")

    def reserve(self, size):
        """Fail unless there is room for this much more, if only for a moment."""
        self.check_driver()
        if self.used + size > self.capacity:
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        if self.used + size > self.peak:
            self.peak = self.used + size

    def hold(self, array):
        """Count an array's buffer as device memory for as long as it lives."""
        while isinstance(array.base, np.ndarray):
            array = array.base
        if id(array) not in self.held:
            self.reserve(array.nbytes)
            self.used += array.nbytes
            self.held[id(array)] = buffer = _Buffer(array, self._free)
            buffer.key, buffer.size = id(array), array.nbytes

    def _free(self, buffer):
        self.used -= buffer.size
        del self.held[buffer.key]

    def order(self, count):
        return self.rng.permutation(count) if self.noise else slice(None)

    def blurred(self, values):
        """Floats, each perhaps off by one in its last bit: worse than any real device."""
        if self.noise != "last bit" or values.dtype.kind != "f":
            return values
        error = self.rng.integers(-1, 2, values.shape) * (values != 0)
        return (values + np.spacing(values) * error).astype(values.dtype)


gpu = Gpu()


class RuntimeCalls:
    class CUDARuntimeError(RuntimeError):
        def __init__(self, status, text):
            super().__init__(text)
            self.status = status

    @staticmethod
    def getDeviceCount():
        gpu.check_driver()
        return gpu.devices

    runtimeGetVersion = driverGetVersion = staticmethod(lambda: 13000)

    @staticmethod
    def getDeviceProperties(device):
        return {"name": b"Stand-in"}


class Device:
    def __init__(self, device=None):
        if device is None:
            gpu.check_driver()
        self._id, self._outer = gpu.current if device is None else int(device), []

    @property
    def id(self):
        return self._id

    @property
    def mem_info(self):
        gpu.check_alive()
        return gpu.promised or gpu.capacity - gpu.used, gpu.capacity

    def __enter__(self):
        gpu.check_driver()
        self._outer.append(gpu.current)
        gpu.current = self.id
        return self

    def __exit__(self, *error):
        gpu.current = self._outer.pop()


class MemoryPool:
    def used_bytes(self):
        return gpu.used

    def free_bytes(self):
        return 0

    def get_limit(self):
        return 0

    def free_all_blocks(self):
        gpu.check_alive()
        gpu.releases += 1

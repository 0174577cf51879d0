"""CuPy, on one GPU."""

import importlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..errors import BackendError, brief, silenced
from ..guards import require
from ..lazy import lazy
from .arrays import Array, Computed, Counts, Floats, Indices, Keys, Mask, Offsets, SparseMatrix
from .base import Backend
from .compile_notice import compile_notice
from .forms import asked_form
from .self_check import first_fault

OLDEST_CUPY = (14, 2)
_INSTALL = 'pip install "cupy-cuda12x[ctk]>=14.2" (cupy-cuda13x for CUDA 13)'
_NO_DRIVER, _NO_DEVICE = 35, 100  # cudaErrorInsufficientDriver, cudaErrorNoDevice
# For each matrix, cuSOLVER's batched Jacobi method has been seen to take 1,049 numbers of 16 bytes.
_WORK_BYTES, _MOST_WORK_BYTES = 17_000, 2**29

_trusted_devices: set[int] = set()
_fused: dict[Callable[..., Array], Callable[..., Array]] = {}


class NoGpuError(BackendError):
    """Nothing is broken: this machine has no such GPU, or no CuPy or driver for it."""


def import_cupy() -> Any:
    try:
        with silenced():  # what CuPy cannot find, the probe reports
            cupy = importlib.import_module("cupy")
    except Exception as error:  # loading a broken library can raise anything
        if isinstance(error, ImportError) and error.name == "cupy":
            raise NoGpuError(f"the CuPy package is not installed; run: {_INSTALL}") from None
        raise BackendError(
            f"the CuPy package fails to load ({brief(error)}); run: {_INSTALL}"
        ) from None
    if tuple(int(part) for part in cupy.__version__.split(".")[:2]) < OLDEST_CUPY:
        raise BackendError(f"CuPy {cupy.__version__} is too old; run: {_INSTALL}")
    return cupy


def count_devices() -> int:
    """The number of GPUs, or an error that says why there is none."""
    cupy = import_cupy()
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except (RuntimeError, OSError) as error:
        status = getattr(error, "status", None)
        if status == _NO_DRIVER:
            raise NoGpuError(
                "the NVIDIA driver is missing, or too old for this CuPy; install it from "
                "https://www.nvidia.com/drivers and check it with nvidia-smi"
            ) from None
        if status != _NO_DEVICE:
            raise BackendError(
                f"the NVIDIA driver does not start ({brief(error)}); check it with nvidia-smi"
            ) from None
        count = 0
    if not count:
        raise NoGpuError("the driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return count


class CupyBackend(Backend):
    """One GPU. Making one raises `BackendError` unless the device passes the self-check."""

    name, wraps_indices = "cupy", True
    smallest_part = 2**22  # on less, launching a kernel takes longer than running it

    def __init__(self, device: int | None) -> None:
        count = count_devices()
        if device is not None and device >= count:
            raise NoGpuError(f"there is no GPU {device}; device must be from 0 to {count - 1}")
        self._unchecked: list[tuple[Array, str]] = []
        self.cupy, self.fuses = import_cupy(), asked_form() != "portable"
        try:
            self.device = self.cupy.cuda.Device(device)
            self.xp = cast(Any, importlib.import_module("array_api_compat.cupy"))
            self.sparse = importlib.import_module("cupyx.scipy.sparse")
            if self.device.id in _trusted_devices:
                return
            with self.active():
                fault = first_fault(self)
        except MemoryError:
            raise BackendError("the GPU has no free memory; see nvidia-smi for its users") from None
        except Exception as error:  # a missing library surfaces as any of several types
            raise BackendError(
                f"the CUDA libraries are missing or broken ({brief(error)}); run: {_INSTALL}"
            ) from error
        if fault:
            raise BackendError(
                f"the GPU failed its self-check: {fault} came out wrong; update the driver, "
                f"and reinstall with: {_INSTALL}"
            )
        _trusted_devices.add(self.device.id)

    @contextmanager
    def active(self) -> Iterator[None]:
        with self.device, compile_notice():
            try:
                yield
                while self._unchecked:
                    require(*self._unchecked.pop(0))
            finally:
                self._unchecked.clear()
                self.cupy.get_default_memory_pool().free_all_blocks()
                self.cupy.get_default_pinned_memory_pool().free_all_blocks()

    def describe(self) -> str:
        name = self.cupy.cuda.runtime.getDeviceProperties(self.device.id)["name"]
        return f"GPU {self.device.id}, {name.decode(errors='replace')}"

    def free_bytes(self) -> int:
        with self.device:
            pool = self.cupy.get_default_memory_pool()
            free = int(self.device.mem_info[0] + pool.free_bytes())
            limit = int(pool.get_limit())
            return min(free, limit - int(pool.used_bytes())) if limit else free

    def upload(self, array: NDArray[Any]) -> Array:
        return self.cupy.asarray(np.ascontiguousarray(array))

    def download(self, array: Array) -> NDArray[Any]:
        host: NDArray[Any] = array.get()
        return host

    def read(self, number: Array) -> int:
        if not self._unchecked:
            return int(number)
        checks = self._unchecked.copy()
        self._unchecked.clear()
        together = self.cupy.empty(1 + len(checks), np.int64)
        for place, value in enumerate([number, *(holds for holds, _ in checks)]):
            together[place] = value
        found, *verdicts = self.download(together).tolist()
        for verdict, (_, invariant) in zip(verdicts, checks, strict=True):
            require(verdict, invariant)
        return int(found)

    def require_soon(self, holds: Array, invariant: str) -> None:
        self._unchecked.append((holds, invariant))

    def csr(
        self, data: Array, indices: Indices, indptr: Offsets, shape: tuple[int, int]
    ) -> SparseMatrix:
        # Given the arrays, the constructor would wait for the device in order to check them.
        matrix = self.sparse.csr_array(shape, dtype=data.dtype)
        matrix.data = data
        matrix.indices, matrix.indptr = (x.astype(np.int32, copy=False) for x in (indices, indptr))
        # Saves the first product a test, and the synchronisation that goes with it.
        matrix.has_canonical_format = True
        return matrix

    def elementwise(self, function: Callable[..., Array], *values: Array) -> Computed:
        if not self.fuses:
            return super().elementwise(function, *values)
        if function not in _fused:
            _fused[function] = self.cupy.fuse(kernel_name=function.__name__)(
                lambda *traced: function(self, *traced)
            )
        return cast(Computed, _fused[function](*values))

    def offsets(self, counts: Counts | Mask) -> Offsets:
        starts = self.cupy.zeros(counts.shape[0] + 1, np.int32)
        starts[1:] = counts
        return cast(Offsets, self.cupy.cumsum(starts, dtype=np.int32))

    def segment_ids(self, starts: Offsets, total: int) -> Indices:
        if not (self.fuses and total):
            return super().segment_ids(starts, total)
        ids = self.cupy.empty(total, np.int32)
        _segment_lister(self.cupy)(starts, ids, size=(total + 15) // 16)
        return cast(Indices, ids)

    def numbered(self, mask: Mask) -> tuple[Offsets, Indices]:
        if not self.fuses:
            return super().numbered(mask)
        places = self.cupy.empty(self.read((before := self.offsets(mask))[-1]), np.int64)
        _place_lister(self.cupy)(mask, before[:-1], places)
        return before, places

    def take_each(self, columns: Sequence[Array], index: Indices) -> Sequence[Computed]:
        if not self.fuses:
            return super().take_each(columns, index)
        return cast(Sequence[Computed], _taker(self.cupy, len(columns))(index, *columns))

    def segment_count(self, groups: Indices, n_groups: int) -> Counts:
        counts = self.cupy.zeros(n_groups, np.int32)
        self.add_at(counts, groups, self._one)
        return cast(Counts, counts)

    @lazy
    def _one(self) -> Counts:
        """On the device, where a number would be put anew by each call."""
        return cast(Counts, self.cupy.ones((), np.int32))

    def in_order(self, keys: Keys) -> Keys:
        return cast(Keys, self.cupy.sort(keys))

    def minimum_at(self, out: Array, index: Indices, values: Array) -> None:
        self._extreme_at(self.cupy.minimum, out, index, values)

    def maximum_at(self, out: Array, index: Indices, values: Array) -> None:
        self._extreme_at(self.cupy.maximum, out, index, values)

    def _extreme_at(self, extreme: Any, out: Array, index: Indices, values: Array) -> None:
        """CuPy's atomics round float64 to float32, so floats are compared as integers."""
        if out.dtype.kind != "f":
            extreme.at(out, index, values)
            return
        keys, offered = (
            self.elementwise(_in_float_order, floats.astype(np.float64, copy=False).view(np.int64))
            for floats in (out, values)
        )
        extreme.at(keys, index, offered)
        out[:] = self.elementwise(_in_float_order, keys).view(np.float64)

    def eigenvalues(self, stack: Floats) -> Floats:
        """In parts, since cuSOLVER's work space dwarfs a small matrix, and is counted in int32."""
        count, size, _ = stack.shape
        room = min(self.free_bytes() // 2, _MOST_WORK_BYTES)
        at_once = max(room // (_WORK_BYTES + 32 * size**2), 1)
        parts = (stack[first : first + at_once] for first in range(0, count, at_once))
        return cast(Floats, self.xp.concat([self.xp.linalg.eigvalsh(part) for part in parts]))

    def second_eigenvector(self, matrix: SparseMatrix, start: Floats, max_products: int) -> Floats:
        eigsh = importlib.import_module("cupyx.scipy.sparse.linalg").eigsh
        # CuPy 14.2 overwrites v0.
        options = {"which": "LA", "v0": start.copy(), "maxiter": max_products, "tol": 1e-11}
        try:
            with np.errstate(all="ignore"):  # a breakdown overflows on the host, and is caught
                _, vectors = eigsh(matrix, 2, **options)
        except (np.linalg.LinAlgError, RuntimeError) as error:
            # A breakdown gives the first in 14.2, and the second in 14.3. CUDA raises subclasses.
            if type(error) not in (np.linalg.LinAlgError, RuntimeError):
                raise
            return start * float("nan")
        return cast(Floats, vectors[:, 0].copy())


@cache
def _segment_lister(cupy: Any) -> Any:
    """A thread searches for the segment of one element, and walks on through the next 15."""
    code = """
        int low = 0, high = starts.size() - 1;
        while (high - low > 1) {
            int middle = low + (high - low) / 2;
            if (starts[middle] <= 16 * i) low = middle; else high = middle;
        }
        for (long long k = 16 * i; k < 16 * i + 16 && k < ids.size(); ++k) {
            while (low + 2 < starts.size() && starts[low + 1] <= k) ++low;
            ids[k] = low;
        }
    """
    return cupy.ElementwiseKernel("raw T starts", "raw int32 ids", code, "segment_ids")


@cache
def _place_lister(cupy: Any) -> Any:
    code = "if (is_true) places[before] = i"
    return cupy.ElementwiseKernel("bool is_true, int32 before", "raw int64 places", code, "places")


@cache
def _taker(cupy: Any, count: int) -> Any:
    kinds = "ABCDEFGH"[:count]
    given, taken = (", ".join(map(form.format, kinds)) for form in ("raw {0} all{0}", "{0} own{0}"))
    code = "; ".join(map("own{0} = all{0}[place]".format, kinds))
    return cupy.ElementwiseKernel(f"T place, {given}", taken, code, "take_each")


def _in_float_order(_: Backend, bits: Array) -> Array:
    """Flip all but the sign of a negative float's bits, so that they sort as it does; or back."""
    return bits ^ ((bits >> 63) & (2**63 - 1))

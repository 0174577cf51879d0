"""CuPy, through the portable primitives."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import BackendError
from .base import Backend
from .level import Array, SparseMatrix

OLDEST_CUPY = (14, 2)
_INSTALL = 'pip install "cupy-cuda12x[ctk]>=14.2" (cupy-cuda13x for CUDA 13)'
_NO_DRIVER, _NO_DEVICE = 35, 100  # cudaErrorInsufficientDriver, cudaErrorNoDevice


def import_cupy() -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what CuPy cannot find, the probe reports
            cupy = importlib.import_module("cupy")
    except ImportError as error:
        cause = "is not installed" if error.name == "cupy" else f"fails to load ({_brief(error)})"
        raise BackendError(f"the CuPy package {cause}; run: {_INSTALL}") from None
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
            raise BackendError(
                "the NVIDIA driver is missing, or too old for this CuPy; install it from "
                "https://www.nvidia.com/drivers and check it with nvidia-smi"
            ) from None
        if status != _NO_DEVICE:
            raise BackendError(
                f"the NVIDIA driver does not start ({_brief(error)}); check it with nvidia-smi"
            ) from None
        count = 0
    if not count:
        raise BackendError("the driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return count


def _brief(error: BaseException) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


class CupyBackend(Backend):
    """One GPU. Making one raises `BackendError` unless a tiny sparse product works on it."""

    name = "cupy"

    def __init__(self, device: int | None) -> None:
        count = count_devices()
        if device is not None and device >= count:
            raise BackendError(f"there is no GPU {device}; device must be from 0 to {count - 1}")
        self.cupy = import_cupy()
        try:
            self.device = self.cupy.cuda.Device(device)
            self.xp = importlib.import_module("array_api_compat.cupy")
            self.sparse = importlib.import_module("cupyx.scipy.sparse")
            with self.device:
                works = self._probe()
        except MemoryError:
            raise BackendError("the GPU has no free memory; see nvidia-smi for its users") from None
        except Exception as error:  # a missing library surfaces as any of several types
            raise BackendError(
                f"the CUDA libraries are missing or broken ({_brief(error)}); run: {_INSTALL}"
            ) from None
        if not works:
            raise BackendError(f"cuSPARSE gave a wrong product; reinstall with: {_INSTALL}")

    def _probe(self) -> bool:
        xp = self.xp
        values = xp.astype(xp.arange(3), xp.float32)
        matrix = self.run_summer(xp.arange(2, dtype=xp.int32) * 3, values)
        return abs(float((matrix @ values)[0]) - 5.0) < 1e-3

    @contextmanager
    def active(self) -> Iterator[None]:
        with self.device:
            try:
                yield
            finally:
                self.cupy.get_default_memory_pool().free_all_blocks()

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

    def csr(
        self, data: Array, indices: Array, indptr: Array, shape: tuple[int, int]
    ) -> SparseMatrix:
        matrix = self.sparse.csr_array((data, indices, indptr), shape=shape)
        # Saves the first product a test, and the synchronisation that goes with it.
        matrix.has_canonical_format = True
        return matrix

    def second_eigenvector(self, matrix: SparseMatrix, start: Array, max_products: int) -> Array:
        try:
            eigsh = importlib.import_module("cupyx.scipy.sparse.linalg").eigsh
            # CuPy overwrites v0, and its tolerance is absolute.
            options = {"which": "LA", "v0": start.copy(), "maxiter": max_products, "tol": 1e-11}
            _, vectors = eigsh(matrix, 2, **options)
        except (ImportError, IndexError, np.linalg.LinAlgError):
            return start * float("nan")
        return vectors[:, 0].copy()

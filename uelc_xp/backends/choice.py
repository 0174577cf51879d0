"""Choose where a job runs, and see it through when a GPU fails."""

import os
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from ..errors import BackendError, InputError, brief, silenced, warn
from .base import Backend
from .cupy_backend import CupyBackend, NoGpuError, count_devices

Result = TypeVar("Result")
Notify: TypeAlias = Callable[[str], None]

NAMES = ("auto", "numpy", "cupy")
# Below this size, starting CUDA takes longer than the job.
GPU_FROM_LINKS = 1_000_000


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    backend: str = "auto"
    device: int | None = None
    threads: int | None = None

    @property
    def name(self) -> str:
        """The backend's name, with ``UELC_BACKEND`` standing in for "auto"."""
        if self.backend != "auto":
            return self.backend
        name = os.environ.get("UELC_BACKEND", "").strip().lower() or "auto"
        if name not in NAMES:
            raise ValueError(f"UELC_BACKEND must be auto, numpy or cupy, not {name!r}")
        return name


def allowed_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def gpu_backend(
    request: Request, n_links: int, input_device: int | None, notify: Notify = warn
) -> Backend | None:
    """The GPU to use, or None for the CPU."""
    device = input_device if request.device is None else request.device
    if request.name == "cupy":
        return CupyBackend(device)
    if request.name == "numpy" or (device is None and n_links < GPU_FROM_LINKS):
        return None
    try:
        with silenced():
            return CupyBackend(device)
    except BackendError as error:
        if device is not None or not isinstance(error, NoGpuError):
            notify(f"running on the CPU, because {error}")
        return None


def survey_gpus() -> list[tuple[int, Backend | str]]:
    """Each device with its backend, or the reason why there is none."""
    try:
        count = count_devices()
    except BackendError as error:
        return [(0, str(error))]
    found: list[tuple[int, Backend | str]] = []
    for device in range(count):
        try:
            found.append((device, CupyBackend(device)))
        except BackendError as error:
            found.append((device, f"GPU {device}: {error}"))
    return found


def run_guarded(
    request: Request,
    gpu: Backend,
    needed_bytes: int,
    on_gpu: Callable[[], Result],
    on_cpu: Callable[[], Result],
    notify: Notify = warn,
) -> Result:
    """Call `on_gpu`. If the device fails, fall back under "auto", and else give the cause.

    Options and graph were checked before, so whatever is not an `InputError` is put down to
    the device: a wrong number from it can surface as an error of any type.
    """
    cause: Exception | None = None
    try:
        with gpu.active():
            try:
                return on_gpu()
            except MemoryError:
                pass  # leave this block first: its traceback still holds the device arrays
            except Exception as error:
                traceback.clear_frames(error.__traceback__)
                raise
        trouble = (
            f"the GPU ran out of memory: this graph needs about {size_text(needed_bytes)}, "
            f"and {size_text(gpu.free_bytes())} is free"
        )
        way_out = "free some"
    except (InputError, Warning):
        raise
    except Exception as error:
        trouble = f"the GPU failed ({type(error).__name__}: {brief(error)})"
        # CUDA reports a kernel's crash at some later call, unless launches block.
        way_out, cause = "check it with `CUDA_LAUNCH_BLOCKING=1 uelc doctor`", error
    if request.name == "cupy":
        raise BackendError(f"{trouble}; {way_out}, or use the backend auto or numpy") from cause
    del cause
    notify(f"{trouble}; finishing on the CPU")
    return on_cpu()


def size_text(n_bytes: float) -> str:
    for unit, size in (("GB", 1e9), ("MB", 1e6)):
        if n_bytes >= size:
            return f"{n_bytes / size:,.1f} {unit}"
    return f"{n_bytes / 1e3:,.1f} kB"

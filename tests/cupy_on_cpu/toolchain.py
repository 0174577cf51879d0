"""g++ in the place of NVRTC. What it builds is kept in ``UELC_KERNEL_CACHE``."""

import fcntl
import hashlib
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent
_COMPILER = ["g++", "-std=c++17", "-O1", "-fPIC", "-w", "-fcf-protection=none"]
# As on a GPU, integers wrap, memory may be read as any type, and a * b + c is rounded once.
_FOR_KERNELS = ["-fwrapv", "-fno-strict-aliasing", "-fpermissive", "-fexpensive-optimizations"]
# Calls at each load and store, which `runtime.cpp` answers in the sanitiser's place.
_COUNTING = ["-fsanitize=thread", "--param=tsan-instrument-func-entry-exit=0", "-nodefaultlibs"]
counts_bytes = False
# Headers that need NVIDIA's compiler. `device.h` has the little of them that is used.
_EMPTIED = ["cupy/complex.cuh", "cupy/float16.cuh", "cupy/cuda_workaround.h"]
_EMPTIED += ["cuda/std/type_traits", "cuda/std/limits"]


def _compile(*arguments, source=None):
    run = subprocess.run([*_COMPILER, *arguments], input=source, capture_output=True, text=True)
    if run.returncode:
        # No Exception, or the library would take it for a fault of the device and fall back.
        raise SystemExit(f"g++ failed:\n{run.stderr[:3000]}\n{source or ''}")


def _cupy_headers():
    return Path(importlib.util.find_spec("cupy").origin).parent / "_core" / "include"


def _kernel_options(folder):
    fused = ["-mfma"] * (" fma " in Path("/proc/cpuinfo").read_text())
    return [*_FOR_KERNELS, *fused, *_COUNTING * counts_bytes, f"-I{folder}", f"-I{_cupy_headers()}"]


@cache
def _built():
    """The folder with the runtime and the precompiled header, named by all that they rest on."""
    if not shutil.which("g++"):
        raise SystemExit("running CuPy on the CPU needs g++; on Debian: apt-get install g++")
    ours = [path for path in _HERE.iterdir() if path.suffix in (".h", ".cpp")]
    inputs = [*sorted(ours), Path(__file__), *sorted(_cupy_headers().glob("cupy/*.cuh"))]
    digest = hashlib.sha256(subprocess.check_output(["g++", "--version"]))
    digest.update(f"{sysconfig.get_config_var('SOABI')} {_kernel_options('')}".encode())
    for path in inputs:
        digest.update(path.read_bytes())
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("UELC_KERNEL_CACHE") or caches / "uelc-xp-cupy-on-cpu")
    folder /= digest.hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            _build(folder)
            (folder / "done").touch()
    return folder


def _build(folder):
    for name in _EMPTIED:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    for name in ("device.h", "grid.h"):
        shutil.copyfile(_HERE / name, folder / name)
    _compile(*_kernel_options(folder), "-xc++-header", folder / "device.h")
    sources = (_HERE / "runtime.cpp", _HERE / "grid.cpp")
    python = f"-I{sysconfig.get_path('include')}"
    _compile("-O2", "-shared", "-Wl,-Bsymbolic", python, *sources, "-o", folder / "runtime.so")


def runtime_library():
    return _built() / "runtime.so"


def kernel_cache():
    return _built() / "kernels"


def source_folder():
    """For each kernel that was compiled, a JSON file with what NVRTC would have got."""
    return _built() / "sources"


def _compile_kernel(source, given_options, *_):
    """Like CuPy's call of NVRTC, this returns the image and a map of mangled names."""
    source_folder().mkdir(exist_ok=True)
    name = hashlib.sha256(source.encode()).hexdigest()
    (source_folder() / f"{name}.json").write_text(json.dumps([source, given_options]))
    has_barriers = int(bool(re.search(r"__sync|__shfl", source)))
    source = re.sub(
        r"extern __shared__ (.+) (\w+)\[\];", r"auto \2 = (\1*)dynamic_shared_memory;", source
    )
    for name in re.findall(r"__global__\s+void\s+(\w+)", source):
        source += f"\nEXPORT({name}, {has_barriers})"
    options = [*_kernel_options(_built()), "-include", "device.h", "-shared", "-Wl,-Bsymbolic"]
    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch) / "kernel.so"
        _compile(*options, "-fno-gnu-unique", "-xc++", "-", "-lm", "-o", image, source=source)
        return image.read_bytes(), None


def install():
    from cupy.cuda import compiler

    compiler._compile_using_nvrtc_no_warning = _compile_kernel
    compiler._preprocess = lambda *_: "g++"

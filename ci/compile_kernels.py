"""Compile with NVIDIA's own NVRTC every kernel that the tests on the real CuPy have caused.

That needs no driver. Run it after ``python -m bench.device --rehearse``.
"""

import json
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from cupy.cuda import nvrtc

from tests.cupy_on_cpu.toolchain import source_folder

# CuPy answers for its own kernels on the oldest card, so only ours are compiled for that too.
OLDEST, NEWEST = "sm_75", "sm_90"


def fault(source, options, architecture):
    """The compiler's log, if it refuses the kernel."""
    program = nvrtc.createProgram(source, "kernel.cu", [], [])
    # CuPy adds the last option itself, on its way to NVRTC.
    options = [*options, f"-arch={architecture}", "--device-as-default-execution-space"]
    try:
        nvrtc.compileProgram(program, options)
        return None if nvrtc.getCUBIN(program) else "no machine code"
    except nvrtc.NVRTCError:
        return nvrtc.getProgramLog(program)
    finally:
        nvrtc.destroyProgram(program)


def main():
    kernels = [json.loads(path.read_text()) for path in source_folder().glob("*.json")]
    files = (Path(__file__).parent.parent / "uelc_xp" / "kernels" / "fused").glob("*.py")
    ours = re.findall(r"@rawkernel\ndef (\w+)", "".join(map(Path.read_text, files)))
    if missing := [n for n in ours if not any(f"void {n}(" in source for source, _ in kernels)]:
        sys.exit(f"no test has caused the fused kernels {missing}")
    assert fault("__global__ void wrong() { nonsense; }", [], NEWEST)

    fused = [kernel for kernel in kernels if any(f"void {n}(" in kernel[0] for n in ours)]
    jobs = [*((*kernel, NEWEST) for kernel in kernels), *((*kernel, OLDEST) for kernel in fused)]
    with ProcessPoolExecutor() as pool:
        faults = list(filter(None, pool.map(fault, *zip(*jobs, strict=True))))
    print(*faults[:5], sep="\n")
    print(f"{len(kernels)} kernels for {NEWEST}, {len(fused)} for {OLDEST}: {len(faults)} refusals")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()

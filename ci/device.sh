#!/usr/bin/env bash
# The GPU benchmark's rehearsal, with no more than a bare GPU machine has. The argument is a scratch folder.
set -euo pipefail
python3 -m venv "$1/bare"
bin=$1/bare/bin
"$bin/pip" install -q "cupy-cuda13x==14.2.*" "cuda-toolkit[cublas,cudart,cusparse,nvjitlink,nvrtc]==13.*" \
    array-api-compat charset-normalizer numba pandas pyarrow pytest scipy tqdm
export UELC_KERNEL_CACHE=$1/kernels

echo "== Without a GPU, the benchmark says so"
if ! "$bin/python" -c "import cupy, sys; sys.exit(not cupy.is_available())"; then
    if "$bin/python" -m bench.device --out "$1/figures"; then exit 1; fi
fi

echo "== The GPU tests are collected without the dev extra"
"$bin/pytest" -q --cupy-on-cpu -m cupy --collect-only | tail -n 1

echo "== Its rehearsal, on CuPy 14.2 with the CPU as the device"
"$bin/python" -m bench.device --rehearse --minutes 15 --out "$1/figures" ||
    { cat "$1"/figures/*.log; exit 1; }

echo "== After uelc doctor, nothing is left to compile"
"$bin/pip" install -q networkx
"$bin/pytest" -q --cupy-on-cpu -m cupy -k doctor tests/backends/test_compile_notice.py

echo "== All those kernels, with NVIDIA's compiler"
"$bin/python" -m ci.compile_kernels

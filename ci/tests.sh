#!/usr/bin/env bash
# All that needs the dev extra. The argument is a scratch folder.
set -euo pipefail
stage() { echo "== $1 (after $SECONDS s)"; }

stage "The README's test command"
command=$(grep -m1 '^python3 .*pytest' README.md)
echo "$command"
time bash -c "$command"

stage "ruff and mypy"
.venv/bin/ruff check .
.venv/bin/ruff format --check .
.venv/bin/mypy

stage "The slow tests"
.venv/bin/pytest -q -n 2 --dist loadfile -m slow

stage "The newest CuPy: without a driver, and then with its kernels on the CPU"
.venv/bin/pip install -q "cupy-cuda12x" "cuda-toolkit[cublas,cudart,cusparse,nvjitlink,nvrtc]==12.*"
.venv/bin/python ci/check_no_driver.py
UELC_KERNEL_CACHE=$1/newest-kernels .venv/bin/pytest -q --cupy-on-cpu -m cupy -k "not doctor" \
    tests/backends/test_primitives.py tests/backends/test_compile_notice.py tests/walks/test_spectral.py

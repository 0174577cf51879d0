#!/usr/bin/env bash
# Every check, on a copy of the project and in new virtual environments.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
# Python then compiles only the modules that are used, and each once.
export PIP_COMPILE=0 PIP_DISABLE_PIP_VERSION_CHECK=1
export OPENBLAS_THREAD_TIMEOUT=4 # idle threads sleep, and leave their core to another test
unset PYTHONDONTWRITEBYTECODE PYTHONPATH

stage() { echo "== $1 (after $SECONDS s)"; }

mkdir "$scratch/project"
git ls-files -z --cached --others --exclude-standard |
    tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$scratch/project"
cd "$scratch/project"

# These take the time that the others leave a core idle.
{ nice bash ci/install.sh "$scratch" && nice bash ci/lowest.sh "$scratch"; } >"$scratch/install.log" 2>&1 &
installing=$!

stage "The README's test command"
command=$(grep -m1 '^python3 .*pytest' README.md)
echo "$command"
bash -c "$command"

stage "The slow tests"
.venv/bin/pytest -q -n auto -m slow

stage "ruff and mypy"
.venv/bin/ruff check .
.venv/bin/ruff format --check .
.venv/bin/mypy

stage "The real CuPy: without a driver, and then with its kernels on the CPU"
.venv/bin/pip install -q -e ".[cuda12]"
.venv/bin/python ci/check_no_driver.py
export UELC_KERNEL_CACHE=$scratch/kernels
.venv/bin/pytest -q -n auto --cupy-on-cpu -m cupy tests/backends tests/kernels tests/walks/test_spectral.py

stage "All those kernels, with NVIDIA's compiler"
.venv/bin/python -m ci.compile_kernels

status=0
wait "$installing" || status=$?
cat "$scratch/install.log"
[[ $status -eq 0 ]] || exit "$status"

stage "The explorer from that wheel, in Chromium"
.venv/bin/python -m tests.explorer.browser "$scratch/from-a-wheel.html" "3 communities"
stage "All have passed"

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

mkdir "$scratch/project"
git ls-files -z --cached --others --exclude-standard |
    tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$scratch/project"
cd "$scratch/project"

# Side by side with the tests, so that no core waits for a download.
others() { for part in device lowest install; do bash "ci/$part.sh" "$scratch" || return; done; }
others >"$scratch/others.log" 2>&1 &
status=0
bash ci/tests.sh "$scratch" || status=$?
echo "== The tests have ended (after $SECONDS s)"
wait $! || status=$?
cat "$scratch/others.log"
[[ $status -eq 0 ]] || exit "$status"

echo "== The explorer from that wheel, in Chromium"
.venv/bin/python -m tests.explorer.browser "$scratch/from-a-wheel.html" "3 communities"
echo "== All have passed (after $SECONDS s)"

#!/usr/bin/env bash
# The lowest versions that pyproject.toml declares. The argument is a scratch folder.
set -euo pipefail
echo "== The lowest versions"
python3 -m venv "$1/lowest"
bin=$1/lowest/bin
"$bin/python" - >"$1/lowest.txt" <<'END'
import re, tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = (project["optional-dependencies"][name] for name in ("plot", "convert", "points", "anndata"))
for requirement in sum(extras, project["dependencies"]):
    print(re.sub(r">=([\d.]+).*", r"==\1.*", requirement))
END
"$bin/pip" install -q -r "$1/lowest.txt" hypothesis igraph polars pydot pytest xlwt
"$bin/pip" install -q --no-deps .
# That scikit-learn's checks do not load without the second variable.
export NUMBA_CACHE_DIR=$1/lowest-cache SCIPY_ARRAY_API=1
"$bin/pytest" -q --disable-warnings -k "not cupy and not portable" \
    tests/io tests/graph \
    tests/results/test_enrichment.py tests/results/test_changes.py tests/results/test_kinds.py \
    tests/metrics tests/plots/test_after.py tests/test_other_tools.py

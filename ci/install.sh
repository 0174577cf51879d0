#!/usr/bin/env bash
# Install as users do, outside the checkout. The argument is a scratch folder.
set -euo pipefail
project=$PWD
cd "$1"
python3 -m venv user
bin=$PWD/user/bin

runs_the_example() {
    "$bin/uelc" detect --example karate -o links.csv
    [[ $(wc -l <links.csv) -eq 79 ]]
    rm links.csv
}

refuses() {
    local expected=$1 message
    shift
    if message=$("$bin/uelc" "$@" 2>&1); then return 1; fi
    echo "$message"
    [[ $message == *"$expected"* && $message != *Traceback* ]]
}

echo "== From a wheel, without extras"
"$bin/pip" wheel -q --no-deps -w wheels "$project"
"$bin/pip" install -q wheels/*.whl
runs_the_example
"$bin/uelc" detect --example karate -q -o from-a-wheel.html
refuses "pip install matplotlib" detect --example karate --plot karate.png
refuses 'pip install "cupy-cuda12x' detect --example karate --backend cupy

echo "== From a git URL"
git init -q repository
git -C repository --work-tree="$project" add -A
git -C repository -c user.name=ci -c user.email=ci@example.invalid commit -q -m "Snapshot"
"$bin/pip" uninstall -q -y uelc-xp
"$bin/pip" install -q "git+file://$PWD/repository"
runs_the_example

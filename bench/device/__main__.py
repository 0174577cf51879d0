"""Check and time uelc-xp on a GPU. Each stage writes its figures as it goes."""

import argparse
import sys
from pathlib import Path

from .fast import fast
from .right import right
from .stage import Options, Stage, StepError
from .where import where

STAGES = {stage.__name__: stage for stage in (right, fast, where)}


def parsed(words):
    parser = argparse.ArgumentParser(prog="python -m bench.device", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=STAGES, default=list(STAGES), help="default: all stages")
    add("--out", type=Path, default=Path("build/device"), help="default: %(default)s")
    add("--graph", type=Path, action="append", default=[], help="a further file for `right`")
    add("--minutes", type=float, default=7.5, help="the most for a stage; default: %(default)s")
    add("--rehearse", action="store_true", help="at small sizes, with the CPU as CuPy's device")
    given = parser.parse_args(words)
    if missing := [path for path in given.graph if not path.exists()]:
        parser.error(f"there is no file {missing[0]}")
    if not given.minutes > 0:
        parser.error("--minutes must be above 0")
    return given


def main(words=None):
    given = parsed(words)
    options = Options(given.out, given.graph, 60 * given.minutes, given.rehearse)
    failures = 0
    for name in given.only:
        try:
            with Stage(name, options) as stage:
                STAGES[name](stage)
        except StepError as error:  # the stages catch those of their own steps
            print(f"No GPU can be used: {error}", file=sys.stderr)
            return 2
        failures += stage.failures
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())

import argparse
import warnings

import uelc_xp as ux

from .. import report
from . import real, synthetic

PARTS = {
    "walk": real.walk,
    "counts": real.counts,
    "words": real.words,
    "bkn": synthetic.two_communities,
    "lfr": synthetic.node_communities,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.paper")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--quick", action="store_true", help="few instances: a few minutes")
    parser.add_argument("--out", default="build/bench", help="the folder for the pictures")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ux.UelcWarning)
    report.machine("networkx", "networkit")
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()

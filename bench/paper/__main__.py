"""Every experiment of the paper."""

from .. import report
from . import real, synthetic

PARTS = {
    "walk": real.walk,
    "counts": real.counts,
    "words": real.words,
    "bkn": synthetic.two_communities,
    "lfr": synthetic.node_communities,
}


if __name__ == "__main__":
    report.run("paper", __doc__, PARTS, ("networkx", "networkit"), "--quick")

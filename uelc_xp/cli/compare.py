"""``uelc compare``."""

from argparse import Namespace
from collections import Counter

import numpy as np

from .. import writing
from ..io.writers.tables import write_columns
from ..results import load
from ..results.matching import EVENTS, events
from .sparing import refuse_inputs, sparing

_SHOWN_ROWS = 40


def compare(options: Namespace) -> int:
    suffix = options.output and writing.checked_suffix(options.output, "summary")
    refuse_inputs([options.output] * bool(suffix), [options.before, options.after])
    before, after = load(options.before), load(options.after)
    table = events(before, after)
    columns = table | {s: np.where(table[s] < 0, None, table[s]) for s in ("before", "after")}  # type: ignore[call-overload]
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    # A split is one event of several rows, and so is a merge.
    counts = Counter(
        event for _, event in {(b if e in ("merged", "born") else a, e) for a, b, _, e in rows}
    )
    print(f"{before.n_communities:,} communities before, and {after.n_communities:,} after")
    print(", ".join(f"{event}: {counts[event]:,}" for event in EVENTS))
    print("\nbefore    after  jaccard  event")
    for *pair, jaccard, event in sorted(rows, key=lambda row: row[3] == "continued")[:_SHOWN_ROWS]:
        first, second = ("-" if number is None else number for number in pair)
        print(f"{first:>6} {second:>8} {jaccard:>8.2f}  {event}")
    if len(rows) > _SHOWN_ROWS:
        print(f"{'...':>6} and {len(rows) - _SHOWN_ROWS:,} more; -o FILE writes all")
    if suffix:
        with sparing(options.output), writing.opened(options.output) as stream:
            write_columns(after, columns, stream, suffix)
        print(f"wrote {options.output}")
    return 0

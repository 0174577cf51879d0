"""Limits that keep a small file from taking all the memory. `docs/formats.md` explains them."""

import math
import os
from contextlib import suppress
from pathlib import Path

LINE_BYTES = 64 * 2**20
COLUMNS = 250_000
NESTING = 200
# Beyond these, a file must have a byte for each.
DECLARED_NODES, UNNAMED_NODES = 10_000_000, 1_000_000
IMPLIED_LINKS, SHEET_CELLS = 1_000_000, 20_000_000
# Past the first bytes, a file may unpack to this many times its size.
FREE_BYTES, EXPANSION = 128 * 2**20, 100


class LimitError(ValueError):
    """The file may be sound, so no reader should call it damaged."""


def _factor() -> float:
    text = os.environ.get("UELC_LIMITS", "").strip() or "1"
    with suppress(ValueError):
        if 0 < (factor := float(text)) < math.inf:
            return factor
    raise LimitError(f"UELC_LIMITS must be a positive number, such as 10, not {text!r}")


def raised(limit: float) -> int:
    return int(limit * _factor())


def check(found: int, limit: float, what: str) -> None:
    """`what` is a clause about the file, with {} for the number."""
    if found > (most := raised(limit)):
        enough = 10 ** max(len(str(int(found // max(int(limit), 1)))), 1)
        raise LimitError(
            f"{what.format(f'{found:,}')}, and the limit is {most:,}; if the file is sound, "
            f"raise the limits with the environment variable UELC_LIMITS={enough}"
        )


def check_nesting(depth: int) -> None:
    if depth > 10:  # spares a look at the environment for each element
        check(depth, NESTING, "it is nested at least {} deep")


def check_size(size: int) -> None:
    check(size, memory() // 2, "it holds at least {} bytes, over half of this machine's memory")


def check_room(size: int, what: str) -> None:
    """Before something that a cluster holds is brought to this machine."""
    if size > (most := memory() // 2):
        raise LimitError(
            f"{what} would take about {size / 1e9:,.1f} GB here, where there is room for "
            f"{most / 1e9:,.1f}; write the links to a folder, and use what is per node"
        )


def check_unpacked(size: int, packed: float) -> None:
    """`packed` is the part of the file that gave these bytes."""
    check(size, max(FREE_BYTES, EXPANSION * packed), "it unpacks to at least {} bytes")
    check_size(size)


def memory() -> int:
    """The machine's, or what a container or a limit on the process leaves of it."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text("ascii")))
    with suppress(ImportError):
        import resource

        sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((size for size in sizes if size > 0), default=32 * 2**30)  # Windows tells none

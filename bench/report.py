"""What every benchmark takes and prints, and how it saves a picture."""

import argparse
import os
import platform
from importlib import metadata
from pathlib import Path

from uelc_xp.backends.choice import allowed_cores

from .measure import hide_remarks

_FLAGS = {
    "--backend": {"choices": ("numpy", "cupy"), "default": "numpy", "help": "default: numpy"},
    "--quick": {"action": "store_true", "help": "few instances: a few minutes"},
}


def run(name, about, parts, packages, *flags, on_request=()):
    """Call the parts that the command line asks for, each with its options."""
    parser = argparse.ArgumentParser(prog=f"python -m bench.{name}", description=about)
    usual = [part for part in parts if part not in on_request]
    parser.add_argument("--only", nargs="+", choices=parts, default=usual)
    parser.add_argument("--out", default="build/bench", help="the folder for the pictures")
    for flag in flags:
        parser.add_argument(flag, **_FLAGS[flag])
    options = parser.parse_args()
    os.environ["UELC_KERNELS"] = "compiled"  # the same results, and this many runs repay them
    hide_remarks()
    machine(*packages)
    for part in options.only:
        parts[part](options)


def machine(*packages):
    names = ("numpy", "scipy", "numba", *packages)
    versions = ", ".join(f"{name} {version(name) or 'not installed'}" for name in names)
    hardware = f"{allowed_cores()} cores, {platform.machine()}"
    print(f"{hardware}, Python {platform.python_version()}, {versions}")


def version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def table(title, header, rows):
    """Print Markdown, a row at a time. Returns the rows."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    done = []
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
        done.append(row)
    return done


def target(name, value, *, at_most=None, at_least=None):
    met = value <= at_most if at_least is None else value >= at_least
    bound = f"at most {at_most}" if at_least is None else f"at least {at_least}"
    print(
        f"{'met   ' if met else 'MISSED'} {name}: {value:.{5 if value >= 1000 else 3}g} ({bound})",
        flush=True,
    )


def panels(rows, columns, size):
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def save(figure, folder, name):
    Path(folder).mkdir(parents=True, exist_ok=True)
    figure.savefig(path := Path(folder) / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nwrote {path}", flush=True)

"""What every benchmark prints, and how it saves a picture."""

import platform
from importlib import metadata
from pathlib import Path

from uelc_xp.backends.choice import allowed_cores


def machine(*packages):
    names = ("numpy", "scipy", "numba", *packages)
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    hardware = f"{allowed_cores()} cores, {platform.machine()}"
    print(f"{hardware}, Python {platform.python_version()}, {versions}")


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
    print(f"{'met   ' if met else 'MISSED'} {name}: {value:.3g} ({bound})", flush=True)


def panels(rows, columns, size):
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def save(figure, folder, name):
    Path(folder).mkdir(parents=True, exist_ok=True)
    figure.savefig(path := Path(folder) / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nwrote {path}", flush=True)

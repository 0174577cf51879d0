"""Cytoscape's name for a link: "source (kind) target"."""

import re
from collections.abc import Sequence

BRACKETS = re.compile(r"\s\([^()]*\)(?=\s)")


def kind_column(names: Sequence[str]) -> int | None:
    """The one that repeats the part in brackets."""
    return next((k for k, name in enumerate(names) if name.lower() == "interaction"), None)


def split_ends(names: Sequence[str], kinds: Sequence[object] | None) -> tuple[list[str], list[str]]:
    sources, targets = [], []
    for row, name in enumerate(names):
        parts = BRACKETS.split(name)
        if len(parts) != 2 and kinds is not None:  # a node's own name has brackets
            parts = name.split(f" ({kinds[row]}) ")
        if len(parts) != 2 or not all(part.strip() for part in parts):
            raise ValueError(
                f"the link {name[:60]!r} is not named as 'source (kind) target'; "
                "export the network from Cytoscape as GraphML or SIF"
            )
        sources.append(parts[0].strip())
        targets.append(parts[1].strip())
    return sources, targets

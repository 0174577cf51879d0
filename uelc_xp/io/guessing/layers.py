"""Tables of a multilayer network, in the layouts of muxViz and Infomap.

They are ``layer node node weight``, ``node layer node layer weight`` and ``layer node layer node
weight``, each with or without the weight.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...graph.names import is_integer, words_of

Cells = Sequence[str]

_FEWEST_ROWS = 6


class Multilayer(NamedTuple):
    layers: tuple[int, ...]  # the column of the layers, or one for each end
    ends: tuple[int, int] | None = None  # unless they are still to be found


def names_a_layer(name: str) -> bool:
    return not {"layer", "layers"}.isdisjoint(words_of(name.replace("layerid", "layer")))


def note_on_links_between(count: int) -> list[str]:
    return [f"links between two layers, which count in the first: {count:,}"] * bool(count)


def multilayer_of(names: Sequence[str] | None, rows: Sequence[Cells]) -> Multilayer | None:
    """`rows` are a sample, in the table's order."""
    if names is not None:
        named = tuple(k for k, name in enumerate(names) if names_a_layer(name))
        if named in ((0, 2), (1, 3)) and len(names) > 3:
            return Multilayer(named, (1 - named[0], 3 - named[0]))
        return Multilayer(named) if 0 < len(named) <= len(names) - 2 else None
    if len(rows) < _FEWEST_ROWS or len(rows[0]) not in (3, 4, 5):
        return None
    columns: list[Cells] = list(zip(*rows, strict=True))
    if len(columns) > 3 and (first := _layer_of_each_end(columns)) is not None:
        return Multilayer((first, first + 2), (1 - first, 3 - first))
    return Multilayer((0,), (1, 2)) if len(columns) == 4 and _leads_with_layers(columns) else None


def _layer_of_each_end(columns: list[Cells]) -> int | None:
    """Most links stay in their layer, or join a node to itself in another."""
    alike = [sum(map(str.__eq__, columns[k], columns[k + 2])) / len(columns[0]) for k in (0, 1)]
    if sum(alike) < 0.6:
        return None
    values = [len({*columns[k], *columns[k + 2]}) for k in (0, 1)]
    first = values.index(min(values)) if min(alike) > 0.05 else alike.index(max(alike))
    is_shared = not set(columns[1 - first]).isdisjoint(columns[3 - first])
    return first if is_shared and values[1 - first] > 3 else None


def _leads_with_layers(columns: list[Cells]) -> bool:
    """They count up from 0 or 1, and the next two columns hold the same nodes."""
    if not all(is_integer(cell) for column in columns[:3] for cell in column):
        return False
    layers, first, second = list(map(int, columns[0])), set(columns[1]), set(columns[2])
    counts_up = layers[0] in (0, 1) and layers == sorted(layers) and layers[-1] < len(layers) / 3
    share = 2 * len(first & second) > max(len(first), len(second), 2 * _FEWEST_ROWS - 6)
    return counts_up and share and 2 * len(set(layers)) > layers[-1]

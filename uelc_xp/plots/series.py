"""Results one after another, as an alluvial diagram (Rosvall and Bergstrom, 2010)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..graph.layers import key_texts
from ..io.colours import GREY, colour
from ..options import whole_number
from ..results import LinkCommunities, NodeCommunities
from .canvas import axes

_OTHERS, _BAR = -1, 0.05
_MOST_LAYERS, _MOST_NAMED = 200, 16


def flow(
    results: Sequence[LinkCommunities | NodeCommunities] | LinkCommunities,
    /,
    *,
    ax: Any = None,
    names: Sequence[object] | None = None,
    largest: int = 12,
) -> Any:
    """Draw how the nodes move between the main communities of a series of results.

    Parameters
    ----------
    results : sequence of results, or one with layers
        Two or more, in their order. Each is a column, with a bar for each community. Across
        layers a community keeps its number and its colour, also after a pause.
    ax : matplotlib.axes.Axes, optional
    names : sequence, optional
        What to write below the columns, such as dates.
    largest : int
        So many communities of each result get a bar. The others share a grey one.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.link_communities(ux.example("les-miserables"))
    >>> len(flow([found, found.recut(n_communities=3)]).patches)
    11
    """
    if isinstance(results, LinkCommunities) and len(keys := results.layers) > 1:
        if len(keys) > _MOST_LAYERS:
            raise ValueError(
                f"{len(keys):,} layers are too many to draw (the limit is {_MOST_LAYERS}); give a "
                "longer window, or a list of some, as in [found.layer(key) for key in keys]"
            )
        results = list(map(results.layer, keys))
    results = list(results) if isinstance(results, Iterable) else []
    if len(results) < 2 or not all(
        isinstance(x, LinkCommunities | NodeCommunities) for x in results
    ):
        raise TypeError("flow needs a list of two or more results, or one with layers")
    whole = results[0]._whole if len({id(found._whole) for found in results}) == 1 else None
    if names is None:
        texts = key_texts(whole.layers) if whole else None
        names = [texts[found._layer] if texts else k for k, found in enumerate(results)]
    if len(names) != len(results):
        raise ValueError(f"names needs one entry for each of the {len(results)} results")
    columns = [_bars_of_nodes(found, whole_number("largest", largest, 1)) for found in results]
    flows = [Counter(), *map(_moves, pairwise(results), pairwise(columns))]
    ax, gap = axes(ax, (min(2.5 + 2 * len(results), 14), 6)), max(map(len, columns)) / 60
    tops: list[dict[int, float]] = []
    shades: list[dict[int, str]] = []
    for x, (bars, moves) in enumerate(zip(columns, flows, strict=True)):
        earlier = tops[-1] if x else {}
        tops.append(_stacked(Counter(bars.values()), moves, earlier, gap))
        own = list(tops[-1])
        shades.append({bar: colour(bar) for bar in own} if whole else _shades(own, moves, shades))
        for bar, size in Counter(bars.values()).items():
            ax.bar(x, size, 2 * _BAR, tops[-1][bar], color=shades[-1][bar], zorder=3)
            if size > gap and (len(results) <= _MOST_NAMED or bar not in earlier):
                text, y = "others" if bar == _OTHERS else str(bar), tops[-1][bar] + size / 2
                ax.text(x + 1.4 * _BAR, y, text, va="center", fontsize=8, zorder=4)
    for x, moves in enumerate(flows[1:]):
        _draw_ribbons(ax, x, moves, tops[x], tops[x + 1], shades[x])
    named = range(0, len(results), 1 + (len(results) - 1) // _MOST_NAMED)
    slant = {"rotation": 30, "ha": "right"} if sum(len(str(names[x])) for x in named) > 90 else {}
    ax.set_xticks(named, [str(names[x]) for x in named], parse_math=False, **slant)
    ax.set(yticks=[], frame_on=False, title="Nodes by their main community")
    ax.invert_yaxis()
    return ax


def _bars_of_nodes(found: LinkCommunities | NodeCommunities, largest: int) -> dict[int, int]:
    linked = (found.graph.degrees > 0) & found.graph._is_member
    main = getattr(found, "node_labels", found.labels)[linked]
    shown = np.argsort(-np.bincount(main), kind="stable")[:largest]
    bars = np.where(np.isin(main, shown), main, _OTHERS)
    return dict(zip(np.flatnonzero(linked).tolist(), bars.tolist(), strict=True))


def _moves(results: Sequence[Any], columns: Sequence[dict[int, int]]) -> Counter[tuple[int, int]]:
    (old, new), (before, after) = (found.graph._index for found in results), columns
    now = new.places_of_nodes(old).tolist()
    return Counter((bar, after[now[node]]) for node, bar in before.items() if now[node] in after)


def _stacked(
    sizes: Counter[int], moves: Counter[tuple[int, int]], earlier: dict[int, float], gap: float
) -> dict[int, float]:
    """Each bar's top. It lies near those that its nodes came from, so that few ribbons cross."""

    def place(bar: int) -> tuple[bool, float, int]:
        came = [(earlier[a], count) for (a, b), count in moves.items() if b == bar]
        mean = sum(y * n for y, n in came) / sum(n for _, n in came) if came else np.inf
        return bar == _OTHERS, mean, bar

    order = sorted(sizes, key=place)
    tops = np.cumsum([0, *(sizes[bar] + gap for bar in order)]).tolist()
    return dict(zip(order, tops, strict=False))


def _shades(
    bars: list[int], moves: Counter[tuple[int, int]], earlier: list[dict[int, str]]
) -> dict[int, str]:
    """A bar's colour goes on with most of its nodes."""
    shades = {_OTHERS: GREY}
    for (a, b), _ in moves.most_common():
        if b not in shades and earlier[-1][a] not in shades.values():
            shades[b] = earlier[-1][a]
    used = len({shade for column in earlier for shade in column.values()} - {GREY})
    new = [bar for bar in bars if bar not in shades]
    return shades | {bar: colour(used + k) for k, bar in enumerate(new)}


def _draw_ribbons(
    ax: Any,
    x: int,
    moves: Counter[tuple[int, int]],
    left: dict[int, float],
    right: dict[int, float],
    shades: dict[int, str],
) -> None:
    along, starts, ends = np.linspace(0, 1, 30), dict(left), dict(right)
    for a, b in sorted(moves, key=lambda pair: (left[pair[0]], right[pair[1]])):
        top = starts[a] + (ends[b] - starts[a]) * along**2 * (3 - 2 * along)
        style = {"color": shades[a], "alpha": 0.4, "linewidth": 0}
        ax.fill_between(x + _BAR + along * (1 - 2 * _BAR), top, top + moves[a, b], **style)
        starts[a] += moves[a, b]
        ends[b] += moves[a, b]

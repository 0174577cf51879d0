"""The user's attributes on the page, and what is typical of each community."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.attributes import Attributes, as_words, listed
from ..graph.names import words_of
from ..graph.terms import is_free_text, terms_in

# For the nodes, and again for the links: the values' text, and a byte for each code.
MOST_BYTES = 8_000_000
_CHANCE = 0.05
# Whole numbers with more values than this may be amounts as well as kinds.
_FEW_KINDS = 12
_MOST_TYPICAL = 4
_NAMES_A_NODE = re.compile(
    r"((node|gene|protein|preferred|display|shared) )?(name|label|id)|(\w+ )?symbol|gene"
)


class Coded(NamedTuple):
    name: str
    texts: list[str]  # the distinct values
    values: list[Any]  # the same, as they are
    codes: NDArray[np.int64]  # 0 where the value is missing, and else its place plus 1
    is_numeric: bool


class _Finding(NamedTuple):
    community: int
    surprise: float  # in nats, beyond what chance would give in some value
    entry: dict[str, Any]


def fit_to_share(graph: Graph, show: Collection[str]) -> tuple[list[Attributes], list[str]]:
    """Those of nodes and of links, without free text unless it is in `show`; and its names."""
    show, own = check_shown(graph, show), [graph.node_attributes, graph.link_attributes]
    naming = [name for name in own[0] if _NAMES_A_NODE.fullmatch(" ".join(words_of(name)))]
    kept = [
        {name: x for name, x in some.items() if name in wanted or not is_free_text(name, x)}
        for some, wanted in zip(own, ([*show, *naming], show), strict=True)
    ]
    return kept, [
        name for some, ours in zip(own, kept, strict=True) for name in some if name not in ours
    ]


def check_shown(graph: Graph, show: Collection[str]) -> list[str]:
    names = [show] if isinstance(show, str) else list(show)
    for name in names:
        if name not in (known := [*graph.node_attributes, *graph.link_attributes]):
            raise ValueError(
                f"there is no attribute {name!r} to show; the network has {known or 'none'}"
            )
    return names


def coded_within_budget(
    attributes: Attributes, rows: NDArray[Any]
) -> tuple[list[Coded], list[str]]:
    """And the names of those that were too large."""
    coded = [_coded(name, values[rows]) for name, values in attributes.items()]
    sizes = {each.name: len(rows) + sum(map(len, each.texts)) for each in coded}
    by_size = sorted(sizes, key=sizes.__getitem__)
    kept = by_size[: np.searchsorted(np.cumsum(sorted(sizes.values())), MOST_BYTES, "right")]
    return [each for each in coded if each.name in kept], [n for n in sizes if n not in kept]


def _coded(name: str, array: NDArray[Any]) -> Coded:
    values = listed(array)
    texts = [
        None if x is None else f"{x:.15g}" if isinstance(x, float) else as_words(x) for x in values
    ]
    distinct = {text: x for text, x in zip(texts, values, strict=True) if text is not None}
    code = {None: 0} | {text: place for place, text in enumerate(distinct, 1)}
    is_numeric = all(type(x) in (int, float) and abs(x) < 1e150 for x in distinct.values())
    codes = np.array([code[text] for text in texts], np.int64)
    return Coded(name, list(distinct), list(distinct.values()), codes, is_numeric)


def typical(belongs: sp.csr_array, attributes: list[Coded]) -> dict[int, list[dict[str, Any]]]:
    """By community, the values that are commoner in it than chance explains, the clearest first.

    Of a number, it is the mean that differs. Each attribute gives one finding at most.
    """
    members, best = sp.csr_array(belongs.T, dtype=np.int64), dict[tuple[int, int], _Finding]()
    for number, attribute in enumerate(attributes):
        is_whole = attribute.is_numeric and all(x % 1 == 0 for x in attribute.values)
        findings: list[_Finding] = []
        if is_whole or not attribute.is_numeric:
            findings += _common_values(members, attribute)
        if attribute.is_numeric and (not is_whole or len(attribute.values) > _FEW_KINDS):
            findings += _unusual_means(members, attribute)
        for finding in sorted(findings, key=lambda each: each.surprise):
            best[finding.community, number] = finding
    found: dict[int, list[dict[str, Any]]] = {}
    for (community, number), finding in sorted(best.items(), key=lambda item: -item[1].surprise):
        if len(own := found.setdefault(community, [])) < _MOST_TYPICAL:
            own.append({"attribute": number, **finding.entry})
    return found


def _common_values(members: sp.csr_array, attribute: Coded) -> Iterator[_Finding]:
    """By Hoeffding's (1963) bound on the hypergeometric tail. Each item of a list counts."""
    from scipy.special import rel_entr

    place: dict[str, int] = {}
    items = terms_in([None if attribute.is_numeric else x for x in attribute.values])
    terms = [
        {place.setdefault(term, len(place)) for term in some or [text]}
        for some, text in zip(items, attribute.texts, strict=True)
    ]
    starts = np.cumsum([0, 0, *map(len, terms)])
    columns = np.array([term for some in terms for term in some], np.int64)
    shape = (len(terms) + 1, max(len(place), 1))
    has = sp.csr_array((np.ones(len(columns), np.int64), columns, starts), shape)[attribute.codes]
    known, counts = members @ (attribute.codes > 0).astype(np.int64), (members @ has).tocoo()
    overall = has.sum(axis=0)[counts.col] / max(np.count_nonzero(attribute.codes), 1)
    size, names = known[counts.row], list(place)
    share = counts.data / size
    divergence = rel_entr(share, overall) + rel_entr(1 - share, 1 - overall)
    surprise = size * divergence - math.log(shape[1] / _CHANCE)
    for k in np.flatnonzero((surprise > 0) & (share > overall) & (counts.data > 1)).tolist():
        entry = {"value": names[counts.col[k]], "count": int(counts.data[k]), "of": int(size[k])}
        yield _Finding(int(counts.row[k]), surprise[k], entry | {"overall": float(overall[k])})


def _unusual_means(members: sp.csr_array, attribute: Coded) -> Iterator[_Finding]:
    """Judged by ranks, so that one huge value is no finding."""
    known = attribute.codes > 0
    values = np.array([0.0, *attribute.values])[attribute.codes]
    ordered, sizes = np.sort(values[known]), members @ known.astype(np.int64)
    ranks = sum(np.searchsorted(ordered, values, side) for side in ("left", "right"))
    centred = np.where(known, ranks - len(ordered), 0.0)
    if not (variance := (centred**2).sum() / max(len(ordered), 1)):
        return
    score, means = members @ centred, members @ values / np.maximum(sizes, 1)
    surprise = score**2 / (2 * variance * np.maximum(sizes, 1)) - math.log(2 / _CHANCE)
    agrees = (score > 0) == (means > ordered.mean())
    for c in np.flatnonzero((surprise > 0) & agrees).tolist():
        entry = {"mean": float(means[c]), "of": int(sizes[c]), "overall": float(ordered.mean())}
        yield _Finding(c, surprise[c], entry)

"""Which two columns of a table hold the ends of its links.

The ends share their values, since a node that is a source in one row is a target in another. In a
two-mode network they share none, and are the first two columns that hold nothing else.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ...graph.names import words_of
from ...graph.remarks import Remarks, columns_option
from .cells import MISSING
from .columns import LETTER_ENDS, named_pairs, shown, surely_named_ends
from .joined import BRACKETS
from .profiles import ROW_NUMBER, TIME, WEIGHT, Profile, Sample

Pair = tuple[int, int]

_MOST_COLUMNS = 40
# Columns share their values from this overlap on. A two-mode pair counts as one with the second.
_SHARED, _TWO_MODE = 0.15, 0.25
# Factors of a pair's strength. Numbers overlap by accident, and text does not.
_CUSTOMARY, _NAMED, _TEXT, _OTHER_ROLE = 2.0, 2.0, 1.5, 0.35
# A second reading with this share of the best one's strength earns a warning.
_CLOSE = 0.7
# Distinct numbers in a column: too few to show anything, and enough.
_FEW_VALUES, _MANY_VALUES = 4, 12


class Ends(NamedTuple):
    columns: Pair  # one column twice, if it holds Cytoscape's "source (kind) target"
    stand_ins: tuple[Pair, ...] = ()  # the same links in other names, should these have gaps
    no_weights: tuple[int, ...] = ()  # the columns of row numbers and of times


def ends_of(sample: Sample, width: int, remarks: Remarks) -> Ends:
    names = sample.names
    if sure := names and surely_named_ends(names):
        return Ends(sure)
    if not sample.rows:
        return Ends(next(named_pairs(names or ()), (0, 1)))
    named = list(named_pairs(names or ()))
    if names and tuple(names[:2]) in LETTER_ENDS:
        named.insert(0, (0, 1))
    weighed = sorted({*range(min(width, _MOST_COLUMNS)), *(k for pair in named for k in pair)})
    columns = {k: Profile.of(sample, k) for k in weighed}
    if (joined := _joined_column(columns)) is not None:
        return Ends((joined, joined))
    if width < 2:
        raise ValueError("a table of links needs two columns, the source and the target")
    ends = _best_pair(_Contest(columns, named), sample, remarks) if width > 2 else Ends((0, 1))
    roles = (TIME,) if ends.columns == (0, 1) else (ROW_NUMBER, TIME)
    return ends._replace(no_weights=tuple(k for k, c in columns.items() if c.role in roles))


def sharing(rows: Sequence[Sequence[str]]) -> float:
    """The highest overlap of two of the first columns. It tells a right separator from a wrong."""
    columns = [Profile.of(Sample(None, rows), k) for k in range(min(len(rows[0]), 6))]
    varied = [column for column in columns if len(column.counts) > 1]
    return max((_overlap(a, b) for a, b in combinations(varied, 2)), default=0.0)


def _overlap(a: Profile, b: Profile) -> float:
    """The geometric mean of the shares of each column's cells whose value is in the other."""
    common = a.counts.keys() & b.counts.keys()
    shares = (
        min(sum(x.counts[value] for value in common) / max(x.counts.total(), 1) / y.coverage, 1.0)
        for x, y in ((a, b), (b, a))
    )
    return math.sqrt(math.prod(shares))


class _Contest:
    """The pairs of columns that may hold the ends, and what speaks for each."""

    def __init__(self, columns: dict[int, Profile], named: list[Pair]) -> None:
        self.columns, self.free = columns, _free_columns(columns)
        self.named = [p for p in named if not any(columns[k].role in (TIME, WEIGHT) for k in p)]
        indexed = columns[0].name in ("", "Unnamed: 0")
        self.customary = self.named[0] if self.named else (1, 2) if indexed else (0, 1)
        first = [columns[k] for k in self.customary]
        # Row numbers come first. A second column that counts up is likelier a tree's children.
        self.is_suspect = bool(first[0].role) or first[1].role not in (None, ROW_NUMBER)
        is_plain = self.named or len(self.free) < 2 or _is_star(*first)
        self.plain = self.customary if is_plain else (self.free[0], self.free[1])
        self.expected = dict.fromkeys([self.customary, self.plain, *self.named])
        others = (p for p in combinations(columns, 2) if p[::-1] not in self.expected)
        pairs = [*self.expected, *others]
        self.overlap = {(i, j): _overlap(columns[i], columns[j]) for i, j in pairs}

    def rivals(self) -> list[Pair]:
        """The strongest first."""
        customary, overlap = self.customary, self.overlap
        pairs = [pair for pair in overlap if overlap[pair] >= _SHARED or pair in self.expected]
        if overlap[customary] >= 0.5 and not self.is_suspect:
            # Two further columns may well share their values too, as a start and an end do.
            pairs = [
                p
                for p in pairs
                if {*p} & {*customary} or p in self.named or self.tells(p, customary)
            ]
        return sorted(pairs, key=self.strength, reverse=True)

    def strength(self, pair: Pair) -> float:
        a, b = (self.columns[k] for k in pair)
        shared = self.overlap[pair] * (1.0 if a.is_numeric else _TEXT)
        value = max(shared, _TWO_MODE * (pair == self.plain or pair in self.named))
        value *= math.sqrt(min(len(a.counts), len(b.counts))) * (1 - _loops(a, b))
        # Both ends of a path or a ring count up, and a row number is not that.
        if pair != self.plain and not (a.is_unique and b.is_unique and self.overlap[pair] > 0.5):
            value *= _OTHER_ROLE ** sum(column.role is not None for column in (a, b))
        value *= _CUSTOMARY if pair == self.customary else 1
        return value * (_NAMED if pair in self.named else 1)

    def may_be_chance(self, pair: Pair) -> bool:
        """Small whole weights are the numbers of nodes too, so numbers must share a good deal."""
        a, b = (self.columns[k] for k in pair)
        if pair == self.customary or pair in self.named or not (a.is_numeric and b.is_numeric):
            return False
        few = min(len(a.counts), len(b.counts))
        if self.is_suspect:
            return few < _FEW_VALUES and pair != self.plain
        if a.role or b.role or not _vary_alike(a, b) or self.overlap[pair] < 0.5:
            return True
        is_neat = self.overlap[pair] >= 0.75 and not _loops(a, b) and pair[1] == pair[0] + 1
        return few < _MANY_VALUES and not is_neat

    def is_close(self, pair: Pair, best: Pair) -> bool:
        """Whether a pair is likely enough, beside the best, to be worth a warning."""
        a, b = (self.columns[k] for k in pair)
        lead = self.strength(best) / max(self.strength(pair), 1e-9)
        if not _vary_alike(a, b) and self.may_be_chance(pair):
            return lead < 1
        # Custom alone does not settle it against a pair that shares more.
        shares_more = self.overlap[pair] > self.overlap[best] and not (a.role or b.role)
        is_fit = shares_more and best == self.customary and _vary_alike(a, b)
        return lead * _CLOSE < (_CUSTOMARY if is_fit else 1)

    def tells(self, pair: Pair, other: Pair) -> bool:
        """Whether each node of one pair has nearly always the same value in the other's columns."""
        if {*pair} & {*other} or self.overlap[pair] < _SHARED:
            return False
        ends, values = (self.columns[i].cells + self.columns[j].cells for i, j in (pair, other))
        both = {row for row in zip(ends, values, strict=True) if MISSING.isdisjoint(row)}
        return 0 < len(both) <= 1.05 * len({end for end, _ in both})

    def is_classed_by(self, pair: Pair, other: Pair) -> bool:
        """Whether the other's columns only say what kind of thing each end of this pair is."""
        own, theirs = ([self.columns[k] for k in each] for each in (pair, other))
        if {*pair} & {*other} or any(c.role for c in own) or all(c.is_unique for c in own):
            return False
        if pair not in self.named and (self.overlap[pair] < _SHARED or own[0].is_numeric):
            return False
        things, kinds = ([cell for c in each for cell in c.cells] for each in (own, theirs))
        n_things, n_pairs = len(set(things)), len(set(zip(things, kinds, strict=True)))
        # A slip or two in the categories must not turn a small table round.
        return n_pairs <= 1.05 * n_things + 2 and len(set(kinds)) < _CLOSE * n_things

    def alike(self, best: Pair, rivals: list[Pair]) -> list[Pair]:
        """The pairs that give the same links in other names, the one to be read first."""
        columns, named = self.columns, self.named
        pairs = [p for p in self.overlap if p in rivals]
        alike = [p for p in pairs if p == best or (self.tells(p, best) and self.tells(best, p))]
        if best in named:
            alike += [p for p in named if p not in alike and _as_varied(columns, p, best)]
        return sorted(
            alike, key=lambda p: (any(columns[k].n_missing for k in p), p != self.customary)
        )


def _best_pair(contest: _Contest, sample: Sample, remarks: Remarks) -> Ends:
    columns, strength, rivals = contest.columns, contest.strength, contest.rivals()
    best = next(pair for pair in rivals if not contest.may_be_chance(pair))
    if not contest.is_suspect and strength(contest.customary) > _CLOSE * strength(best):
        best = best if contest.tells(best, contest.customary) else contest.customary
    best = next((pair for pair in rivals if contest.is_classed_by(pair, best)), best)
    chosen, *stand_ins = alike = contest.alike(best, rivals)
    if chosen in contest.named and not _are_amounts(columns, chosen):
        return Ends(chosen, tuple(stand_ins))
    others = (pair for pair in rivals if not (pair in alike or contest.tells(best, pair)))
    close = [pair for pair in others if contest.is_close(pair, best)]
    if not close and contest.overlap[chosen] < _SHARED:
        close = _other_two_mode(columns, chosen, contest.free)
    names, places = sample.names, sample.places or range(max(columns) + 1)
    read = f"links were read from the columns {shown(names, chosen)}"
    if close:
        remarks.doubt(
            f"{read}, but {shown(names, close[0])} may hold their ends instead; "
            f"say which, as with {columns_option(*(places[k] for k in close[0]))}"
        )
    elif why := _unfit(columns, chosen, contest.overlap[chosen]):
        remarks.refuse(
            f"{read.replace('were', 'would be')}, but {why}; name the columns that hold the ends, "
            "or give the format matrix or incidence"
        )
    return Ends(chosen, tuple(stand_ins))


def _loops(a: Profile, b: Profile) -> float:
    return sum(map(str.__eq__, a.cells, b.cells)) / len(a.cells)


def _vary_alike(a: Profile, b: Profile) -> bool:
    few, many = sorted((len(a.counts), len(b.counts)))
    return few >= max(_FEW_VALUES, 0.4 * many)


def _is_star(a: Profile, b: Profile) -> bool:
    """One node's links. Read from other columns, no two of them might share a node."""
    return (len(a.counts) == 1 and b.is_unique) or (len(b.counts) == 1 and a.is_unique)


def _free_columns(columns: dict[int, Profile]) -> list[int]:
    """Those without a role, and without a second name for the things in the first of them."""
    free = [k for k, column in columns.items() if column.role is None]
    if len(free) < 3 or (first := columns[free[0]]).is_unique:
        return free

    def renames(other: Profile) -> bool:
        together = len(set(zip(first.cells, other.cells, strict=True)))
        return together == len(first.counts) == len(other.counts)

    return [k for k in free if k == free[0] or not renames(columns[k])]


def _as_varied(columns: dict[int, Profile], pair: Pair, other: Pair) -> bool:
    return all(
        len(columns[k].counts) >= 0.9 * len(columns[j].counts)
        for k, j in zip(pair, other, strict=True)
    )


def _other_two_mode(columns: dict[int, Profile], chosen: Pair, free: list[int]) -> list[Pair]:
    """A third column of names may be an end as well as the less varied of the two."""
    lesser, greater = sorted(chosen, key=lambda k: len(columns[k].counts))
    n_values, n_rows = len(columns[lesser].counts), len(columns[lesser].cells)
    return [
        (greater, k)
        for k in free
        if k not in chosen
        and not columns[k].is_numeric
        and n_values < len(columns[k].counts) < 0.9 * n_rows
        and len(set(zip(columns[k].cells, columns[greater].cells, strict=True)))
        > len(columns[k].counts)
    ]


def _are_amounts(columns: dict[int, Profile], pair: Pair) -> bool:
    return all(columns[k].role == WEIGHT for k in pair)


def _unfit(columns: dict[int, Profile], chosen: Pair, overlap: float) -> str | None:
    if _are_amounts(columns, chosen):
        return "both seem to hold weights, as in a matrix with a cell that is no number"
    if overlap >= _SHARED or len(columns[0].cells) < 3:
        return None
    for column in (columns[k] for k in chosen):
        if column.role in (WEIGHT, TIME) and not all(columns[k].role == TIME for k in chosen):
            return f"one of them seems to hold {column.role}"
    first, *rest = columns.values()
    if first.is_unique and not first.is_numeric and len(rest) > 2:
        return "each row is a name and its numbers" if all(c.is_numeric for c in rest) else None
    return None


def _joined_column(columns: dict[int, Profile]) -> int | None:
    """Cytoscape names a link by its ends, and its tables have them nowhere else."""
    for position, column in columns.items():
        is_name = words_of(column.name or "") in (["name"], ["shared", "name"])
        if is_name or (column.name is None and len(columns) == 1):
            some = column.cells[:200]
            if 2 * sum(bool(BRACKETS.search(cell)) for cell in some) > len(some):
                return position
    return None

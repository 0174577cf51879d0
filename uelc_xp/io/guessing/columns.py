"""The columns of a table by their names: the ends of a link and the kinds of node."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ...graph.names import words_of

Column: TypeAlias = str | int

# A pair of columns whose names differ in just these words, the surest first.
_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("bait", "prey"),
    ("predator", "prey"),
    ("consumer", "resource"),
    ("plant", "pollinator"),
    ("follower", "followee"),
    ("caller", "callee"),
    ("ego", "alter"),
    ("head", "tail"),
    ("parent", "child"),
    ("citing", "cited"),
    ("subject", "object"),
    ("regulator", "target"),
    ("tf", "target"),
    ("ligand", "receptor"),
    (":start_id", ":end_id"),
    ("_start", "_end"),
    ("1", "2"),
    ("a", "b"),
)
# These count only as the first two names, since nodes are often called by letters too.
LETTER_ENDS = (("u", "v"), ("i", "j"))
# The words of one entry name the same kind of node.
_KINDS = (
    "user customer author actor person people student member viewer buyer voter patient player",
    "item product", "movie film", "paper article document publication doc", "word term",
    "gene protein", "drug compound", "group club team committee", "company firm", "song track",
    "tag hashtag", "book", "course", "disease", "event", "artist", "pathway", "bill", "business",
    "plant", "pollinator", "species", "site", "project repo repository", "cell", "recipe",
    "ingredient",
)  # fmt: skip
_KIND_OF = {word: kind for kind, words in enumerate(_KINDS) for word in words.split()}


def are_two_kinds(titles: Sequence[str]) -> bool:
    """As are user_id and item_id."""
    words = (
        [w for word in words_of(title) for w in (word, word.removesuffix("s"))] for title in titles
    )
    kinds = [{_KIND_OF[word] for word in own if word in _KIND_OF} for own in words]
    return len(kinds) == 2 and all(kinds) and kinds[0].isdisjoint(kinds[1])


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of two columns that are named like the ends of a link."""
    return surely_named_ends(names) or next(named_pairs(names), None)


def surely_named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    plain = [name.strip("# ").lower() for name in names]
    for pair in _END_WORDS[:-2]:
        if pair[0] in plain and pair[1] in plain:
            return plain.index(pair[0]), plain.index(pair[1])
    return None


def named_pairs(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Columns such as "gene 1" and "gene 2", the likeliest ends first."""
    words = [words_of(name) for name in names[:200]]
    for first, second in _END_WORDS:
        for position, name in enumerate(words):
            other = [second if word == first else word for word in name]
            # "valid_from" and "valid_to" are dates: further right, "from" must lead.
            dated = first == "from" and position > 1 and name[:1] != [first]
            if len(name) > 1 and other != name and other in words and not dated:
                yield position, words.index(other)


def checked_columns(columns: Sequence[Column] | None) -> Sequence[Column] | None:
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise ValueError(f"columns must name two, the source and the target, not {columns!r}")
    return columns


def asked_ends(asked: Sequence[Column], names: Sequence[str] | None, width: int) -> tuple[int, int]:
    source, target = (position_of(column, names, width) for column in asked)
    if source == target:
        raise ValueError("columns must name two different columns")
    return source, target


def position_of(column: Column, names: Sequence[str] | None, width: int) -> int:
    if not isinstance(column, str):
        if not 0 <= column < width:
            raise ValueError(f"a column's position is out of range: there are {width} columns")
        return int(column)
    if names is None:
        raise ValueError(f"no header names a column {column!r}; give its position")
    for fold in (str, str.casefold):
        if fold(column) in (folded := [fold(name) for name in names]):
            if folded.count(fold(column)) > 1:
                raise ValueError(f"several columns are named {column!r}; give a position")
            return folded.index(fold(column))
    raise ValueError(f"there is no column {column!r}; the columns are {listed(names)}")


def columns_note(names: Sequence[str] | None, width: int, used: Sequence[int]) -> list[str]:
    """Say which columns were read, if there was a choice."""
    if used[0] == used[1]:
        return [f"links were read from their names in the column {shown(names, used[:1])}"]
    if width == 2:
        return []
    weights = f", weights from {shown(names, used[2:])}" if len(used) > 2 else ""
    return [f"of {width} columns, links were read from {shown(names, used[:2])}{weights}"]


def shown(names: Sequence[str] | None, positions: Sequence[int]) -> str:
    return " and ".join(repr(names[k]) if names else str(k + 1) for k in positions)


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:60]) for name in names[:20]) + ", ..." * (len(names) > 20)

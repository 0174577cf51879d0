"""Files that give genes their terms: GAF, GPAD, gene2go and gene sets."""

import re
from collections.abc import Iterable
from itertools import chain, dropwhile
from operator import not_
from statistics import fmean
from typing import Any, TypeAlias

from ...graph.index import NodeIndex
from ...graph.names import words_of
from .reading import lines_of

Columns: TypeAlias = list[tuple[str, list[Any]]]

_GO = re.compile(r"GO:\d+")
_NO_DATA = {"ND", "ECO:0000307"}
# What a table says of the annotation itself, and not of the gene.
_OF_THE_ROW = {"evidence", "qualifier", "negation", "pubmed", "pub", "reference", "tax", "taxon"}
_OF_THE_ROW |= {"category", "aspect", "date", "assigned", "relation"}


def gene_association(data: bytes) -> Columns | None:
    """The Gene Ontology's GAF, and its GPAD in versions 1 and 2. None for any other text."""
    first = next(lines_of(data[: 2**20].rpartition(b"\n")[0] or data, ("!",)), (0, ""))[1].split(
        "\t"
    )
    is_gaf = data.startswith(b"!gaf-") or (len(first) > 10 and _GO.fullmatch(first[4]))
    if not (is_gaf or data.startswith(b"!gpa") or (len(first) > 5 and first[5].startswith("ECO:"))):
        return None
    rows = []
    for line, text in lines_of(data, ("!",)):
        rows.append(row := [*text.split("\t"), ""])
        if len(row) < (12 if is_gaf else 7):
            raise ValueError(
                f"line {line} lacks some of the columns of GAF or GPAD; fetch it again"
            )
    if is_gaf:
        places = {"gene": 2, "object id": 1, "synonyms": 10, "GO": 4, "qualifier": 3, "evidence": 6}
    else:
        rows = [
            [*row[0].split(":", 1), *row[1:2], *row[3:]] if ":" in row[0] else row for row in rows
        ]
        places = {"gene": 1, "GO": 3, "qualifier": 2, "evidence": 5}
    columns = [(name, [row[k] for row in rows]) for name, k in places.items()]
    return [*columns, ("object id", [f"{row[0]}:{row[1]}" for row in rows])]


def affirmed(columns: Columns, notes: list[str]) -> Columns:
    """In a table of GO terms, NOT denies a row's term, and ND says that nothing is known."""
    words = [set(words_of(name)) for name, _ in columns]
    marked = [
        own
        for (_, own), w in zip(columns, words, strict=True)
        if w & {"evidence", "qualifier", "negation"}
    ]
    if not marked or not any(re.match(r"[A-Z]+:\d+$", str(own[0])) for _, own in columns if own):
        return columns
    kept = [
        not any(x in _NO_DATA or "NOT" in re.split(r"[|_\s]", x.upper()) for x in map(str, row))
        for row in zip(*marked, strict=True)
    ]
    notes += [
        f"annotations that are denied (NOT) or without data (ND) skipped: {kept.count(False):,}"
    ] * (not all(kept))
    return [
        (name, [value for value, keeps in zip(own, kept, strict=True) if keeps])
        for (name, own), w in zip(columns, words, strict=True)
        if not w & _OF_THE_ROW
    ]


def gene_sets(rows: list[list[str]], index: NodeIndex, is_named_so: bool) -> Columns | None:
    """GMT: a set's name, its description, and its genes. None if the rows are not like that."""

    def known(cells: Iterable[str]) -> float:
        return fmean([*map(index.knows, cells)] or [0])

    # Enrichr writes a weight after each gene.
    rows = [row[:1] + [re.sub(r",\d\.\d+$", "", cell) for cell in row[1:]] for row in rows]
    some, rest = rows[:200], [row[2:] for row in rows[:200]]
    if not (
        is_named_so or _lists_sets([list(dropwhile(not_, row[::-1]))[::-1] for row in some], index)
    ):
        return None
    is_described = 2 * known(x for row in some for x in row[1:2]) <= known(
        filter(None, chain(*rest))
    )
    pairs = [(gene, row[0]) for row in rows for gene in row[1 + is_described :] if gene]
    # In a list of its own, a set's name stays one term whatever marks it holds.
    return [("gene", [gene for gene, _ in pairs]), ("gene_set", [[name] for _, name in pairs])]


def _lists_sets(rows: list[list[str]], index: NodeIndex) -> bool:
    """A table has a header or one width, and names a node in one cell of a row."""
    lengths, nodes = list(map(len, rows)), [list(filter(index.knows, row)) for row in rows]
    has_header = any(
        not own and n == max(lengths) for own, n in zip(nodes[:3], lengths, strict=False)
    )
    if has_header or not all(all(row[2:]) for row in rows) or max(map(len, nodes), default=0) < 2:
        return False
    if 10 * sum(index.knows(row[0]) for row in rows if row) > len(rows):
        return False
    in_words = sum(not name.isdigit() for name in chain(*nodes))
    return len(set(lengths)) > 2 or 3 * in_words > sum(lengths) > 3 * len(rows)

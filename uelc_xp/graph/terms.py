"""The terms in an attribute of the nodes, and whether it holds terms at all."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any

from numpy.typing import NDArray

from .attributes import as_json, as_words, listed
from .names import words_of

_ID = re.compile(r"[A-Za-z]\w*:[\w.-]+")
_OF_TERMS = {"go", "term", "terms", "set", "pathway", "pathways", "complex", "function"}
_OF_PROSE = {
    *("note", "notes", "comment", "comments", "remark", "remarks", "description", "summary"),
    *("text", "message", "body", "bio", "abstract", "address", "email", "mail", "phone"),
}
_MOST_WORDS = 4


def terms_in(values: Sequence[Any]) -> list[list[str]]:
    """For each value of one column: a list's items, or the parts of a text that lists several."""
    texts = {value for value in values if isinstance(value, str)}
    marks = "[;|,]" if _commas_separate(texts) else "[;|]"
    parts = {text: _parts(text, marks) for text in texts}
    return [parts[value] if isinstance(value, str) else _items(value) for value in values]


def _parts(text: str, marks: str) -> list[str]:
    parts: list[str] = []
    for part in filter(None, map(str.strip, re.split(marks, text))):
        words = re.split(r"[\s,]+", part)
        parts += words if all(map(_ID.fullmatch, words)) else [part]
    return list(dict.fromkeys(parts))


def _items(value: Any) -> list[str]:
    items = plain if isinstance(plain := as_json(value), list) else [plain]
    return [text for item in items if item is not None and (text := as_words(item).strip())]


def _commas_separate(texts: set[str]) -> bool:
    """Not in "Korea, South": the items of a list have no spaces, or turn up in other company."""
    groups = [set(_parts(part, ",")) for text in texts for part in _parts(text, "[;|]")]
    seen = Counter(chain.from_iterable(map(frozenset, set(map(frozenset, groups)))))
    lists = [group for group in groups if len(group) > 1]
    is_tight = not any(re.search(r", |\d,\d", text) for text in texts)
    recurring = sum(all(seen[item] > 1 for item in group) for group in lists)
    return 2 * recurring > len(lists) or (is_tight and not any(" " in x for x in chain(*lists)))


def is_free_text(name: str, values: NDArray[Any]) -> bool:
    """Whether it says something of each node in its own words, as a note or an address does."""
    words = set(words_of(name))
    known = [value for value in listed(values) if value is not None]
    if all(isinstance(value, int | float) for value in known) or values.dtype != object:
        return False
    if words & (_OF_TERMS | _OF_PROSE):
        return not words & _OF_TERMS or bool(words & {"note", "notes", "comment", "comments"})
    counts = Counter(chain.from_iterable(terms_in(known)))
    own = [term for term, count in counts.items() if count == 1]
    return 2 * len(own) > counts.total() or any(len(term.split()) > _MOST_WORDS for term in own)

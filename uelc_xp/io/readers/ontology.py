"""An ontology in OBO format, such as the Gene Ontology, through obonet."""

import io
from dataclasses import dataclass
from typing import Any

from ...errors import need
from .reading import Reading, damage_to
from .source import read_bytes
from .text import as_utf8

# What is annotated to a term belongs to those above it by these. That is not so for "regulates".
_UPWARD = ("is_a", "part_of")


@dataclass(frozen=True)
class Ontology:
    names: dict[str, str]
    current: dict[str, list[str]]  # for each id, also an old one, the terms that it stands for
    parents: dict[str, list[str]]

    def with_ancestors(self, id: str) -> set[str]:
        found, waiting = set[str](), list(self.current[id])
        while waiting:
            if (term := waiting.pop()) not in found:
                found.add(term)
                waiting += self.parents.get(term, ())
        return found


def read_ontology(path: Any) -> Ontology:
    obonet = need("obonet", "an ontology")
    text = as_utf8(read_bytes(path, reading := Reading())[0], reading).decode()
    if "[Term]" not in text:
        raise ValueError(f"{path} is no ontology in OBO format; for GO, fetch go-basic.obo")
    with damage_to("OBO file"):
        graph = obonet.read_obo(io.StringIO(text), ignore_obsolete=False)
    terms = dict(graph.nodes(data=True))
    current = {old: [id] for id, term in terms.items() for old in term.get("alt_id", ())}
    for id, term in terms.items():
        current[id] = term.get("replaced_by", []) if term.get("is_obsolete") == "true" else [id]
    parents = {
        id: [p for _, p, kind in graph.out_edges(id, keys=True) if kind in _UPWARD] for id in terms
    }
    return Ontology({id: term.get("name", id) for id, term in terms.items()}, current, parents)

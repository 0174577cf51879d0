"""GraphML, GEXF and XGMML, streamed through Expat.

NetworkX refuses GEXF 1.3, and expands entities.
"""

from typing import NoReturn
from xml.parsers import expat

from .....graph.core import Graph
from ....limits import check_nesting
from ...reading import Reading, check_count
from ...unread import refuse_root
from .dialect import Dialect
from .gexf import Gexf
from .graphml import GraphML
from .xgmml import Xgmml

_DIALECTS: dict[str, type[Dialect]] = {"graphml": GraphML, "gexf": Gexf, "graph": Xgmml}
_CHUNK = 2**24


def read(data: bytes, reading: Reading) -> Graph:
    start = len(data) - len(data.lstrip())
    walk = _Walk(reading, data.count(b"\n", 0, start))
    try:
        for position in range(start, len(data), _CHUNK):
            walk.parser.Parse(data[position : position + _CHUNK], False)
        walk.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno + walk.first_line} is not well-formed XML "
            f"({expat.ErrorString(error.code)}); correct it, or export the file again"
        ) from None
    check_count(walk.dialect.n_declared, len(walk.dialect.found.links))
    return walk.dialect.graph()


class _Walk:
    dialect: Dialect

    def __init__(self, reading: Reading, first_line: int) -> None:
        self.reading, self.first_line = reading, first_line
        self.texts: list[list[str]] = []  # of each open element, without its children's
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self.texts[-1].append(text)
        self.parser.EntityDeclHandler = self._refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.first_line

    def _refuse_entity(self, *_: object) -> NoReturn:
        raise ValueError(
            f"line {self.line} declares an XML entity, which is never expanded; remove it"
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.texts:
            self.dialect = (_DIALECTS.get(tag) or refuse_root(tag))(self.reading)
        self.texts.append([])
        check_nesting(len(self.texts))
        self.dialect.start(tag, attributes, self.line)

    def _end(self, tag: str) -> None:
        self.dialect.end(tag.rpartition(":")[2], "".join(self.texts.pop()).strip())

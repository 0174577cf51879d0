"""Cytoscape's XGMML."""

from ...declared import typed
from ...reading import Reading
from .dialect import Dialect

_OWN_BOOKKEEPING = ("selected", "SUID")


class Xgmml(Dialect):
    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.open: list[tuple[str, str]] = []  # each element's tag and name

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        name, above = attributes.get("name", ""), self.open[-1][0] if self.open else ""
        value = typed(attributes.get("value", ""), attributes.get("type", ""))
        if tag == "att" and above in ("node", "edge") and name not in _OWN_BOOKKEEPING:
            self.store(name, [] if attributes.get("type") == "list" else value)
        elif tag == "att" and above == "att" and self.items:
            if isinstance(listed := self.items[-1].values.get(self.open[-1][1]), list):
                listed.append(value)
        elif any(key.endswith(":href") for key in attributes) and "id" not in attributes:
            tag = "reference"  # a group names its members again
        elif tag != "graph" or not self.open:
            super().start(tag, attributes, line)
        self.open.append((tag, name))

    def end(self, tag: str, text: str) -> None:
        super().end(self.open.pop()[0], text)

"""Gephi's GEXF."""

from ...declared import typed
from ...reading import Reading
from .dialect import Dialect


class Gexf(Dialect):
    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.found.default_weight = 1
        self.keys: dict[tuple[str, str], tuple[str, str]] = {}  # (class, id) to title and type
        self.scope = self.key = ""

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "attributes":
            self.scope = attributes.get("class", "")
        elif tag == "attribute":
            self.key = attributes.get("id", "")
            title = attributes.get("title") or self.key
            self.keys[self.scope, self.key] = title, attributes.get("type", "")
        elif tag == "attvalue" and self.items:
            key = attributes.get("for") or attributes.get("id", "")
            name, kind = self.keys.get((self.items[-1].tag, key), (key, ""))
            if name != "label" or name not in self.items[-1].values:
                self.store(name, typed(attributes.get("value", ""), kind))
        else:
            super().start(tag, attributes, line)

    def end(self, tag: str, text: str) -> None:
        if tag == "default" and self.scope in self.defaults and (self.scope, self.key) in self.keys:
            name, kind = self.keys[self.scope, self.key]
            self.defaults[self.scope][name] = typed(text, kind)
        else:
            super().end(tag, text)

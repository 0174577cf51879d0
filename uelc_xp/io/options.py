"""The options for reading a network. Every function that takes a network takes them all."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from ..graph import Weight
from .guessing.columns import Column


class ReadingOptions(TypedDict, total=False):
    weight: Weight | int
    min_weight: float | None
    count_repeats: bool
    columns: Sequence[Column] | None
    attributes: Any
    two_mode: bool | None
    directed: bool | None
    layers: bool | Column | None
    window: Any
    groups: bool | Column | None
    format: str | None
    separator: str | None
    header: bool | None
    encoding: str | None
    part: str | int | None


OF_FILES = ("format", "separator", "header", "encoding", "part")
_OF_KINDS = ("two_mode", "directed", "count_repeats", "min_weight", "layers", "window", "groups")


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options:
        if name not in (known := ReadingOptions.__annotations__):
            near = "".join(
                f"; did you mean {x!r}?" for x in difflib.get_close_matches(name, known, 1)
            )
            raise TypeError(f"got an unexpected keyword argument {name!r}{near}")
    return {name: value for name, value in options.items() if value is not None}


def kind_of(options: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Remarks` for these options."""
    takes_weight = options.get("weight") is None and not options.get("count_repeats")
    kind = {name: options[name] for name in _OF_KINDS if options.get(name) is not None}
    return kind | {"takes_weight": takes_weight}

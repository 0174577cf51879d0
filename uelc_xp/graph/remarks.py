"""The kind of graph that the user asked for, and what its making has to tell them."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(kw_only=True)
class Remarks:
    notes: list[str] = field(default_factory=list)  # for the graph's report
    doubts: list[str] = field(default_factory=list)  # those of them that are warnings too
    two_mode: bool | None = None
    directed: bool | None = None
    count_repeats: bool = False
    min_weight: float | None = None
    layers: bool | str | int | None = None
    window: Any = None
    groups: bool | str | int | None = None
    takes_weight: bool = False  # whether what is named weight counts, though nobody asked for it
    is_told: bool = False  # whether the user has named the columns, the format or the separator
    # What a reader has found out.
    titles: tuple[str, ...] = ()  # of the columns of the two ends
    is_table: bool = False
    has_two_kinds: bool = False
    has_named_weights: bool = False
    layer_column: str | None = None  # the attribute of the rows that holds their layers
    layer_order: tuple[Any, ...] = ()  # as the input declares them

    def __post_init__(self) -> None:
        for name in ("two_mode", "directed"):
            if not ((value := getattr(self, name)) is None or isinstance(value, bool | np.bool_)):
                raise ValueError(f"{name} must be True, False or None, not {value!r}")
            setattr(self, name, None if value is None else bool(value))
        if self.two_mode and self.directed:
            raise ValueError(
                "give two_mode or directed, not both: a two-mode link needs no direction"
            )
        for name in ("layers", "groups"):
            if not isinstance(value := getattr(self, name), str | int | None):
                raise ValueError(f"{name} must be a column's name, or True, not {value!r:.60}")
        self.groups = None if self.groups is False else self.groups
        if self.groups is not None and (self.directed or self.two_mode is False):
            raise ValueError("groups and their members are two sides, and have no directions")
        if (least := self.min_weight) is not None and (
            isinstance(least, bool)
            or not (isinstance(least, numbers.Real) and math.isfinite(least))
        ):
            raise ValueError(f"min_weight must be a number, not {least!r}")

    @property
    def asked_layers(self) -> str | int | None:
        """The column, if the user has named one."""
        return None if isinstance(self.layers, bool) else self.layers

    def refuse(self, message: str) -> None:
        """A guess that is all but surely wrong, unless it is what the user has asked for."""
        if not self.is_told:
            raise ValueError(message)

    def doubt(self, message: str) -> None:
        """Note a guess that may well be wrong."""
        self.notes.append(message)
        self.doubts.append(message)


def columns_option(source: int, target: int) -> str:
    return f"columns=({source}, {target}) or --columns {source + 1} {target + 1}"


def format_option(name: str) -> str:
    return f'format="{name}" or --format {name}'

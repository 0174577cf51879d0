"""Networks in canonical form. Nothing here guesses; that is for `io`."""

from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .core import Graph, InputReport

GraphLike: TypeAlias = Any
Weight: TypeAlias = bool | str | ArrayLike | None

__all__ = ["Graph", "GraphLike", "InputReport", "Weight"]

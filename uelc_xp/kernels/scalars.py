"""Arithmetic that is written once, for one element, and runs on arrays, in Numba and on a GPU.

A formula uses operators, the functions below and other formulas. It has no loop, and no branch on
an element, so that it is also right for whole arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from ..backends.arrays import Array, Indices
from ..backends.base import Backend
from .constants import FIXED_POINT
from .dispatch import kernel

Value: TypeAlias = Any  # a number, or an array of them
Formula: TypeAlias = Callable[..., Value]
Function = TypeVar("Function", bound=Formula)


def unfused(product: Value) -> Value:
    """A GPU would fuse a bare product with the next sum, and so round otherwise than a CPU."""
    return product


exp: Formula = np.exp
log: Formula = np.log
rint: Formula = np.rint
larger: Formula = np.maximum
smaller: Formula = np.minimum
either: Formula = np.where
wide: Formula = np.int64
_PRIMITIVES = exp, log, rint, larger, smaller, either, wide, unfused


def vectorized_part(formula: Function) -> Function:
    """Mark a formula that others may call."""
    vars(formula)["is_formula"] = True
    return formula


@dataclass(frozen=True)
class Language:
    compiled: Callable[[Formula], Formula]
    primitives: tuple[Formula, ...]  # in the order of those above
    _known: dict[Formula, Formula] = field(default_factory=dict)

    def __call__(self, formula: Formula) -> Formula:
        if formula not in self._known:
            self._known[formula] = self.compiled(self.translated(formula))
        return self._known[formula]

    def translated(self, formula: Formula) -> Formula:
        """With the names that it calls bound to this language's functions."""
        names = dict(formula.__globals__)
        for name in names.keys() & formula.__code__.co_names:
            if getattr(value := names[name], "is_formula", False):
                names[name] = self(value)
            for primitive, own in zip(_PRIMITIVES, self.primitives, strict=True):
                names[name] = own if value is primitive else names[name]
        return FunctionType(formula.__code__, names)


@cache
def on_arrays(xp: Any) -> Language:
    primitives = xp.exp, xp.log, xp.round, xp.maximum, xp.minimum, xp.where
    return Language(
        lambda formula: formula, (*primitives, lambda x: xp.astype(x, "int64"), unfused)
    )


@vectorized_part
def on_grid(value: Value) -> Value:
    """Rounded so that sums are exact in any order."""
    return rint(value * FIXED_POINT) * (1 / FIXED_POINT)


class By(NamedTuple):
    group: Indices  # of each element
    n_groups: int


@dataclass(frozen=True, eq=False)
class Vectorized:
    """A formula of a position `k` and of arrays, to be worked out at every position.

    Its first results are kept, as arrays of these `dtypes`. The others are put on the grid and
    summed by group.
    """

    formula: Formula
    dtypes: tuple[str, ...]
    n_sums: int

    def __call__(self, backend: Backend, over: By | int, *arguments: Any) -> Any:
        """`over` is the number of positions, or their groups if there are sums."""
        found = evaluated(backend, self, over, arguments)
        return found if len(found) > 1 else found[0]

    def loop_parts(self) -> tuple[str, str, list[str], list[str]]:
        """For the source of a loop: its arrays, the formula's call, and what is kept and summed."""
        given = [f"given{n}" for n in range(self.formula.__code__.co_argcount - 1)]
        kept = [f"kept{n}" for n in range(len(self.dtypes))]
        summed = [f"summed{n}" for n in range(self.n_sums)]
        results = ", ".join(f"own_{name}" for name in kept + summed)
        call = f"{results} = formula(k, {', '.join(given)})"
        return ", ".join(given + kept + summed + ["group"] * bool(summed)), call, kept, summed


def vectorized(*dtypes: str, sums: int = 0) -> Callable[[Formula], Vectorized]:
    return lambda formula: Vectorized(formula, dtypes, sums)


@kernel
def evaluated(
    backend: Backend, of: Vectorized, over: By | int, arguments: tuple[Any, ...]
) -> tuple[Array, ...]:
    xp, language = backend.xp, on_arrays(backend.xp)
    found = language(of.formula)(slice(None), *arguments)
    found = found if isinstance(found, tuple) else (found,)
    kept = (xp.astype(x, dtype, copy=False) for x, dtype in zip(found, of.dtypes, strict=False))
    summed = map(language(on_grid), found[len(of.dtypes) :])
    return (*kept, *(backend.segment_sum(x, *cast(By, over)) for x in summed))

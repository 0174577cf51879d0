"""The options of a run, checked before any work starts."""

import math
import numbers
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal, TypeAlias, cast, get_args

import numpy as np

from .backends.choice import NAMES, Request

Method: TypeAlias = Literal["refined", "paper"]
BackendName: TypeAlias = Literal["auto", "numpy", "cupy"]
Operator: TypeAlias = Literal["factored", "explicit"]
Steps: TypeAlias = int | Literal["spectral"]
Seed: TypeAlias = "int | np.random.Generator | np.random.RandomState | None"

PAPER_STEPS = 100
MOST_LEVELS = 5


class Items(Enum):
    """What a method labels, or a tree splits."""

    LINKS = "links"
    NODES = "nodes"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that a result depends on, beside the graph."""

    method: str
    seed: int
    steps: Steps | None = None  # None is the refined method's accelerated walk
    operator: Operator = "factored"
    resolution: float = 1.0
    n_communities: int | None = None


def checked_settings(
    method: object,
    seed: object,
    steps: object,
    operator: object,
    resolution: object = 1.0,
    n_communities: object = None,
) -> Settings:
    method = one_of("method", method, ("refined", "paper"))
    operator = checked_operator(operator)
    if isinstance(resolution, bool) or not (
        isinstance(resolution, numbers.Real) and 0 < float(resolution) < math.inf
    ):
        raise ValueError(f"resolution must be a number above 0, not {resolution!r}")
    count = None if n_communities is None else whole_number("n_communities", n_communities, 1)
    if resolution != 1 and count is not None:
        raise ValueError("give resolution or n_communities, not both")
    if method == "paper" and (resolution != 1 or count is not None):
        raise ValueError(
            "resolution and n_communities need the refined method; the paper's stops by density"
        )
    if steps is None and (method == "paper" or operator == "explicit"):
        steps = PAPER_STEPS
    return Settings(
        method=method,
        seed=checked_seed(seed),
        steps=None if steps is None else checked_steps(steps),
        operator=operator,
        resolution=float(resolution),
        n_communities=count,
    )


def checked_request(backend: object, device: object, threads: object) -> Request:
    name = one_of("backend", backend, NAMES)
    if name == "numpy" and device is not None:
        raise ValueError("device picks a GPU, so it does not go with the backend numpy")
    return Request(
        backend=name,
        device=None if device is None else whole_number("device", device, 0),
        threads=None if threads is None else whole_number("threads", threads, 1),
    )


def checked_operator(operator: object) -> Operator:
    return cast(Operator, one_of("operator", operator, get_args(Operator)))


def checked_steps(steps: object, fewest: int = 1) -> Steps:
    if isinstance(steps, str) and steps == "spectral":
        return "spectral"
    return whole_number("steps", steps, fewest, ', or "spectral"')


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def whole_number(name: str, value: Any, lowest: int, other: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise ValueError(f"{name} must be a whole number from {lowest} up{other}, not {value!r}")
    if int(value) >= 2**31 and name != "seed":
        raise ValueError(f"{name} must be below 2**31, not {value!r}")
    return int(value)


def checked_seed(seed: object) -> int:
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(4), "little")
    return whole_number("seed", seed, 0, ", a NumPy generator or None") % 2**62

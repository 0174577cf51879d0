"""Checks that turn a faulty device into an error, in place of a wrong answer or a hang."""

import math
from collections.abc import Callable


class InvariantError(RuntimeError):
    """Something that holds for every input does not: a faulty device, or a bug."""


def require(holds: object, invariant: str) -> None:
    if not holds:
        raise InvariantError(f"a check failed: {invariant}")


def countdown(task: str) -> Callable[[int], None]:
    """Bound a loop: each round reports the work that is left, which must keep falling."""
    before = math.inf

    def report(left: int) -> None:
        nonlocal before
        require(0 <= left < before, f"{task} must make progress in every round")
        before = left

    return report

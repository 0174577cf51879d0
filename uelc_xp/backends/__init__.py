"""The only code that knows which array library is underneath."""

from .base import Backend
from .level import Array, Level, SparseMatrix

__all__ = ["Array", "Backend", "Level", "SparseMatrix"]

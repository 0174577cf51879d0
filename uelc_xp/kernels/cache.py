"""Numba's cache of compiled kernels, made safe: it never stops a run, and never holds old code."""

import hashlib
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


@cache
def sources_digest() -> bytes:
    """Numba goes by a kernel's own file, but constants and subroutines come from others."""
    kernels, digest = Path(__file__).parent, hashlib.sha256()
    for path in [*sorted(kernels.rglob("*.py")), kernels.parent / "backends" / "base.py"]:
        digest.update(path.read_bytes())
    return digest.digest()


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash the process, so each kernel has a checksum."""

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(data)
        super().save(key, (_checksum(key, content), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        return pickle.loads(content) if checksum == _checksum(key, content) else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # a damaged pickle may raise anything
            return dict(super()._load_index())
        return {}


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(
            self.cache_path, self._impl.filename_base, sources_digest()
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # as on a full disk
            super().save_overload(signature, compiled)


def _checksum(key: Any, content: bytes) -> bytes:
    return hashlib.sha256(sources_digest() + str(key[0]).encode() + content).digest()

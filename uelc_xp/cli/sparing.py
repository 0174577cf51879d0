"""The command replaces only a file that it wrote itself, and that has not changed since."""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..errors import warn
from ..io.atomic import draft_of, names_a_folder
from ..io.readers import is_folder


@contextmanager
def sparing(path: str) -> Iterator[None]:
    """Around the writing of an output. Any other file of that name is kept under another."""
    if path == "-" or names_a_folder(path):  # a folder with anything else in it is refused
        yield
        return
    before, kept = _digest(path), None
    if before and before != _remembered(path):
        with draft_of(kept := _free_name(Path(path))) as draft:
            shutil.copy2(path, draft)
    try:
        yield
    finally:
        if kept and _digest(path) == before:
            kept.unlink()
        elif kept:
            warn(
                f"{path} was there already, and is kept as {kept}; it is an output here, and a "
                "table of the nodes is read with --attributes"
            )
    with suppress(OSError, RuntimeError):  # without a record, the next run only keeps a copy
        _record(path).parent.mkdir(parents=True, exist_ok=True)
        _record(path).write_text(_digest(path))


def _digest(path: str) -> str:
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return ""
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _record(path: str) -> Path:
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()
    return caches / "uelc-xp" / "written" / name


def _remembered(path: str) -> str:
    with suppress(OSError, RuntimeError):
        return _record(path).read_text()
    return ""


def _free_name(path: Path) -> Path:
    stem, dot, suffixes = path.name.partition(".")
    names = (f"{stem}.kept{f'-{k}' * (k > 1)}{dot}{suffixes}" for k in count(1))
    return next(free for name in names if not os.path.lexists(free := path.with_name(name)))


def refuse_inputs(paths: list[str], inputs: list[str | None]) -> None:
    for position, path in enumerate(paths):
        if path != "-" and any(_is_input(path, source) for source in inputs):
            raise ValueError(f"{path} is the input, and is never overwritten; choose another name")
        if path != "-" and any(_lies_in(path, source) for source in inputs):
            raise ValueError(f"{path} would be read as part of the input; choose another folder")
        if any(os.path.realpath(path) == os.path.realpath(other) for other in paths[:position]):
            raise ValueError(f"{path} is named for two outputs; give each its own")


def _lies_in(path: str, source: str | None) -> bool:
    is_table = names_a_folder(path) or path.lower().endswith(".parquet")
    return (
        is_table
        and is_folder(source)
        and Path(path).resolve().is_relative_to(Path(source or "").resolve())
    )


def _is_input(path: str, source: str | None) -> bool:
    try:
        read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source or "")
        return os.path.samestat(os.stat(path), read)
    except OSError:
        return False

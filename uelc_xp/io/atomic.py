"""Write a file whole or not at all."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now what writing to `path` would raise later."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file; give a file name")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise PermissionError(f"cannot write {path}: permission denied; choose another place")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    with removed_in_the_end(draft := draft_beside(target)):
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def draft_beside(target: Path) -> Path:
    return target.with_name(f".uelc-{secrets.token_hex(6)}.part")


@contextmanager
def removed_in_the_end(draft: Path) -> Iterator[None]:
    """Also if a signal ends the process, unless the program handles that signal itself."""

    def remove() -> None:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        else:
            draft.unlink(missing_ok=True)

    def end(number: int, _: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    fatal = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in fatal if is_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, end)
    try:
        yield
    finally:
        remove()
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def set_aside(path: str | os.PathLike[str]) -> Path:
    """Copy a file to a free name beside it, such as nodes.kept.csv, and return that."""
    source = Path(path)
    stem, dot, suffixes = source.name.partition(".")
    names = (f"{stem}.kept{f'-{k}' * (k > 1)}{dot}{suffixes}" for k in count(1))
    copy = next(free for name in names if not os.path.lexists(free := source.with_name(name)))
    with replacing(copy) as stream, source.open("rb") as old:
        shutil.copyfileobj(old, stream)
    shutil.copystat(source, copy)
    return copy

"""Write a file or a folder whole or not at all."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

_OUR_PART = re.compile(r"communities-\d{5,}\.parquet")


def part_name(number: int) -> str:
    return f"communities-{number:05}.parquet"


def names_a_folder(path: str | os.PathLike[str]) -> bool:
    """By a slash at its end, or by being one, unless it is named like a file."""
    text = os.fspath(path)
    return text.endswith(("/", os.sep)) or (os.path.isdir(text) and not Path(text).suffix)


def check_writable(path: str | os.PathLike[str], as_folder: bool = False) -> None:
    """Raise now what writing would raise later. A folder may hold nothing but our own parts."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not (target.is_dir() if as_folder else target.is_file()):
        kind = "a folder" if target.is_dir() else "a file" if as_folder else "not a regular file"
        raise OSError(f"cannot write {path}: it is {kind}; give another name")
    if not all(os.access(own, os.W_OK) for own in (target.parent, target) if own.exists()):
        raise PermissionError(f"cannot write {path}: permission denied; choose another place")
    if other := next((f for f in target.glob("*") if not _OUR_PART.fullmatch(f.name)), None):
        raise FileExistsError(
            f"cannot write {path}: it is a folder that holds {other.name}, which is not ours; "
            "give a new folder, or a file name"
        )


@contextmanager
def draft_of(path: str | os.PathLike[str], as_folder: bool = False) -> Iterator[Path]:
    """What is written there takes the place of `path` only if the block ends well."""
    check_writable(path, as_folder)
    target = Path(os.path.realpath(path))
    try:
        with tempfile.TemporaryDirectory(prefix=".uelc-", dir=target.parent) as scratch:
            yield (draft := Path(scratch, "new"))
            check_writable(path, as_folder)
            if target.exists():
                shutil.copymode(target, draft)
            if target.is_dir():
                target.rename(Path(scratch, "old"))
            os.replace(draft, target)
    except OSError as error:
        if error.strerror is None:
            raise
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    with draft_of(path) as draft, draft.open("wb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())

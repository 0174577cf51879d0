"""Write a folder of Parquet files, whole or not at all."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..atomic import draft_beside, removed_in_the_end

_OUR_PART = re.compile(r"communities-\d{5,}\.parquet")


def part_name(number: int) -> str:
    return f"communities-{number:05}.parquet"


def names_a_folder(path: str | os.PathLike[str]) -> bool:
    """By a slash at its end, or by being one, unless it is named like a file."""
    text = os.fspath(path)
    return text.endswith(("/", os.sep)) or (os.path.isdir(text) and not Path(text).suffix)


def check_replaceable(path: str | os.PathLike[str]) -> None:
    """Only a folder that holds nothing but our own parts is."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"cannot write {path}: permission denied; choose another place")
    if target.exists() and not target.is_dir():
        raise NotADirectoryError(f"cannot write {path}: it is a file; give another name")
    if other := next((f for f in target.glob("*") if not _OUR_PART.fullmatch(f.name)), None):
        raise FileExistsError(
            f"cannot write {path}: it is a folder that holds {other.name}, which is not ours; "
            "give a new folder, or a file name"
        )


@contextmanager
def replacing_folder(path: str | os.PathLike[str]) -> Iterator[Path]:
    """An empty folder, which takes the place of `path` only if the block ends well."""
    check_replaceable(path)
    target = Path(os.path.realpath(path))
    with removed_in_the_end(draft := draft_beside(target)):
        draft.mkdir()
        yield draft
        check_replaceable(path)
        old = target.rename(draft_beside(target)) if target.exists() else None
        draft.rename(target)
        if old is not None:
            shutil.rmtree(old)

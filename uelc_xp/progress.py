"""A progress bar that appears only once the work has taken a second."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from .methods.problem import Report

Item = TypeVar("Item")


def no_report(stage: str, done: float) -> None:
    pass


def reported(items: Iterable[Item], count: int, stage: str, report: Report) -> Iterator[Item]:
    for number, item in enumerate(items, 1):
        report(stage, number / count)
        yield item


@contextmanager
def progress_bar(shown: bool) -> Iterator[Report]:
    if not shown:
        yield no_report
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, delay=1.0, leave=False, miniters=0, bar_format=layout) as bar:

        def report(stage: str, done: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(max(min(done, 1.0) - bar.n, 0.0))

        yield report

"""A progress bar that appears only once the work has taken a second."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

# Takes the name of the stage, and the share of the whole job that is done.
Report: TypeAlias = Callable[[str, float], None]


@contextmanager
def progress_bar(shown: bool) -> Iterator[Report | None]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, delay=1.0, leave=False, miniters=0, bar_format=layout) as bar:

        def report(stage: str, done: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(max(min(done, 1.0) - bar.n, 0.0))

        yield report

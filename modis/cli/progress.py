"""How a long run shows that it is moving."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from modis.cli.console import say

LOG_SECONDS = 10.0


@contextmanager
def progress_bar(things: str) -> Iterator[Callable[[int, int], object]]:
    """Yield `report(finished, count)`: a bar on a terminal, and in a log a line now and then."""
    if not sys.stderr.isatty():
        yield _logger(things)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    counted = TextColumn("{task.completed:,} of {task.total:,} {task.description}", markup=False)
    with Progress(BarColumn(), counted, TimeRemainingColumn(), console=Console(stderr=True), transient=True) as bar:

        def report(finished: int, count: int) -> None:
            task = bar.task_ids[0] if bar.task_ids else bar.add_task(things, total=count, completed=finished)
            bar.update(task, completed=finished)

        yield report


def _logger(things: str) -> Callable[[int, int], None]:
    last = time.monotonic()

    def report(finished: int, count: int) -> None:
        nonlocal last
        if time.monotonic() - last >= LOG_SECONDS:
            last = time.monotonic()
            say("progress", [f"{finished:,} of {count:,} {things}"])

    return report

"""The progress bar."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from afekit.simulator.runner import Progress


@contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """On a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", visible=False)
        drawn = 0.0

        def update(text: str, done: int, total: int) -> None:
            nonlocal drawn
            if bar.tasks[0].description != text:
                bar.reset(task, description=text, total=total, completed=done, visible=True)
            elif time.monotonic() < drawn + 0.1 and done < total:
                return
            bar.update(task, completed=done, total=total, visible=done < total, refresh=True)
            drawn = time.monotonic()

        yield update

"""A progress bar on stderr, or occasional lines where stderr is a log."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ...reports.render.escape import for_log

_SECONDS_BETWEEN_LINES = 15.0


def note(message: str) -> None:
    Console(stderr=True).print(for_log(message), markup=False, highlight=False, emoji=False, soft_wrap=True)


class ProgressBar:
    def __init__(self, title: str, total: int, done: int) -> None:
        self._title, self._total, self._done, self._resumed = title, total, done, done
        self._started = self._last_line = time.monotonic()
        console = Console(stderr=True)
        self._live = console.is_terminal or console.is_jupyter
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[remaining]}"),
            console=console,
            refresh_per_second=2,
            transient=True,
            disable=not self._live,
        )
        self._task = self._bar.add_task(title, total=total, completed=done, remaining="")

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._bar.stop()

    def advance(self, loading: Callable[[], float] = float) -> None:
        """Count a cell. `loading` gives the seconds so far of importing and compiling, which do not recur."""
        self._done += 1
        now = time.monotonic()
        if not self._live and now - self._last_line < _SECONDS_BETWEEN_LINES:
            return
        # The mean over the whole run: cells differ too much for a recent rate to predict the rest.
        seconds = (
            (now - self._started - loading()) / (self._done - self._resumed) * (self._total - self._done)
        )
        remaining = f"about {timedelta(seconds=round(max(seconds, 0)))} remaining"
        if self._live:
            self._bar.update(self._task, completed=self._done, remaining=remaining)
        else:
            self._last_line = now
            note(f"{self._title}: {self._done} of {self._total} cells, {remaining}")

"""The input and output of `bench solve`, for code that may not import `reports` or `results`.

Each method imports what it needs, so that a solve that prints a few lines does not load pandas or rich.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .render.escape import for_log
from .render.files import written_whole


class Console:
    """The terminal and the file system. `algorithms.file_types.Console` documents the methods."""

    def line(self, text: str = "", *, stderr: bool = False) -> None:
        print(for_log(text), file=sys.stderr if stderr else sys.stdout)

    def fields(self, values: Mapping[str, str], *, stderr: bool = False) -> None:
        for label, value in values.items():
            if value:
                self.line(f"{label:<12}{value}", stderr=stderr)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]], title: str = "") -> None:
        from .table import Table

        Table(header, rows, title).print()

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        from rich import console, progress

        terminal = console.Console(stderr=True)
        with progress.Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
            task = bar.add_task(label, total=total)
            yield lambda steps: bar.advance(task, steps)

    @contextmanager
    def notes(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", UserWarning)
            yield
        for warning in warned:
            self.line(f"Note: {warning.message}", stderr=True)

    def write_csv(
        self,
        out: Path | None,
        header: Iterable[object],
        rows: Iterable[Iterable[object]],
        separator: str = ",",
    ) -> None:
        from .render.spreadsheet import write_csv

        if out is None:
            return write_csv(sys.stdout, header, rows, separator)
        # A sweep that stops early leaves no part of a table, and an earlier table as it was.
        with written_whole(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            return write_csv(file, header, rows, separator)

    def read_sheet(self, path: Path, *, encoding: str | None, decimal: str | None, sheet: str | None) -> Any:
        from ..results.tables.grid import read_sheet
        from ..results.tables.summaries import without_summaries

        return without_summaries(read_sheet(path, encoding=encoding, decimal=decimal, sheet=sheet))

"""A table of text, and its forms for the terminal, Markdown and LaTeX."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

from .escape import for_latex, for_markdown, printable

_FIGURE = re.compile(r"[-+−<>≤≥]? ?([\d.,]+(e[-+]?\d+)?|∞)( ?(%|×|[nµm]?s))?|–|")


def show(value: object) -> str:
    """A cell's text. Numbers get three significant digits, and whole ones all theirs."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "–" if value is None else str(value)
    number = float(value)
    if not math.isfinite(number):
        return "–" if math.isnan(number) else "∞" if number > 0 else "-∞"
    return f"{number:,.0f}" if isinstance(value, Integral) or 999.5 <= abs(number) < 1e9 else f"{number:.3g}"


@dataclass(frozen=True)
class Table:
    """Cells may be text or numbers. Columns of figures are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""

    @classmethod
    def of(cls, frame: Any, title: str = "") -> Self:
        """The table of a DataFrame's columns."""
        return cls(
            [str(name) for name in frame.columns], list(frame.itertuples(index=False, name=None)), title
        )

    def texts(self) -> list[list[str]]:
        return [[show(cell) for cell in row] for row in self.rows]

    def figures(self) -> list[bool]:
        """For each column, whether it holds only figures."""
        rows = self.texts()
        return [all(_FIGURE.fullmatch(row[k]) for row in rows) for k in range(len(self.header))]

    def print(self, *, stderr: bool = False) -> None:
        """Print to the terminal. Long text is folded, never cut; in a pipe each row stays on one line."""
        from rich import box, console, table, text

        terminal = console.Console(stderr=stderr)
        if not terminal.is_terminal:
            terminal.width = 10_000
        grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for name, right in zip(self.header, self.figures(), strict=True):
            grid.add_column(text.Text(printable(name)), justify="right" if right else "left", overflow="fold")
        for row in self.texts():
            grid.add_row(*(text.Text(printable(cell)) for cell in row))
        if self.title:
            terminal.print(text.Text(printable(self.title), style="bold"))
        terminal.print(grid)

    def markdown(self) -> str:
        rule = ["---:" if right else "---" for right in self.figures()]
        header, *rows = ([for_markdown(cell) for cell in row] for row in (self.header, *self.texts()))
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))

    def latex(self) -> str:
        """A tabular for the booktabs package."""
        header, *rows = (" & ".join(map(for_latex, row)) + r" \\" for row in (self.header, *self.texts()))
        columns = "".join("r" if right else "l" for right in self.figures())
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
        return "\n".join([*lines, r"\end{tabular}", ""])

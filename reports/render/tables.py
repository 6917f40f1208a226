"""A table of text, and its forms for the terminal, Markdown and LaTeX."""

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from ...results.errors import ResultsError
from .escape import for_latex, for_log, for_markdown
from .files import write_text
from .spreadsheet import write_csv

_FIGURE = re.compile(r"[-+−<>≤≥]? ?([\d.,]+(e[-+]?\d+)?|∞)( ?(%|×|[nµm]?s))?( \([\d,]+\))?|–|")
_LINE = 100  # Characters across a page of LaTeX.


class Ratio(float):
    """A ratio of mean costs. It shows with two decimals in every table and sentence, and CSV gets all its digits."""

    def __str__(self) -> str:
        return f"{self:,.2f}"


def ratio_of(value: float, base: float) -> Ratio | None:
    """`value` over `base`, or None where that is not defined."""
    return Ratio(value / base) if base > 0 and math.isfinite(value) else None


def show(value: object) -> str:
    """A cell's text. Numbers get three significant digits, and whole ones all theirs."""
    if isinstance(value, bool | Ratio) or not isinstance(value, Real):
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
            grid.add_column(text.Text(for_log(name)), justify="right" if right else "left", overflow="fold")
        for row in self.texts():
            grid.add_row(*(text.Text(for_log(cell)) for cell in row))
        if self.title:
            terminal.print(text.Text(for_log(self.title), style="bold"))
        terminal.print(grid)

    def markdown(self) -> str:
        rule = ["---:" if right else "---" for right in self.figures()]
        header, *rows = ([for_markdown(cell) for cell in row] for row in (self.header, *self.texts()))
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))

    def latex(self, *, long: bool = False) -> str:
        """A tabular for the booktabs package, or a longtable that breaks across pages and wraps its last column."""
        texts = self.texts()
        header, *rows = (" & ".join(map(for_latex, row)) + r" \\" for row in (self.header, *texts))
        columns = ["r" if right else "l" for right in self.figures()]
        *others, last = (max(map(len, column)) + 3 for column in zip(self.header, *texts, strict=True))
        if long and columns[-1] == "l" and sum(others) + last > _LINE:
            columns[-1] = rf"p{{{max(0.25, 0.95 - sum(others) / _LINE):.2f}\linewidth}}"
        kind = "longtable" if long else "tabular"
        lines = [
            rf"\begin{{{kind}}}{{{''.join(columns)}}}",
            r"\toprule",
            header,
            r"\midrule",
            *rows,
            r"\bottomrule",
        ]
        return "\n".join([*lines, rf"\end{{{kind}}}", ""])

    def save(self, path: Path) -> Path:
        """Write LaTeX, Markdown or CSV, as the name ends."""
        match path.suffix.lower():
            case ".tex":
                return write_text(path, "% Needs \\usepackage{booktabs}.\n" + self.latex())
            case ".md":
                return write_text(path, self.markdown())
            case ".csv":
                stream = io.StringIO()
                write_csv(stream, self.header, self.rows)
                return write_text(path, stream.getvalue())
        raise ResultsError(f"cannot save a table as {path.name}: end the name in .tex, .md or .csv")

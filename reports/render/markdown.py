"""Tables as Markdown."""

from collections.abc import Collection

from ..table import Table
from .escape import for_markdown


def markdown_table(table: Table, maths: Collection[str] = (), aligned: bool = False) -> str:
    """The table with its notes. `maths` are the labels that may hold formulas."""
    rule = ["---:" if right else "---" for right in table.figures()]
    rows = [
        [
            f"{'**' * cell.best}{for_markdown(text, maths)}{'**' * cell.best}"
            for text, cell in zip(*row, strict=True)
        ]
        for row in zip(table.texts(aligned), table.cells(), strict=True)
    ]
    header = [for_markdown(name, maths) for name in table.headings()]
    notes = for_markdown(" ".join(table.footnotes()), maths)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows)) + f"\n{notes}\n" * bool(notes)

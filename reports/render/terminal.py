"""Tables in the terminal."""

from ..table import Table
from .escape import for_log


def print_table(table: Table, *, stderr: bool = False, aligned: bool = False) -> None:
    """Long text is folded, never cut; in a pipe each row stays on one line."""
    from rich import box, console
    from rich.table import Table as Grid
    from rich.text import Text

    terminal = console.Console(stderr=stderr)
    if not terminal.is_terminal:
        terminal.width = 10_000
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, (name, right) in enumerate(zip(table.header, table.figures(), strict=True)):
        # A span is named above its first column only.
        above = [table.spans[place] * (table.spans[place] != table.spans[place - 1])] if table.spans else []
        lines = [*above, table.labels.get(name, name)]
        heading = Text("\n".join(map(for_log, lines)))
        grid.add_column(heading, justify="right" if right else "left", overflow="fold")
    for texts, cells in zip(table.texts(aligned), table.cells(), strict=True):
        styles = ("bold" * cell.best for cell in cells)
        grid.add_row(*(Text(for_log(text), style) for text, style in zip(texts, styles, strict=True)))
    if table.title:
        terminal.print(Text(for_log(table.title), style="bold"), soft_wrap=True)
    terminal.print(grid)
    for note in table.footnotes():
        terminal.print(Text(for_log(note)), soft_wrap=True)

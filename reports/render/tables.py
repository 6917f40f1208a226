"""Write a table to a file, in the medium that the file's name asks for."""

import io
from collections.abc import Collection
from pathlib import Path

from ...results.errors import ResultsError
from ..table import Marked, Table
from .escape import for_latex, for_markdown, printable
from .files import file_stems, write_text
from .latex import latex_table, latex_tabular
from .markdown import markdown_table
from .spreadsheet import write_csv

#: More rows than this do not fit on a page.
_MOST_IN_A_FLOAT = 50


def save_table(
    table: Table,
    path: Path,
    maths: Collection[str] = (),
    *,
    captioned: bool = False,
    long: bool = False,
    width: float | None = None,
) -> Path:
    """Write LaTeX, Markdown or CSV. `long` and `width` are as in `latex_table`, for a table that is `captioned`."""
    match path.suffix.lower():
        case ".tex" if captioned:
            long = long or len(table.rows) > _MOST_IN_A_FLOAT
            label = f"tab:{file_stems([path.stem])[0]}"
            needs = f"% Needs \\usepackage{{booktabs{', longtable' * long}}}.\n"
            return write_text(path, needs + latex_table(table, maths, long=long, width=width, label=label))
        case ".tex":
            return write_text(path, latex_tabular(table, maths))
        case ".md":
            caption = f"**{for_markdown(table.title, maths)}**\n\n" * captioned
            return write_text(path, caption + markdown_table(table, maths, aligned=True))
        case ".csv":
            stream, spans = io.StringIO(), table.spans or [""] * len(table.header)
            header = [f"{above} {name}".strip() for above, name in zip(spans, table.header, strict=True)]
            write_csv(stream, header, ([_plain(cell, table) for cell in row] for row in table.rows))
            return write_text(path, stream.getvalue())
    raise ResultsError(f"cannot save a table as {path.name}: end the name in .tex, .md or .csv")


def save_paragraph(text: str, path: Path, maths: Collection[str] = ()) -> Path:
    """Write LaTeX, Markdown or plain text, ready to paste."""
    forms = {".tex": for_latex(text, maths), ".md": for_markdown(text, maths), ".txt": printable(text)}
    if path.suffix.lower() not in forms:
        raise ResultsError(f"cannot save a paragraph as {path.name}: end the name in .tex, .md or .txt")
    return write_text(path, forms[path.suffix.lower()] + "\n")


def _plain(cell: object, table: Table) -> object:
    """The cell with all its digits, and its mark spelt out."""
    if not isinstance(cell, Marked):
        return cell
    if not cell.mark:
        return cell.value
    return table.marks[cell.mark] if cell.value is None else f"{cell.value} ({table.marks[cell.mark]})"

"""The whole report, as a page, as Markdown or as LaTeX."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..results.analysis.profile import Profile, as_profile
from ..results.errors import ResultsError
from . import views
from .model import View
from .page.render import render_page
from .render.escape import for_latex, for_markdown
from .render.figures import save_panels
from .render.files import file_stems, write_text
from .render.latex import latex_table
from .render.look import Look, make_look, relabelled
from .render.markdown import markdown_table
from .render.pgfplots import picture
from .summary import cautions, criterion, headline, lead, noisy_wins, report_title

_MOST_AT_ANY_SIZE = 2
#: That of the preamble's page, in points.
_TEXT_WIDTH = 483.0
_LATEX_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, margin=2cm]{geometry}
\usepackage{booktabs, longtable, pgfplots}
\pgfplotsset{compat=1.16}
\raggedright
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


def write_report(data: Any, path: str | Path, *, title: str | None = None, **look: Any) -> Path:
    """Write the report of a `Profile`, or of anything that `performance_profile` takes.

    The name's ending chooses the form: .html is one interactive file, .tex is one document for pdflatex,
    and .md has its figures in a folder beside it. `look` holds options of `plot_profile`, such as `style`.
    Display names also hold in the tables and the text. Returns the path.

    `data` is what to report on, `path` the file to write, and `title` its heading.

    >>> write_report("times.csv", "report.html", title="Three solvers")  # doctest: +SKIP
    """
    return write_document(as_profile(data), Path(path), title, make_look(**look))


def write_document(profile: Profile, path: Path, title: str | None, look: Look) -> Path:
    profile, look = relabelled(profile, look)
    title = title or report_title(profile.results)
    match path.suffix.lower():
        case ".html" | ".htm":
            return write_text(path, render_page(profile, title, look))
        case ".md":
            return write_text(path, _markdown(profile, title, path, look))
        case ".tex":
            return write_text(path, _latex(profile, title, look))
    raise ResultsError(f"cannot write a report as {path.name}: end the name in .html, .md or .tex")


def _opening(profile: Profile) -> list[str]:
    """The warnings, the ranking in words, and what counts as solved."""
    results, ranking = profile.results, " ".join([headline(profile), *lead(profile), *noisy_wins(profile)])
    return [
        *(f"Warning: {line}" for line in cautions(results, profile)),
        ranking,
        " ".join(criterion(results)),
    ]


def _markdown(profile: Profile, title: str, path: Path, look: Look) -> str:
    folder, sections = file_stems([f"{path.stem}-figures"])[0], views.reported(profile)
    text = partial(for_markdown, maths=look.maths)
    parts = [f"# {text(title)}", *map(text, _opening(profile))]
    for view, stem in zip(sections, file_stems(view.name for view in sections), strict=True):
        parts += [f"## {text(view.title)}", text(view.explanation)]
        if view.panels:
            save_panels(view.panels, [path.parent / folder / f"{stem}.png"], _roomy(view, look))
            parts.append(f"![{for_markdown(view.title)}]({folder}/{stem}.png)")
        if view.table and view.table.rows:
            parts.append(markdown_table(view.table, look.maths, aligned=True).rstrip())
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(profile: Profile, title: str, look: Look) -> str:
    text = partial(for_latex, maths=look.maths)
    parts = [_LATEX_PREAMBLE, rf"\section*{{{text(title)}}}", *map(text, _opening(profile))]
    for view in views.reported(profile):
        parts += [rf"\subsection*{{{text(view.title)}}}", text(view.explanation)]
        if view.panels:
            size = _TEXT_WIDTH / 72.27, min(1.2 + 1.8 * math.ceil(len(view.panels) / 3), 8.5)
            own = _roomy(view, look)
            parts.append(
                picture(view.panels, replace(own, size=own.size or size, font_size=own.font_size or 9))
            )
        if view.table and view.table.rows:
            # A title that says more than the heading is kept as the caption.
            table = replace(view.table, title=view.table.title * (view.table.title != view.title))
            parts.append(latex_table(table, look.maths, long=True, width=_TEXT_WIDTH))
    return "\n\n".join([*filter(None, parts), "\\end{document}\n"])


def _roomy(view: View, look: Look) -> Look:
    """A size that was meant for one figure must not cost the report a figure of many panels."""
    return replace(look, size=None) if len(view.panels) > _MOST_AT_ANY_SIZE else look

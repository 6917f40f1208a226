"""The whole report, as a page, as Markdown or as LaTeX."""

from pathlib import Path
from typing import Any

from ..results.analysis.profile import Profile, performance_profile
from ..results.errors import ResultsError
from .analyses import Analysis, further_analyses, performance
from .drawings import picture, save_drawing
from .page.render import render_page
from .render.escape import for_latex, for_markdown
from .render.files import file_stems, write_text
from .render.latex import latex_table
from .render.look import Look, make_look, relabelled
from .summary import (
    cautions,
    conflict_table,
    conventions,
    failure_list,
    failure_table,
    headline,
    lead,
    noisy_wins,
    provenance_table,
    report_title,
)
from .table import Table

_MOST_FAILURES = 200
_LATEX_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, margin=2cm]{geometry}
\usepackage{booktabs, longtable, pgfplots}
\pgfplotsset{compat=1.16}
\setcounter{LTchunksize}{1000} % One pass then aligns every table.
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
    profile = data if isinstance(data, Profile) else performance_profile(data)
    return write_document(profile, Path(path), title, make_look(**look))


def write_document(profile: Profile, path: Path, title: str | None, look: Look) -> Path:
    profile, look = relabelled(profile, look)
    title = title or report_title(profile.results)
    match path.suffix.lower():
        case ".html" | ".htm":
            return write_text(path, render_page([profile], title, look))
        case ".md":
            return write_text(path, _markdown(profile, title, path, look))
        case ".tex":
            return write_text(path, _latex(profile, title, look))
    raise ResultsError(f"cannot write a report as {path.name}: end the name in .html, .md or .tex")


def _opening(profile: Profile) -> list[str]:
    ranking = " ".join([headline(profile), *lead(profile), *noisy_wins(profile)])
    return [ranking, *(f"Warning: {line}" for line in cautions(profile.results, profile))]


def _sections(profile: Profile) -> list[Analysis]:
    results = profile.results
    sections = [performance(profile)]
    counts = failure_table(results)
    sections.append(
        Analysis(
            "counted",
            "What was counted",
            " ".join([*conventions(profile), *results.readings, *results.notes]),
            counts,
        )
    )
    if (conflicts := conflict_table(results)).rows:
        sections.append(Analysis("conflicts", conflicts.title, "", conflicts))
    sections += further_analyses(profile)
    failures = failure_list(results)
    if failures.rows:
        cut = len(failures.rows) > _MOST_FAILURES
        text = f"The first {_MOST_FAILURES} of {len(failures.rows):,}; the HTML report lists them all." * cut
        rows = [[*row[:3], str(row[3]).strip().rpartition("\n")[2]] for row in failures.rows[:_MOST_FAILURES]]
        sections.append(Analysis("failures", "Failures", text, Table(failures.header, rows)))
    return [*sections, Analysis("provenance", "Provenance", "", provenance_table(results))]


def _markdown(profile: Profile, title: str, path: Path, look: Look) -> str:
    folder = file_stems([f"{path.stem}-figures"])[0]
    parts = [f"# {for_markdown(title)}", *map(for_markdown, _opening(profile))]
    sections = _sections(profile)
    for section, stem in zip(sections, file_stems(section.name for section in sections), strict=True):
        parts += [f"## {for_markdown(section.title)}", for_markdown(section.explanation)]
        if section.drawing is not None:
            save_drawing(section.drawing, path.parent / folder / f"{stem}.png", look)
            parts.append(f"![{for_markdown(section.title)}]({folder}/{stem}.png)")
        if section.table and section.table.rows:
            parts.append(section.table.markdown().rstrip())
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(profile: Profile, title: str, look: Look) -> str:
    parts = [_LATEX_PREAMBLE, rf"\section*{{{for_latex(title)}}}", *map(for_latex, _opening(profile))]
    for section in _sections(profile):
        parts += [rf"\subsection*{{{for_latex(section.title)}}}", for_latex(section.explanation)]
        if section.drawing is not None:
            parts.append(picture(section.drawing, look))
        if section.table and section.table.rows:
            parts.append(latex_table(section.table, long=True))
    return "\n\n".join([*filter(None, parts), "\\end{document}\n"])

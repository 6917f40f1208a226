"""`bench table`."""

import re
from pathlib import Path
from typing import Any

import click

from .report_flags import PER_INCH, look_for, naming_options, take_look, take_view_options, view_options
from .table_flags import FILE, announce, load_profile, table_options


def _width(context: click.Context, parameter: click.Parameter, typed: str | None) -> float | None:
    """Points, from text such as 6.5in."""
    if typed is None:
        return None
    found = re.fullmatch(r"(\d*\.?\d+)\s*(in|cm|mm|pt)?", typed.strip().lower())
    points = float(found[1]) * 72.27 / PER_INCH[found[2] or "in"] if found else 0
    if not 144 <= points <= 2880:
        raise click.BadParameter("write a width from 2 to 40 inches, as 6.5in, 16cm or 470pt")
    return points


@click.command()
@click.option(
    "--out", multiple=True, type=FILE, metavar="FILE", help="Write .tex, .md or .csv.  [default: print]"
)
@click.option(
    "--per-problem", is_flag=True, help="A row for each problem, as in an appendix: --kind problems."
)
@click.option("--caption", metavar="TEXT", help="The caption, in place of the default.")
@click.option("--width", metavar="LENGTH", callback=_width, help="The room for a LaTeX table, such as 6.5in.")
@view_options("summary")
@naming_options
@table_options
def command(
    out: tuple[Path, ...],
    per_problem: bool,
    caption: str | None,
    width: float | None,
    kind: str,
    **options: Any,
) -> None:
    """Write a table for a paper, with its caption and notes: the summary, or problems by algorithms.

    The summary's --columns are solved, wins, within:TAU, relative, interval, failures, brackets, and any column
    of numbers, such as time, primal_integral, gap or evaluations+gradient_evaluations. COLUMN:median chooses the
    statistic; also geomean, mean, min, max and sum. --kind setup writes the paragraph on the set-up.
    """
    from dataclasses import replace

    from ...reports import views
    from ...reports.render.escape import for_log
    from ...reports.render.look import relabelled
    from ...reports.render.tables import save_paragraph, save_table
    from ...reports.render.terminal import print_table
    from ...reports.summary import cautions, criterion
    from ...reports.terminal import print_warnings

    if per_problem and kind not in ("summary", "problems"):
        raise click.UsageError(f"--per-problem is --kind problems, and cannot go with --kind {kind}")
    kind = "problems" if per_problem else kind
    asked, typed = take_view_options(kind, options), take_look(options)
    measured = load_profile(outputs=out, **options)
    profile, look = relabelled(measured, look_for(typed, list(measured.results.costs)))
    view, warnings = views.build(kind, profile, **asked), cautions(profile.results, profile)
    print_warnings(warnings, stderr=True)
    maths = [*look.maths, *filter(None, [caption])]
    if view.table is None and view.panels:
        raise click.UsageError(f"--kind {kind} has no table: draw it with bench profile --out")
    if view.table is None:
        announce([save_paragraph(view.explanation, path, maths) for path in out])
        click.echo(f"{for_log(view.explanation)}\n" * (not out), nl=False)
        return
    notes = [
        *(f"Warning: {line}" for line in warnings),
        view.explanation,
        *view.table.notes,
        *criterion(profile.results, formulas=False),
    ]
    table = replace(
        view.table, title=caption or view.table.title or view.title, notes=list(filter(None, notes))
    )
    announce(
        [save_table(table, path, maths, captioned=True, long=kind == "problems", width=width) for path in out]
    )
    if not out:
        print_table(table, aligned=True)

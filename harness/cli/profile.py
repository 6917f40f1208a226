"""`bench profile`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .report_flags import look_for, name_unused, report_options, take_look, take_view_options, view_options
from .table_flags import FILE, announce, load_profile, table_options

if TYPE_CHECKING:
    from ...reports.model import Panel

#: The kinds that can show the virtual best and worst.
_WITH_VIRTUAL = ("performance", "groups", "budget", "scaling", "scatter")


def _taus(context: click.Context, parameter: click.Parameter, typed: tuple[str, ...]) -> dict[str, float]:
    try:
        taus = {text: float(text) for text in typed or ("2",)}
    except ValueError:
        raise click.BadParameter("τ must be a number, such as 2 or 1.5") from None
    if not all(tau >= 1 for tau in taus.values()):
        raise click.BadParameter("τ is a ratio to the best cost, so it must be at least 1")
    return taus


@click.command()
@click.option(
    "--out",
    multiple=True,
    type=FILE,
    metavar="FIGURE",
    help="Write .png, .svg, .pdf, .tex (pgfplots) or .csv (the coordinates).",
)
@click.option(
    "--table", "tables", multiple=True, type=FILE, metavar="FILE", help="Write .tex (booktabs), .md or .csv."
)
@click.option("--tau", "taus", multiple=True, metavar="T", callback=_taus, help="Show ρ(T).  [default: 2]")
@click.option("--json", "as_json", is_flag=True, help="Print the ranking as JSON.")
@view_options("performance")
@click.option("--virtual", is_flag=True, help="Add the virtual best and worst algorithms.")
@click.option("--bands", is_flag=True, help="Shade 95% bootstrap bands.")
@click.option("--log/--linear", default=True, help="The scale of the τ axis.  [default: log]")
@click.option("--tau-min", "x_min", type=float, metavar="T", help="Where the axis starts.")
@click.option("--tau-max", "x_max", type=float, metavar="T", help="Where the axis ends.")
@click.option("--title", default="", help="A title above the figure.")
@click.option("--x-label", metavar="TEXT", help="The words along the horizontal axis.")
@click.option("--y-label", metavar="TEXT", help="The words along the vertical axis.")
@report_options
@table_options
def command(
    out: tuple[Path, ...],
    tables: tuple[Path, ...],
    taus: dict[str, float],
    as_json: bool,
    kind: str,
    virtual: bool,
    bands: bool,
    **options: Any,
) -> None:
    """Rank algorithms and draw their performance profile, from runs, solvers' logs or any table of results.

    Reads long and wide CSV or TSV, xlsx, JSON, and the results of perprof-py, qpbenchmark, GAMS, BenchExec,
    Google Benchmark and pytest-benchmark. A line on stderr says which role each column was given.
    """
    from ...reports import views
    from ...reports.export import ranking_json
    from ...reports.render.look import relabelled
    from ...reports.render.tables import save_paragraph, save_table
    from ...reports.summary import ranking_table
    from ...reports.terminal import print_further, print_summary, print_view, print_warnings, remarks
    from ...results.analysis.derived_profiles import with_virtual

    if options["by"] and kind == "performance":
        kind = "groups"
    if as_json and kind != "performance":
        raise click.UsageError("--json prints the ranking only: write other analyses with --table FILE.csv")
    asked = take_view_options(kind, options, taus=list(taus.values()))
    typed = take_look(options, "log", "x_min", "x_max", "title", "x_label", "y_label")
    measured = load_profile(outputs=[*out, *tables], **options)
    real, look = relabelled(measured, look_for(typed, list(measured.results.costs)))
    profile = with_virtual(real) if virtual else real
    view = views.build(kind, profile if kind in _WITH_VIRTUAL else real, **asked)
    if out and not view.panels:
        raise click.UsageError(f"--kind {kind} has no figure: write it with --table")
    _name_unused(kind, view.panels if out else (), [*typed, "bands"])
    table = view.table or (ranking_table(profile, list(taus.values())) if view.panels else None)
    written = [
        save_table(table, path, look.maths) if table else save_paragraph(view.explanation, path, look.maths)
        for path in tables
    ]
    if out:
        from ...reports.render.figures import save_panels

        written += save_panels([panel.with_bands() if bands else panel for panel in view.panels], out, look)
    print_warnings(real.results.warnings, stderr=as_json)
    if as_json:
        click.echo(json.dumps(ranking_json(with_virtual(measured) if virtual else measured, taus), indent=2))
        click.echo("\n".join(remarks(real)), err=True)
    else:
        print_summary(profile, list(taus.values()), real)
        if kind == "performance":
            print_further(real)
        else:
            print_view(view)
    announce(written)


def _name_unused(kind: str, drawn: Sequence["Panel"], figure_flags: list[str]) -> None:
    """Say which of the typed flags of a figure have no effect."""
    if not drawn:
        name_unused([name for name in figure_flags if name not in ("labels", "style")], "without --out")
    elif drawn[0].curves is None:
        ends = ["x_min", "x_max"] * (drawn[0].x.scale != "linear")
        name_unused(["bands", "log", *ends], f"with --kind {kind}")

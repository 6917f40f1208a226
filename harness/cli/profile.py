"""`bench profile`."""

import json
from pathlib import Path
from typing import Any

import click

from .report_flags import look_for, report_options, take_look, was_typed
from .table_flags import FILE, announce, load_profile, table_options

_SEARCHES = ("brackets", "incumbents", "seeds")
_KINDS = (
    *("performance", "nested", "pairs", "budget", "accuracy", "data", "history", "convergence", "scaling"),
    *_SEARCHES,
)
_ONLY_FOR = {
    "size": ("scaling", "data"),
    "error": ("accuracy",),
    "tolerance": ("data", "history"),
    "problem": ("convergence",),
}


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
@click.option("--kind", type=click.Choice(_KINDS), default=_KINDS[0], help="The analysis to print and draw.")
@click.option("--by", metavar="COLUMN", help="A profile for each family, or each value of another attribute.")
@click.option("--size", metavar="COLUMN", help="The size for --kind scaling and data.  [default: n]")
@click.option(
    "--error", metavar="COLUMN", help="For --kind accuracy; or objective or history.  [default: residual]"
)
@click.option("--tolerance", type=float, default=1e-3, show_default=True, help="For --kind data and history.")
@click.option("--problem", metavar="NAME", help="For --kind convergence.")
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
    by: str | None,
    size: str | None,
    error: str | None,
    tolerance: float,
    problem: str | None,
    virtual: bool,
    bands: bool,
    **options: Any,
) -> None:
    """Rank algorithms and draw their performance profile, from runs or from any table of results.

    Reads long and wide CSV or TSV, xlsx, JSON, and the results of perprof-py, qpbenchmark, GAMS, BenchExec,
    Google Benchmark and pytest-benchmark. A line on stderr says which role each column was given.
    """
    from ...reports import analyses
    from ...reports.export import ranking_json
    from ...reports.render.escape import for_log
    from ...reports.render.look import relabelled
    from ...reports.render.tables import save_table
    from ...reports.summary import ranking_table
    from ...reports.terminal import print_summary, remarks
    from ...results.analysis.derived_profiles import with_virtual

    if by and kind != "performance":
        raise click.UsageError(f"--by splits the performance profile, and cannot go with --kind {kind}")
    if kind in ("pairs", *_SEARCHES) and out:
        raise click.UsageError(f"--kind {kind} has no figure: write it with --table")
    if kind == "convergence" and not problem:
        raise click.UsageError("--kind convergence draws one problem: name it with --problem")
    if as_json and (by or kind != "performance"):
        raise click.UsageError("--json prints the ranking only: write other analyses with --table FILE.csv")
    typed = take_look(options, "log", "x_min", "x_max", "title", "x_label", "y_label")
    measured = load_profile(outputs=[*out, *tables], **options)
    _name_unused(kind, drawn=bool(out), figure_flags=[*typed, "bands"])
    real, look = relabelled(measured, look_for(typed, list(measured.results.costs)))
    profile = with_virtual(real) if virtual else real
    analysis = {
        "performance": lambda: analyses.grouped(profile, by) if by else analyses.performance(profile),
        "nested": lambda: analyses.nested(real),
        "pairs": lambda: analyses.significance(real),
        "budget": lambda: analyses.budget(profile),
        "accuracy": lambda: analyses.accuracy(real, error),
        "data": lambda: analyses.data(real, tolerance, size),
        "history": lambda: analyses.history(real, tolerance),
        "convergence": lambda: analyses.converging(real, problem or ""),
        "scaling": lambda: analyses.growth(profile, size),
        **dict.fromkeys(_SEARCHES, lambda: analyses.search(real, kind)),
    }[kind]()
    further = analysis.table if analysis.name != "profile" else None
    written = [save_table(further or ranking_table(profile, list(taus.values())), path) for path in tables]
    if out and analysis.drawing is not None:
        from ...reports.drawings import save_drawing

        written += [save_drawing(analysis.drawing, path, look, bands) for path in out]
    if as_json:
        click.echo(json.dumps(ranking_json(with_virtual(measured) if virtual else measured, taus), indent=2))
        click.echo("\n".join(remarks(real)), err=True)
    else:
        print_summary(profile, list(taus.values()), real)
        if further:
            click.echo()
            further.print()
            click.echo(for_log(analysis.explanation))
    announce(written)


def _name_unused(kind: str, drawn: bool, figure_flags: list[str]) -> None:
    """Say which of the typed flags have no effect."""
    context = click.get_current_context()
    reasons = {name: f"with --kind {kind}" for name, kinds in _ONLY_FOR.items() if kind not in kinds}
    if kind == "scaling":
        reasons |= dict.fromkeys(("bands", "log", "x_min", "x_max"), "with --kind scaling")
    if kind == "convergence":
        reasons |= dict.fromkeys(("bands", "log"), "with --kind convergence")
    if not drawn:
        reasons |= {name: "without --out" for name in figure_flags if name not in ("labels", "style")}
    for parameter in context.command.params:
        if parameter.name in reasons and was_typed(context, parameter.name):
            flag = "/".join([parameter.opts[0], *parameter.secondary_opts])
            click.echo(f"Note: {flag} has no effect {reasons[parameter.name]}.", err=True)

"""`bench report`."""

from pathlib import Path
from typing import Any

import click

from .flags import any_given
from .report_flags import look_for, report_options, take_look
from .table_flags import FILE, announce, load_profile, table_options


@click.command()
@click.option(
    "--out", multiple=True, type=FILE, metavar="FILE", help="Write .html, .md or .tex, or into a folder."
)
@click.option("--title", help="The report's title.")
@report_options
@table_options
def command(sources: tuple[Path, ...], out: tuple[Path, ...], title: str | None, **options: Any) -> None:
    """Write a full report of runs or tables: one offline HTML page, Markdown or LaTeX.

    With one run and no option, the files in the run's folder are written afresh.
    Otherwise the default is report.html in the current folder.
    """
    from ...reports.document import write_document
    from ...reports.run_files import write_run_files
    from ...reports.terminal import print_run_summary, print_summary, print_warnings
    from ...results.store.database import FILE_NAME
    from ...results.store.run import open_run

    paths = [path if path.suffix and not path.is_dir() else path / "report.html" for path in out or [Path()]]
    typed = take_look(options)
    chosen = out or title or typed or any_given(options)
    if (
        len(sources) == 1
        and not chosen
        and (sources[0].name == FILE_NAME or (sources[0] / FILE_NAME).is_file())
    ):
        run = open_run(sources[0])
        written = write_run_files(run)
        print_run_summary(run)
    else:
        profile = load_profile(sources, paths, **options)
        look = look_for(typed, list(profile.results.costs))
        written = [write_document(profile, path, title, look) for path in paths]
        print_warnings(profile.results.warnings)
        print_summary(profile)
    announce(written)

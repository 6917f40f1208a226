"""`bench export`."""

import io
from pathlib import Path
from typing import Any

import click

from .flags import any_given
from .table_flags import FILE, announce, load_profile, protect_inputs, table_options


@click.command()
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "json", "perprof", "baseline"]),
    help="perprof is a table for each algorithm; baseline is for `bench compare`.  [default: by --out, or csv]",
)
@click.option(
    "--out", type=FILE, metavar="PATH", help="The file, or for perprof the folder.  [default: stdout]"
)
@table_options
def command(sources: tuple[Path, ...], form: str | None, out: Path | None, **options: Any) -> None:
    """Write runs or tables as CSV, JSON, perprof-py tables or a baseline."""
    from ...reports.export import export_csv, export_json, export_perprof, perprof_paths
    from ...reports.render.files import write_text

    stream = io.StringIO()
    if form == "baseline":
        from ...results.comparison.baseline import write_baseline
        from ...results.store.run import open_run

        if any_given(options):
            raise click.UsageError("a baseline holds whole runs: leave out the options that choose from them")
        protect_inputs(sources, [out])
        write_baseline([open_run(source) for source in sources], stream)
    elif form == "perprof":
        profile, folder = load_profile(sources, [out], **options), out or Path("perprof")
        protect_inputs(sources, perprof_paths(profile, folder))
        announce(export_perprof(profile, folder))
        return
    else:
        as_json = form == "json" or (form is None and out is not None and out.suffix.lower() == ".json")
        (export_json if as_json else export_csv)(load_profile(sources, [out], **options).results, stream)
    if out:
        announce([write_text(out, stream.getvalue())])
    else:
        click.echo(stream.getvalue(), nl=False)

"""`bench export`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .flags import any_given
from .table_flags import FILE, announce, load_profile, protect_inputs, table_options

if TYPE_CHECKING:
    from ...results.analysis.profile import Profile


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
    """Write runs or tables as CSV, JSON, perprof-py tables or a baseline, with every tolerance."""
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
        levels, folder = _levels(sources, out, options), out or Path("perprof")
        # The folder itself has the tightest.
        places = {folder: [*levels.values()][-1]}
        places |= {folder / f"tolerance-{level:g}": profile for level, profile in levels.items() if level}
        protect_inputs(
            sources, [path for own, profile in places.items() for path in perprof_paths(profile, own)]
        )
        announce(path for own, profile in places.items() for path in export_perprof(profile, own))
        return
    else:
        as_json = form == "json" or (form is None and out is not None and out.suffix.lower() == ".json")
        results = {level: profile.results for level, profile in _levels(sources, out, options).items()}
        (export_json if as_json else export_csv)(results, stream)
    if out:
        announce([write_text(out, stream.getvalue())])
    else:
        click.echo(stream.getvalue(), nl=False)


def _levels(
    sources: tuple[Path, ...], out: Path | None, options: dict[str, Any]
) -> dict[float | None, "Profile"]:
    """The profile at each tolerance of the runs, from the loosest on, or under None if there is only one."""
    from ...results.reading.filters import parse_conditions
    from ...results.store.database import FILE_NAME
    from ...results.store.run import open_run

    is_picked = any(name.casefold() == "tolerance" for name in parse_conditions(options["where"]))
    runs = [source for source in sources if source.name == FILE_NAME or (source / FILE_NAME).is_file()]
    tolerances = [] if is_picked else [open_run(source).plan.get("tolerances", []) for source in runs]
    are_alike = len(runs) == len(sources) and all(own == tolerances[0] for own in tolerances)
    if not (are_alike and any(own[1:] for own in tolerances)):
        if any(own[1:] for own in tolerances):
            click.echo(
                "Warning: the sources differ in their tolerances. To keep all, export each alone.", err=True
            )
        return {None: load_profile(sources, [out], **options)}
    return {
        level: load_profile(
            sources, [out], **options | {"where": (*options["where"], f"tolerance={level!r}")}
        )
        for level in tolerances[0]
    }

"""`bench run`."""

import importlib
from pathlib import Path
from typing import Any

import click

from .flags import FILE, FOLDER, config_for, experiment_options, typed_command


@click.command("run")
@experiment_options
@click.option("--out", type=FOLDER, metavar="DIR", help="The run's folder; name it again to resume.")
@click.option("--keep-solutions", is_flag=True, default=None, help="Store each answer's x and multipliers.")
@click.option(
    "--shard", metavar="I/N", help="Measure only the I-th of N shares of the problems; see `bench merge`."
)
@click.option(
    "--extend",
    is_flag=True,
    default=None,
    help="Add algorithms, problems, seeds or tolerances to the run in --out.",
)
@click.option(
    "--retry",
    multiple=True,
    metavar="STATUS[,STATUS]",
    help="Measure these cells of the run in --out again, or `busy`, or `all`. The limits may be raised.",
)
@click.option(
    "--from-archive",
    type=FILE,
    metavar="FILE.zip",
    help="Measure the run of `bench archive` again. This runs the archive's code.",
)
def command(config: Path | None, from_archive: Path | None, **options: Any) -> None:
    """Measure algorithms on a suite, check every answer, and draw profiles.

    The default scale is standard. Options override those in the bench.toml.
    """
    from ..planning.experiment import make_experiment
    from ..running.execution import execute

    if from_archive:
        from ..archive.rerunning import rerun

        return rerun(from_archive, config, options, typed_command(), show)
    execute(
        make_experiment(options, config_for(config, options)),
        typed_command(),
        show,
        meanwhile=_import_reports,
    )


def _import_reports() -> None:
    """Import what `show` needs, which takes as long as all else in a small run."""
    for module in ("reports.run_files", "reports.terminal"):
        importlib.import_module(f"rhotau.{module}")


def show(folder: Path) -> None:
    """Write a run's files, and print its summary."""
    from ...reports.run_files import run_profiles, write_run_files
    from ...reports.terminal import print_run_summary
    from ...results.store.run import open_run

    run = open_run(folder)
    by_cost = run_profiles(run)
    files = write_run_files(run, by_cost)
    print_run_summary(run, next(iter(by_cost.values())))
    click.echo(f"\nWritten to {folder}: {', '.join(file.name for file in files)}")

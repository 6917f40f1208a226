"""`bench list`."""

import functools
from typing import TYPE_CHECKING

import click

from ..planning import SCALES
from .flags import plugin_option

if TYPE_CHECKING:
    from ..planning.experiment import Experiment
    from ..planning.listing import Listing


@click.command("list")
@click.option("--suite", metavar="NAME", help="Only this suite, with its algorithms' options.")
@click.option("--problems", is_flag=True, help="Print the suite's problem names.")
@click.option("--scale", type=click.Choice(SCALES), help="The scale for --problems.  [default: standard]")
@plugin_option
def command(suite: str | None, problems: bool, scale: str | None, plugins: tuple[str, ...]) -> None:
    """List the suites, the algorithms, and which outside solvers are ready."""
    from ...algorithms.installed import installed_plugins
    from ...reports.render.escape import for_log
    from ...reports.table import Table
    from ..planning.experiment import make_experiment
    from ..planning.listing import remembered

    experiment = make_experiment({"suite": suite, "scale": scale, "plugins": plugins})
    if problems:
        click.echo("\n".join(map(for_log, _problem_names(experiment))))
        return
    make = functools.partial(_tables, experiment)
    # What a plugin defines may depend on anything.
    for title, header, rows in make() if plugins or installed_plugins() else remembered(suite, make):
        Table(list(header), [list(row) for row in rows], title).print()
        click.echo()
    if not suite:
        click.echo("Defaults and options: bench list --suite NAME")


def _problem_names(experiment: "Experiment") -> list[str]:
    from ..running.engine import Engine
    from ..running.preparing import make_settings, prepare

    with Engine(make_settings(experiment)) as engine:
        return [entry.name for entry in prepare(engine, experiment, True).problems]


def _tables(experiment: "Experiment") -> "list[Listing]":
    from ..planning.catalog import list_all
    from ..running.engine import HOST, Engine
    from ..running.preparing import evaluate, make_settings, start_and_report

    with Engine(make_settings(experiment)) as engine:
        start_and_report(engine)
        return evaluate(engine, HOST, list_all, experiment.suite)

"""`bench list`."""

import click

from ..planning import SCALES
from .flags import plugin_option


@click.command("list")
@click.option("--suite", metavar="NAME", help="Only this suite, with its algorithms' options.")
@click.option("--problems", is_flag=True, help="Print the suite's problem names.")
@click.option("--scale", type=click.Choice(SCALES), help="The scale for --problems.  [default: standard]")
@plugin_option
def command(suite: str | None, problems: bool, scale: str | None, plugins: tuple[str, ...]) -> None:
    """List the suites and algorithms."""
    from ...reports.render.escape import for_log
    from ...reports.render.tables import Table
    from ..planning.catalog import list_all
    from ..planning.experiment import make_experiment
    from ..running.engine import HOST, Engine
    from ..running.preparing import evaluate, make_settings, prepare, start_and_report

    experiment = make_experiment({"suite": suite, "scale": scale, "plugins": plugins})
    with Engine(make_settings(experiment)) as engine:
        if problems:
            click.echo("\n".join(for_log(entry.name) for entry in prepare(engine, experiment, True).problems))
            return
        start_and_report(engine)
        catalog = evaluate(engine, HOST, list_all, suite)
    columns = 4 if suite else 3
    header = ["suite", "problem type", "what", "default algorithms"]
    Table(header[:columns], [row[:columns] for row in catalog.suites], "Suites").print()
    for problem_type, rows in catalog.algorithms.items():
        click.echo()
        shown = [row[: columns - 1] for row in rows]
        Table(["algorithm", "what", "options"][: columns - 1], shown, f"{problem_type} algorithms").print()
    if not suite:
        click.echo("\nDefaults and options: bench list --suite NAME")

"""`bench init`."""

from pathlib import Path

import click


class _Init(click.Command):
    """Lists the problem types only in its own help, since loading them would slow `bench --help`."""

    def format_epilog(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        from ...algorithms.starters import starters
        from ..starter.writing import starter_of

        with formatter.section("Types"):
            formatter.write_dl([(kind, starter_of(kind).about) for kind in starters()])


@click.command("init", cls=_Init)
@click.argument("kind", metavar="TYPE")
@click.option(
    "--language",
    type=click.Choice(["python", "c"], case_sensitive=False),
    default="python",
    show_default=True,
    help="That of the solver. C comes with a Makefile.",
)
def command(kind: str, language: str) -> None:
    """Write a solver, a suite, a bench.toml and a CI workflow to start from.

    The files go into the current folder, and work as they are. No file is ever overwritten.
    """
    from ...reports.render.escape import printable
    from ..starter.writing import write_starter

    written = write_starter(kind, Path(), compiled=language == "c")
    click.echo(f"Wrote {', '.join(written.files)}.\n\nNext:")
    for line in written.commands:
        click.echo(f"  {printable(line)}")
    for note in written.notes:
        click.echo(f"\n{printable(note)}")

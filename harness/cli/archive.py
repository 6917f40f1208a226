"""`bench archive`."""

from pathlib import Path

import click

from .flags import FILE

_PRESENT = click.Path(exists=True, path_type=Path)
_MOST_LISTED = 20


@click.command("archive")
@click.argument("run", type=click.Path(path_type=Path))
@click.option("--out", type=FILE, required=True, metavar="FILE.zip", help="The archive to write.")
@click.option(
    "--include", type=_PRESENT, multiple=True, help="A further file or folder, such as a plugin's data."
)
@click.option(
    "--plugin", "plugins", type=_PRESENT, multiple=True, help="The new place of a plugin that has moved."
)
def command(run: Path, out: Path, include: tuple[Path, ...], plugins: tuple[Path, ...]) -> None:
    """Pack a run with its plugins, settings, versions and the hashes of its data.

    `bench run --from-archive FILE.zip` measures it again on any machine.
    """
    from ...reports.render.escape import for_log
    from ..archive.packing import pack

    if out.suffix.lower() != ".zip":
        raise click.BadParameter("an archive's name ends in .zip", param_hint="--out")
    names = pack(run, out, plugins, include)
    click.echo(for_log(f"Wrote {out}, with the run and {len(names)} of your files{':' if names else '.'}"))
    for name in [*names[:_MOST_LISTED], *["…"] * (len(names) > _MOST_LISTED)]:
        click.echo(for_log(f"  {name}"))

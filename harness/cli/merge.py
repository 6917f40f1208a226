"""`bench merge`."""

from pathlib import Path

import click

from .flags import FOLDER


@click.command("merge")
@click.argument(
    "runs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path), metavar="RUN..."
)
@click.option("--out", type=FOLDER, required=True, metavar="DIR", help="The folder of the merged run.")
@click.option("--partial", is_flag=True, help="Merge though shards or cells are missing. They stay pending.")
def command(runs: tuple[Path, ...], out: Path, partial: bool) -> None:
    """Make one ordinary run of the shards that `bench run --shard I/N` measured.

    The shards must have the same plan and the same code. They are not changed.
    """
    from ..running.merging import merge
    from .run import show

    merge(runs, out, partial, show)

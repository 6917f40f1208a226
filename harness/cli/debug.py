"""`bench debug`."""

from pathlib import Path
from typing import Any

import click

from .flags import FILE, env_option, plugin_option


@click.command("debug")
@click.argument("run", type=click.Path(path_type=Path))
@click.argument("problem")
@click.argument("algorithm")
@click.option(
    "--pdb", is_flag=True, help="Open the debugger on an exception or on the answer. No time limit holds."
)
@click.option("--profile", is_flag=True, help="Show where the solve spends its time.")
@click.option("--save", type=FILE, metavar="FILE", help="Write the instance: .mps, .npz, or else a pickle.")
@click.option("--seed", type=int, metavar="N", help="The cell's seed.  [default: that of a failure]")
@click.option(
    "--tolerance", type=float, metavar="T", help="The cell's tolerance.  [default: that of a failure]"
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds for the solve.  [default: the run's]")
@plugin_option
@env_option
def command(run: Path, problem: str, algorithm: str, **options: Any) -> None:
    """Solve one cell of a run again in the foreground, with its output, its traceback and the check's measures.

    It runs the code as it is now, and leaves the run as it is.
    """
    from ..ci_logs import output_filtered
    from ..running.debugging import debug

    with output_filtered():
        debug(run, problem, algorithm, **options)

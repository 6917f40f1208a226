"""`bench compare`."""

import sys
from pathlib import Path
from typing import Any

import click

from .gate_flags import gate_options


@click.command("compare")
@click.argument("base_run", type=click.Path(path_type=Path))
@click.argument("new_run", type=click.Path(path_type=Path))
@click.option("--criterion", metavar="NAME[:TOLERANCE]", help="Judge the answers of both runs by this first.")
@gate_options
def command(base_run: Path, new_run: Path, criterion: str | None, **options: Any) -> None:
    """Fail if a stored run is worse than another, or than a baseline file.

    Time is compared only between runs from like machines. The exit status is 1 on a regression, and 2 if
    nothing could be compared.
    """
    from ...results.comparison.stored import compare_stored
    from ..gate.publishing import publish, reserved, take_gate_options

    policy, outputs = take_gate_options(options)
    with reserved(outputs):
        sys.exit(publish(compare_stored(base_run, new_run, policy, criterion), outputs))

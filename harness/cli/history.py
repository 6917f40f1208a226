"""`bench history`."""

from dataclasses import replace
from typing import Any

import click

from .gate_flags import revision_options, take_request


@click.command("history")
@click.argument("span", metavar="FIRST..LAST")
@click.option(
    "--most", type=click.IntRange(min=2), metavar="N", help="Measure at most N new commits, evenly spaced."
)
@click.option(
    "--retry",
    is_flag=False,
    flag_value="skipped,worse",
    metavar="[STATUS,…]",
    help="Measure again the commits that were skipped or marked as worse, those with these statuses, or `all`.",
)
@revision_options
def command(span: str, most: int | None, retry: str | None, **options: Any) -> None:
    """Draw time, iterations and solved counts over a range of commits.

    With the same --out (by default runs/history), a later call measures only the new commits. --junit and
    --markdown compare the last commit with the one before. The exit status is 0 whatever the commits show.
    """
    from ...reports.gate.history import history_json, print_history, write_history
    from ..gate.history import measure_history
    from ..gate.publishing import reserved, take_gate_options, write_files
    from ..running.execution import runs_folder
    from ..running.progress import note

    policy, outputs = take_gate_options(options)
    folder = outputs.out or runs_folder() / "history"
    words = [word.strip().lower() for word in retry.split(",")] if retry else []
    with reserved(replace(outputs, out=folder)):
        history = measure_history(take_request(options, policy), span, most, folder, words)
        if outputs.as_json:
            print(history_json(history), end="")
        else:
            print_history(history)
        write_files(history.changes[-1], replace(outputs, out=None))
        note(f"Written to {folder}: {', '.join(file.name for file in write_history(history, folder))}")

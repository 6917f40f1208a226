"""`bench bisect`."""

from typing import Any

import click

from .gate_flags import revision_options, take_request


@click.command("bisect")
@click.option("--good", required=True, metavar="GIT_REF", help="A commit before the regression.")
@click.option("--bad", default="HEAD", show_default=True, metavar="GIT_REF", help="A commit that has it.")
@revision_options
def command(good: str, bad: str, **options: Any) -> None:
    """Find the first commit that is wrong or slower.

    Commits that do not build or import are skipped, and the one that is found is confirmed against its parent.
    The work tree is not touched. The exit status is 0 whether or not a commit is blamed.
    """
    from ...reports.gate.bisection import bisection_json, print_bisection
    from ..gate.bisecting import bisect
    from ..gate.publishing import reserved, take_gate_options, write_files

    policy, outputs = take_gate_options(options)
    with reserved(outputs):
        bisection = bisect(take_request(options, policy), good, bad)
        if outputs.as_json:
            print(bisection_json(bisection), end="")
        else:
            print_bisection(bisection)
        write_files(bisection.comparison, outputs)

"""`bench check`."""

import sys
from typing import Any

import click

from .gate_flags import revision_options, take_request


@click.command("check")
@click.option("--against", required=True, metavar="GIT_REF", help="The old side, such as origin/main.")
@click.option(
    "--comment", is_flag=True, help="In GitHub Actions, post the verdict on the pull request, or update it."
)
@revision_options
def command(against: str, comment: bool, **options: Any) -> None:
    """Fail if the work tree is wrong or slower than a git revision.

    Both are measured in turns on this machine, by default on the problems that the suite names for the gate. The
    exit status is 1 on a regression, and 2 if nothing could be measured.
    """
    from ...reports.gate.text import failure_markdown, to_markdown
    from ..gate.checking import check
    from ..gate.github import add_to_summary, post_comment
    from ..gate.publishing import publish, reserved, take_gate_options

    policy, outputs = take_gate_options(options)
    subject = str(options["suite"] or options["config"] or "")
    try:
        with reserved(outputs):
            comparison = check(take_request(options, policy), against)
            status = publish(comparison, outputs)
    except Exception as error:
        if comment:  # Or the verdict on an earlier push would stay.
            add_to_summary(failure_markdown(error))
            post_comment(failure_markdown(error), subject)
        raise
    if comment:
        post_comment(to_markdown(comparison), subject)
    sys.exit(status)

"""The options that `bench check`, `compare`, `history` and `bisect` share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .flags import FILE, FOLDER, config_for, experiment_options, together

if TYPE_CHECKING:
    from ...results.comparison.findings import Policy
    from ..gate.request import Request


class _Share(click.ParamType):  # type: ignore[type-arg]
    name = "percent"

    def convert(self, value: Any, parameter: click.Parameter | None, context: click.Context | None) -> float:
        text = str(value).strip()
        try:
            share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        except ValueError:
            share = math.nan
        if not 0 <= share < (math.inf if text.endswith("%") else 1):
            self.fail(f"cannot read {text!r} as a share: write it like 5% or 0.05", parameter, context)
        return share


def _cost(context: click.Context, parameter: click.Parameter, column: str | None) -> str | None:
    if column in ("peak_memory", "objective", "residual"):
        raise click.BadParameter(
            f"{column} is no cost here. Accuracy is always judged, and memory by --memory-threshold"
        )
    return column


gate_options = together(
    click.option(
        "--cost",
        metavar="COLUMN",
        callback=_cost,
        help="Judge this column in place of time, such as solve_time or nodes.  [default: time and solve_time]",
    ),
    click.option(
        "--threshold", type=_Share(), default="5%", show_default=True, help="The slowdown that fails."
    ),
    click.option(
        "--iteration-slack",
        type=_Share(),
        default="5%",
        show_default=True,
        help="The rise in iterations or evaluations that passes.",
    ),
    click.option("--fail-inconclusive", is_flag=True, help="Fail if a timing is inconclusive."),
    click.option(
        "--memory-threshold", type=_Share(), help="The rise in peak memory that fails, such as 25%."
    ),
    click.option("--fail-wrong", is_flag=True, help="Fail on an answer that is wrong on both sides."),
    click.option("--allow-removed", is_flag=True, help="Pass though an algorithm or problem has gone."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table."),
    click.option("--junit", type=FILE, help="Write JUnit XML."),
    click.option("--markdown", type=FILE, help="Write Markdown for a pull request."),
    click.option("--out", type=FOLDER, metavar="DIR", help="Write the reports and the figure here."),
)

revision_options = together(
    experiment_options,
    click.option(
        "--build", metavar="COMMAND", help="A shell command that builds each revision, in its own tree."
    ),
    click.option(
        "--budget",
        type=click.FloatRange(min=0),
        metavar="S",
        help="Seconds for timing each revision.  [default: 45 for each algorithm, 10 in a history; at most 300]",
    ),
    click.option(
        "--allow-same-binaries",
        is_flag=True,
        help="Go on though a change may not have reached what ran.",
    ),
    click.option("--untimed", is_flag=True, help="Compare only statuses, accuracy, counts and memory."),
    gate_options,
)


def take_request(options: dict[str, Any], policy: "Policy") -> "Request":
    """What remains of `revision_options` once the gate's own are taken."""
    from ..gate.request import Request
    from ..planning.experiment import make_experiment

    own = {name: options.pop(name) for name in ("build", "budget", "allow_same_binaries", "untimed")}
    config: Path | None = options.pop("config")
    experiment = make_experiment(options, config_for(config, options), defaults={"scale": "quick"})
    return Request(experiment, policy, **own)

"""Command-line options that several commands share."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..planning import SCALES

_Command = TypeVar("_Command", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(function: _Command) -> _Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


plugin_option = click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load algorithms or suites from a file."
)

env_option = click.option(
    "--env",
    multiple=True,
    metavar="NAME=VALUE",
    help="An environment for ALGORITHM@NAME: a requirement, a requirements file, a venv or a Python.",
)

experiment_options = together(
    click.argument("config", type=FILE, required=False, metavar="[bench.toml]"),
    click.option("--suite", metavar="NAME", help="The set of problems; see `bench list`."),
    click.option("--scale", type=click.Choice(SCALES), help="How many problems, and how large."),
    click.option(
        "--algorithms",
        multiple=True,
        metavar="A,B:key=value",
        help="Default: the suite's and the plugins'. 'key=1|2' and 'key=*' make a grid.",
    ),
    click.option(
        "--problems",
        multiple=True,
        metavar="GLOB_OR_PATH",
        help="Some of the suite's, or your files and folders.",
    ),
    plugin_option,
    env_option,
    click.option("--repeats", type=int, metavar="N", help="Timed samples for each problem and algorithm."),
    click.option("--time-limit", type=float, metavar="S", help="Seconds for one solve."),
    click.option("--memory-limit", metavar="SIZE", help="Memory that one solve may take, such as 2GB."),
    click.option("--jobs", type=int, metavar="N", help="Problems measured at once.  [default: 1]"),
    click.option("--threads", type=int, metavar="N", help="Threads for one solve.  [default: 1]"),
    click.option("--seed", type=int, metavar="N", help="For instances, starts and turns.  [default: 0]"),
    click.option("--seeds", type=int, metavar="N", help="Solver seeds for each problem.  [default: 1]"),
    click.option(
        "--tolerance",
        metavar="T[,T…]",
        help="The largest residual that the check accepts. Several give a profile each.",
    ),
    click.option(
        "--criterion",
        metavar="NAME[:TOLERANCE]",
        help="What counts as solved: strict, absolute, relative, pdlp, miplib, dimacs or claimed.",
    ),
    click.option("--histories", is_flag=True, default=None, help="Also record convergence histories."),
    click.option("--cluster", metavar="ADDRESS", help="Run on this dask.distributed scheduler."),
)


def config_for(config: Path | None, options: dict[str, Any]) -> Path | None:
    """The named file or, if the command line does not say what to run, the `bench.toml` here."""
    default = Path("bench.toml")
    stated = any(options.get(key) for key in ("suite", "problems", "extend", "retry"))
    return config or (default if not stated and default.is_file() else None)


def any_given(options: dict[str, Any]) -> bool:
    """A zero counts as given, though it equals False."""
    return any(value is not None and value is not False and value != () for value in options.values())


def typed_command() -> str:
    return shlex.join(["bench", *sys.argv[1:]])

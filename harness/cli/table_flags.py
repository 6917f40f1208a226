"""The options that `profile`, `report` and `export` share for reading results."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .flags import together

if TYPE_CHECKING:
    from ...results.analysis.profile import Profile

FILE = click.Path(path_type=Path)
table_options = together(
    click.argument("sources", metavar="FILE_OR_RUN...", nargs=-1, required=True, type=FILE),
    click.option(
        "--cost", metavar="COLUMN", help="What to compare: time (the default), iterations, any column."
    ),
    click.option("--fail-at", type=float, metavar="COST", help="A cost at or above this is a failure."),
    click.option(
        "--where", multiple=True, metavar="COLUMN=VALUE", help="Keep these rows; also <, <=, >, >=."
    ),
    click.option(
        "--algorithms", multiple=True, metavar="A,B", help="Keep these algorithms (names or globs)."
    ),
    click.option("--problems", multiple=True, metavar="P,Q", help="Keep these problems (names or globs)."),
    click.option("--subset", type=FILE, metavar="FILE", help="Keep the problems that this file lists."),
    click.option(
        "--problem-column", metavar="COLUMN", help="The column, or columns A,B, that name the problem."
    ),
    click.option(
        "--algorithm-column", metavar="COLUMN", help="The column, or columns A,B, that name the algorithm."
    ),
    click.option(
        "--status-column",
        metavar="COLUMN",
        help="The column, or columns A,B, that say whether a solve succeeded.",
    ),
    click.option("--success", multiple=True, metavar="A,B", help="The statuses that mean success."),
    click.option(
        "--failure", multiple=True, metavar="A,B", help="Further cost cells that mean failure, such as -1."
    ),
    click.option(
        "--ignore", multiple=True, metavar="A,B", help="Leave out these columns, or rows of summaries."
    ),
    click.option(
        "--optima",
        "--solu",
        type=FILE,
        metavar="FILE",
        help="A .solu file: a success that contradicts it is wrong.",
    ),
    click.option(
        "--optimum-tolerance",
        type=float,
        metavar="T",
        help="The relative error that --optima allows.  [default: 1e-4]",
    ),
    click.option(
        "--criterion",
        metavar="NAME[:TOLERANCE]",
        help="Judge a run, or a table that has residuals, by this criterion.",
    ),
    click.option(
        "--plugin",
        multiple=True,
        type=FILE,
        metavar="FILE.py",
        help="A file that adds a format of logs or results.",
    ),
    click.option("--merge", is_flag=True, help="Pool algorithms of one name from several files."),
    click.option("--floor", type=float, metavar="COST", help="Raise smaller costs to this."),
    click.option("--shift", type=float, metavar="COST", help="The shift of the geometric mean."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file does not show it."
    ),
)


def load_profile(sources: Sequence[Path], outputs: Iterable[Path | None], **options: Any) -> "Profile":
    """Read the sources as the options ask, and say on stderr how they were read and what was assumed."""
    from ...reports.render.escape import for_log
    from ...results.analysis.profile import performance_profile
    from ...results.formats.registry import load_plugin
    from ...results.reading.filters import parse_conditions, read_subset

    for plugin in options.pop("plugin", ()):
        load_plugin(plugin)
    subset = options.pop("subset")
    protect_inputs([*sources, *filter(None, [subset, options["optima"]])], outputs)
    for name in ("success", "failure", "ignore"):
        options[name] = [word.strip() for text in options[name] for word in text.split(",")]
    if subset:
        options["problems"] = [*options["problems"], *read_subset(subset)]
    options["where"] = parse_conditions(options["where"])
    profile = performance_profile(list(sources), **options)
    for reading in profile.results.readings:
        click.echo(for_log(reading), err=True)
    for note in profile.results.notes:
        click.echo(f"Note: {for_log(note)}", err=True)
    return profile


def protect_inputs(inputs: Sequence[Path], outputs: Iterable[Path | None]) -> None:
    from ...results.errors import ResultsError
    from ...results.reading.files import is_log
    from ...results.reading.folders import expanded, files_below
    from ...results.store.database import FILE_NAME

    files = [path / FILE_NAME if path.is_dir() else path for own in inputs for path in expanded(own)]
    for output in outputs:
        if not (output and output.exists()):
            continue
        below = [Path(file) for own in inputs for file in files_below(own) if output.samefile(file)]
        if any(map(is_log, below)) or any(file.exists() and output.samefile(file) for file in files):
            raise ResultsError(f"{output} is an input and would be overwritten: choose another name")


def announce(paths: Iterable[Path]) -> None:
    for path in paths:
        click.echo(f"Wrote {path}", err=True)

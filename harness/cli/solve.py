"""`bench solve`. What it does with each type of file is in that type's folder of `algorithms`."""

import functools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .flags import FILE, plugin_option

if TYPE_CHECKING:
    from ...algorithms.file_types import Flag


class _Solve(click.Command):
    """Adds the problem types' flags only when it is used, since loading them would slow `bench --help`."""

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        params = super().get_params(context)
        return [*params[: len(self.params)], *_type_options(), *params[len(self.params) :]]

    def format_help_text(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        from ...algorithms.file_types import file_types

        super().format_help_text(context, formatter)
        *others, last = (f"{file_type.name} ({file_type.formats})" for file_type in file_types().values())
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(
                f"FILE is {', '.join(others)}, or {last}. The exit status is 1 if it is not solved."
            )


@functools.cache
def _type_options() -> list[click.Option]:
    from ...algorithms.file_types import file_types

    flags = {flag.name: flag for file_type in file_types().values() for flag in file_type.flags}
    return list(map(_option, flags.values()))


def _option(flag: "Flag") -> click.Option:
    names = [_spelled(flag.name)]
    if flag.value is bool:
        return click.Option(names, is_flag=True, help=flag.help)
    value: Any = flag.value
    if flag.choices:
        value = click.Choice(flag.choices)
    elif flag.minimum is not None:
        value = (click.IntRange if flag.value is int else click.FloatRange)(min=flag.minimum)
    return click.Option(names, type=value, multiple=flag.multiple, metavar=flag.metavar, help=flag.help)


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@click.command("solve", cls=_Solve)
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--algorithm", default="auto", show_default=True, metavar="NAME:key=value", help="See `bench list`."
)
@click.option("--tolerance", type=click.FloatRange(min=0), metavar="T", help="The largest residual accepted.")
@click.option(
    "--criterion", metavar="NAME[:TOLERANCE]", help="What counts as solved, such as absolute or relative."
)
@click.option("--out", type=FILE, help="Write the answer to this CSV file.")
@plugin_option
def command(
    file: Path,
    algorithm: str,
    tolerance: float | None,
    criterion: str | None,
    out: Path | None,
    plugins: tuple[str, ...],
    **flags: Any,
) -> None:
    """Solve one problem of your own, and check the answer."""
    from ...algorithms.file_types import file_solver, file_types, kind_of
    from ...problems.check.criteria import split_criterion
    from ...problems.errors import InputError
    from ...reports.console import Console
    from ..ci_logs import output_filtered
    from ..worker.errors import describe, raised_in_plugin

    kind = kind_of(file)
    file_type = file_types()[kind]
    own = {flag.name: flags.pop(flag.name) for flag in file_type.flags}
    for name, value in flags.items():
        if value is not None and value is not False and value != ():
            raise InputError(f"{_spelled(name)} does not apply: {file.name} is read as {file_type.name}")
    for source in (file, *map(Path, plugins)):
        if out and out.exists() and source.exists() and out.samefile(source):
            raise InputError(f"--out would overwrite {source}: choose another name")
    if plugins:
        click.get_current_context().with_resource(output_filtered())
    if plugins or algorithm != "auto":
        from ..planning.importing import import_here

        import_here(map(Path, plugins))
    if criterion:
        own["criterion"], level = split_criterion(criterion)
        if level and tolerance not in (None, level):
            raise InputError(f"the criterion {criterion} and --tolerance differ: give one of them")
        tolerance = level or tolerance
    console = Console()
    try:
        solved = file_solver(kind)(file, console, algorithm=algorithm, tolerance=tolerance, out=out, **own)
    except Exception as error:
        if isinstance(error, InputError) or not raised_in_plugin(error):
            raise
        console.fields({"status": "error", "message": f"{algorithm} raised {describe(error)}"})
        solved = False
    sys.exit(0 if solved else 1)

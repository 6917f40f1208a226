"""The flags that `profile`, `table` and `report` share: the choice of a view, and the look of figures."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ...reports import views
from .flags import together
from .table_flags import FILE

if TYPE_CHECKING:
    from ...reports.render.look import Look

_Command = TypeVar("_Command", bound=Callable[..., Any])
_BY_NAME = ("labels", "colours", "lines", "markers")
PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_OF_VIEWS = ("by", "columns", "size", "error", "tolerance", "problem")
_PLAIN = ("style", "black_and_white", "highlight", "figure_size", "font_size", "legend")


def _size(context: click.Context, parameter: click.Parameter, typed: str | None) -> list[float] | None:
    """Inches, from text such as 3.4x2.5 or 85x60mm."""
    if typed is None:
        return None
    found = re.fullmatch(r"(\d*\.?\d+)\s*[x×,]\s*(\d*\.?\d+)\s*(in|cm|mm|pt)?", typed.strip().lower())
    if not found:
        raise click.BadParameter("write the width and the height as 3.4x2.5 (inches) or 8.5x6cm")
    return [float(side) / PER_INCH[found[3] or "in"] for side in found.group(1, 2)]


def view_options(default: str) -> Callable[[_Command], _Command]:
    """The choice of a view, and the flags that some views take."""
    return together(
        click.option(
            "--kind", type=click.Choice(views.kinds()), default=default, help="The analysis to show."
        ),
        click.option(
            "--by", metavar="COLUMN", help="Split by family, or by another attribute of the problems."
        ),
        click.option(
            "--columns", metavar="A,B", help="For --kind summary and problems: the table's columns."
        ),
        click.option("--size", metavar="COLUMN", help="The size for --kind scaling and data.  [default: n]"),
        click.option(
            "--error",
            metavar="COLUMN",
            help="For --kind accuracy; or objective or history.  [default: residual]",
        ),
        click.option("--tolerance", type=float, help="For --kind data and history.  [default: 0.001]"),
        click.option("--problem", metavar="NAME", help="For --kind convergence."),
    )


def take_view_options(kind: str, options: dict[str, Any], **more: Any) -> dict[str, Any]:
    """Remove the views' flags from `options`. Return those that this kind takes, and name the others."""
    given = {name: options.pop(name) for name in _OF_VIEWS} | more
    taken = views.options_of(kind)
    if given["by"] and "by" not in taken:
        raise click.UsageError(f"--by splits the profile or the summary, and cannot go with --kind {kind}")
    name_unused([name for name in _OF_VIEWS if name not in taken], f"with --kind {kind}")
    return {name: value for name, value in given.items() if name in taken and value is not None}


def name_unused(names: Sequence[str], reason: str) -> None:
    """Say of each of these flags, if it was typed, that it has no effect."""
    context = click.get_current_context()
    for parameter in context.command.params:
        if parameter.name in names and was_typed(context, parameter.name):
            flag = "/".join([parameter.opts[0], *parameter.secondary_opts])
            click.echo(f"Note: {flag} has no effect {reason}.", err=True)


naming_options = together(
    click.option(
        "--drop-conflicts",
        is_flag=True,
        help="Leave out problems on which accepted answers contradict each other or are different local minima.",
    ),
    click.option("--style", type=FILE, metavar="FILE", help="A TOML file with the look of the figures."),
    click.option(
        "--label", "labels", multiple=True, metavar="NAME=TEXT", help="An algorithm's display name."
    ),
)
report_options = together(
    naming_options,
    click.option(
        "--colour", "--color", "colours", multiple=True, metavar="NAME=COLOUR", help="Its colour, or #RRGGBB."
    ),
    click.option(
        "--line", "lines", multiple=True, metavar="NAME=LINE", help="solid, dashed, dotted, dashdot, …"
    ),
    click.option(
        "--marker", "markers", multiple=True, metavar="NAME=MARKER", help="circle, square, up, none, …"
    ),
    click.option("--black-and-white", is_flag=True, help="Greys, dashes and markers in place of colours."),
    click.option(
        "--highlight", type=click.IntRange(1), metavar="N", help="Name the best N; draw the rest faintly."
    ),
    click.option("--figure-size", metavar="WxH", callback=_size, help="In inches, or with cm, mm or pt."),
    click.option(
        "--font-size",
        type=float,
        metavar="POINTS",
        help="The size of the axis labels.  [default: 10; 8 in a column]",
    ),
    click.option("--legend", metavar="PLACE", help="auto, beside, below, none, or a corner: 'lower right'."),
)


def take_look(options: dict[str, Any], *more: str) -> dict[str, Any]:
    """Remove the figure flags, and those named in `more`, from `options`. Return those that were typed."""
    context = click.get_current_context()
    taken = {name: options.pop(name) for name in (*_BY_NAME, *_PLAIN, *more) if name in options}
    return {name: value for name, value in taken.items() if was_typed(context, name)}


def was_typed(context: click.Context, name: str) -> bool:
    return context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE


def look_for(typed: dict[str, Any], names: Sequence[str]) -> "Look":
    """The look that the typed flags give to the algorithms `names`."""
    from ...reports.render.escape import for_log
    from ...reports.render.look import make_look

    options = {"size" if key == "figure_size" else key: value for key, value in typed.items()}
    for key in set(_BY_NAME) & set(options):
        options[key] = dict(_assignment(key, text, names) for text in options[key])
    look = make_look(**options)
    if absent := [name for name in look.styled if name not in names]:
        click.echo(for_log(f"Note: {typed['style']} also styles {', '.join(absent)}, not here."), err=True)
    return look


def _assignment(key: str, text: str, names: Sequence[str]) -> tuple[str, str]:
    """Split NAME=VALUE after the longest name that fits, since both sides may hold an equals sign."""
    name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=None)
    if name is None:
        raise click.UsageError(
            f"--{key[:-1]} {text!r} must start with an algorithm's name and '='. The names include: "
            + ", ".join(names[:12])
        )
    return name, text[len(name) + 1 :]

"""Draw from Python."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from ..results.analysis.curves import Curves
from ..results.analysis.profile import as_curves
from ..results.analysis.scaling import Scaling, scaling
from ..results.errors import ResultsError
from .model import Panel
from .render.look import make_look
from .render.matplotlib import draw
from .render.style import show_in_notebook
from .views.scaling import scaling_panel


def plot_profile(data: Any, *, ax: Axes | None = None, bands: bool = False, **look: Any) -> Axes:
    """Draw a `Profile` or other `Curves`, or the profile of anything that `performance_profile` takes.

    data             what to draw
    ax               the axes to draw into; by default those of a new figure, which a notebook shows
    bands            shade a 95% bootstrap band round each curve
    style            a TOML file of the options below, which override it
    log              a logarithmic axis (the default), or a linear one
    x_min, x_max     the range of τ
    title, x_label, y_label
                     the words above and along the axes
    size             the width and the height of the saved figure, in inches
    font_size        of the axis labels, in points; other text and the lines scale with it
    legend           "beside", "below", "none", a corner such as "lower right", or "auto" (the default), which is
                     beside the axes or, with a size, wherever it leaves them most room and covers no curve
    black_and_white  greys, dashes and markers in place of colours
    highlight        how many curves get a colour and a name: by default all of up to 20, and else the best 10
    labels, colours, lines, markers
                     dicts by algorithm: its display name, its colour, its line (such as "dashed") and its
                     marker (such as "square"). By default the last three follow the order of the source.
    order            names that get their colours and lines first, in this order

    The keywords from `style` on are the `look`, whose words may hold formulas between dollar signs. Returns the
    axes, for `save_figure`.

    >>> ax = plot_profile("times.csv", labels={"newton": "Ours"}, size=(3.4, 2.4), font_size=8)
    """
    curves = as_curves(data)
    return _plot([Panel.of(curves)], curves.roster, look, bands, ax)[0]


def plot_panels(panels: Mapping[str, Any], **look: Any) -> list[Axes]:
    """Draw nested profiles or a breakdown in one figure with one legend, and return the axes of each panel.

    `panels` has, by its title, the curves of each panel or anything that `performance_profile` takes. `look` holds
    options of `plot_profile`, where `size` is that of the whole figure.

    >>> axes = plot_panels(breakdown(performance_profile("times.csv"), "family"), font_size=8)
    """
    if not panels:
        raise ResultsError("there is no panel to draw")
    parts: dict[str, Curves] = {str(title): as_curves(own) for title, own in panels.items()}
    roster = [name for curves in parts.values() for name in curves.roster]
    bands = look.pop("bands", False)
    return _plot([Panel.of(curves, title) for title, curves in parts.items()], roster, look, bands)


def plot_scaling(fitted: Any, *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw median costs as markers and each fitted power as a line, with its exponent in the legend.

    `fitted` is the result of `scaling` or anything that it takes, and `ax` the axes to draw into. `look` holds
    options of `plot_profile`, but both axes are logarithmic and cover the data. Returns the axes.

    >>> ax = plot_scaling(scaling(performance_profile("times.csv"), size="n"))
    """
    fitted = fitted if isinstance(fitted, Scaling) else scaling(fitted)
    return _plot([scaling_panel(fitted)], fitted.roster, look, False, ax)[0]


def _plot(
    panels: list[Panel], roster: Sequence[str], look: dict[str, Any], bands: bool, ax: Axes | None = None
) -> list[Axes]:
    axes = draw(
        [panel.with_bands() for panel in panels] if bands else panels, make_look(**look).among(roster), ax
    )
    if not ax:
        show_in_notebook(axes[0])
    return axes

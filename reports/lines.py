"""Plain line charts in the house style."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..results.analysis.histories import Convergence
from .render.look import Look, make_look
from .render.style import add_legend, new_axes


def plot_lines(
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    markers: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw each name's (x, y), with the legend in the mapping's order. `options` are those of `plot_profile`."""
    look = make_look(**options)
    ax = new_axes(ax, x_label, y_label, title, look)
    names, handles = [str(name) for name in lines], []
    for pen, (x, y) in zip(look.pens(names).values(), lines.values(), strict=True):
        marks = pen.marks(look.scale) if markers else {}
        handles += ax.plot(np.asarray(x), np.asarray(y), **marks, **pen.line(look.scale))
    if log_x:
        ax.set_xscale("log")
    if log_y:
        ax.set_yscale("log")
    if handles:
        add_legend(ax, handles, [look.label(name) for name in names], look)
    return ax


def draw_convergence(curves: Convergence, look: Look) -> Axes:
    """The gap that each algorithm has left, on a logarithmic axis, against its work."""
    ax = new_axes(None, curves.x_label, curves.y_label, look.title, look)
    pens, handles = look.pens(look.named(list(curves.lines))), []
    for name, pen in pens.items():
        marks = pen.marks(look.scale) if look.has_marker(name) else {}
        handles += ax.plot(
            *curves.lines[name], drawstyle="steps-post", markevery=0.2, **marks, **pen.line(look.scale)
        )
    ax.set_yscale("log")
    ax.set_xlim(look.x_min or 0, look.x_max)
    add_legend(ax, handles, [look.label(name) for name in pens], look)
    return ax

"""Panels as Matplotlib figures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation

from ...results.errors import ResultsError
from ..model import Panel
from .escape import for_matplotlib
from .layout import GAP, SMALL, TICK, Frame, Layout, lay_out
from .legend import AFTER_COLUMN, AFTER_ROW, AFTER_SAMPLE, SAMPLE, Legend
from .lettering import Words
from .look import Look
from .pens import FAINT, Pen
from .style import HouseFigure, new_axes

_MOST_STEPS = 2000


def draw(panels: Sequence[Panel], look: Look, ax: Axes | None = None) -> list[Axes]:
    """Draw the panels in a new figure, or the one panel into `ax`, and return the axes of each."""
    if ax and look.size:
        raise ResultsError("size is that of a new figure: with ax, size your own figure")
    _require_known_formulas(look)
    given = (ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi) if ax else None
    layout = lay_out(panels, look, _MOST_STEPS, given)
    axes = [ax] if ax else _new_figure(layout, look)
    for own, frame in zip(axes, layout.frames, strict=True):
        _frame(own, frame, layout.font)
        _strokes(own, frame, look, _weight(layout))
    if layout.legend:
        _legend(axes[0], axes[layout.legend.host], layout.legend, _weight(layout))
    return axes


def _require_known_formulas(look: Look) -> None:
    for label in look.maths:
        try:
            MathTextParser("path").parse(for_matplotlib(label, [label]))
        except ValueError as error:
            cause = str(error).strip().rpartition("\n")[2].partition(": ")[2].partition(", found")[0]
            raise ResultsError(
                f"Matplotlib cannot set the formula in '{label}' ({cause}): mend it, or write the figure as .tex"
            ) from None


def _weight(layout: Layout) -> float:
    """Lines and markers grow with the font, and are finer in a small panel."""
    return layout.font / 10 * (0.8 if layout.axes[0] < 15 * layout.font else 1)


def _text(words: Words) -> str:
    return "\n".join(for_matplotlib(line, words.maths()) for line in words.lines)


def _new_figure(layout: Layout, look: Look) -> list[Axes]:
    width, height = layout.size
    figure = HouseFigure(look.size or (width / 72, height / 72), is_sized=bool(look.size))
    for words, x, y, angle in layout.shared:
        place: dict[str, Any] = {"rotation": angle, "ha": "center", "va": "center"}
        figure.text(x / width, y / height, _text(words), fontsize=words.font, **place)
    sides = layout.axes[0] / width, layout.axes[1] / height
    return [figure.add_axes((frame.left / width, frame.bottom / height, *sides)) for frame in layout.frames]


def _frame(ax: Axes, frame: Frame, font: float) -> None:
    new_axes(ax, "", "")
    ax.set_xlabel(_text(frame.labels[0]), fontsize=font, labelpad=GAP * font)
    ax.set_ylabel(_text(frame.labels[1]), fontsize=font, labelpad=GAP * font)
    if frame.title.lines:
        ax.set_title(_text(frame.title), loc="left", fontsize=frame.title.font, pad=0.5 * font, y=1)
    ax.tick_params(labelsize=SMALL * font, length=TICK * font, pad=GAP * font, width=0.08 * font)
    ax.spines[["left", "bottom"]].set_linewidth(0.08 * font)
    setters: Any = (ax.set_xscale, ax.set_xlim, ax.xaxis), (ax.set_yscale, ax.set_ylim, ax.yaxis)
    for (set_scale, set_limits, axis), scale, ticks in zip(setters, frame.scales, frame.ticks, strict=True):
        if scale.base:
            set_scale("log", base=scale.base)
        axis.set_minor_locator(NullLocator())
        axis.set_ticks(list(ticks), list(ticks.values()))
        set_limits(scale.low, scale.high)
    if frame.panel.diagonal:
        ends = frame.scales[0].low, frame.scales[0].high
        ax.plot(ends, ends, color="#808080", linewidth=0.06 * font, zorder=1.8)


def _marks(pen: Pen, weight: float) -> dict[str, Any]:
    return pen.marks(weight) | {"markerfacecolor": "white", "markeredgewidth": weight}


def _strokes(ax: Axes, frame: Frame, look: Look, weight: float) -> None:
    """Draw the better above the worse."""
    faint = []
    for rank, stroke in enumerate(frame.strokes):
        pen = stroke.pen or Pen(FAINT, (), "circle")
        if stroke.line and not stroke.pen:
            x, y = stroke.line
            faint.append(np.c_[x.repeat(2)[1:], y.repeat(2)[:-1]] if stroke.in_steps else np.c_[x, y])
        elif stroke.line:
            options: dict[str, Any] = {"zorder": 2 + 1 / (rank + 2), "label": look.label(stroke.series.name)}
            style = "steps-post" if stroke.in_steps else "default"
            ax.plot(*stroke.line, drawstyle=style, **pen.line(weight) | options)
        if stroke.marks:
            ax.plot(*stroke.marks, linestyle="", color=pen.colour, zorder=3, **_marks(pen, weight))
        if stroke.band:
            ax.fill_between(*stroke.band, step="post", color=pen.colour, alpha=0.13, linewidth=0)
    if faint:
        ax.add_collection(LineCollection(faint, colors=FAINT, linewidths=0.5, zorder=1.8), autolim=False)


def _legend(owner: Axes, host: Axes, legend: Legend, weight: float) -> None:
    no_line: dict[str, Any] = {"linestyle": ""}
    handles = [
        Line2D(
            [],
            [],
            **entry.pen.line(weight) | ({} if entry.has_line else no_line),
            **_marks(entry.pen if entry.has_marks else replace(entry.pen, marker="none"), weight),
        )
        for entry, _ in legend.entries
    ]
    figure = host.get_figure(root=True)
    assert figure is not None
    moved = ScaledTranslation(legend.offset[0] / 72, legend.offset[1] / 72, figure.dpi_scale_trans)
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": legend.corner,
        "bbox_transform": host.transAxes + moved,
    }
    place |= {
        "frameon": legend.is_inside,
        "edgecolor": "none",
        "framealpha": 0.85,
        "borderaxespad": 0,
        "borderpad": 0,
    }
    place |= {
        "handlelength": SAMPLE,
        "handletextpad": AFTER_SAMPLE,
        "columnspacing": AFTER_COLUMN,
        "labelspacing": AFTER_ROW,
    }
    drawn = owner.legend(
        handles, [""] * len(handles), fontsize=legend.font, ncols=len(legend.columns), **place
    )
    # Set afterwards, because Matplotlib drops an entry whose label starts with an underscore.
    for text, (_, words) in zip(drawn.get_texts(), legend.entries, strict=True):
        text.set_text(_text(words))

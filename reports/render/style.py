"""The house style of figures: axes, legends and files."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from ...results.errors import ResultsError
from .escape import for_matplotlib, printable
from .files import written_whole
from .look import Look

FORMATS = (".png", ".svg", ".pdf")


class SizedFigure(Figure):
    """A figure that is saved at exactly its size, so that its fonts keep theirs in a paper."""

    def __init__(self, size: Sequence[float]) -> None:
        super().__init__(figsize=(size[0], size[1]), layout="constrained")


def new_axes(ax: Axes | None, x_label: str, y_label: str, title: str = "", look: Look | None = None) -> Axes:
    """Style `ax`, or the axes of a new figure that needs no display and that pyplot does not hold on to."""
    look = look or Look()
    if ax and look.size:
        raise ResultsError("size is that of a new figure: with ax, size your own figure")
    ax = ax or (SizedFigure(look.size) if look.size else Figure(figsize=(5.4, 3.7))).add_subplot()
    font: dict[str, Any] = {"fontsize": look.font_size} if look.font_size else {}
    ax.set_xlabel(for_matplotlib(x_label if look.x_label is None else look.x_label), **font)
    ax.set_ylabel(for_matplotlib(y_label if look.y_label is None else look.y_label), **font)
    if title:
        ax.set_title(for_matplotlib(title), loc="left", fontsize=10.5 * look.scale)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", labelsize=9 * look.scale)
    return ax


def add_legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str], look: Look) -> None:
    """By default the legend is beside the axes, where it can cover no curve."""
    if look.legend == "none":
        return
    font, figure = 9 * look.scale, ax.get_figure(root=True)
    assert figure is not None
    width, height = (float(length) * 72 / figure.dpi for length in (ax.bbox.width, ax.bbox.height))
    tight = len(names) > 14 or 1.5 * font * len(names) > height
    place: dict[str, Any] = {
        "ncols": -(-len(names) // max(1, round(height / font * (0.85 if look.size else 1.05))))
    }
    if look.legend == "beside":
        place |= {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "frameon": False}
    elif look.legend == "below":
        entry = font * (5 + 0.55 * min(60, max(map(len, names))))
        lowered = ax.transAxes + ScaledTranslation(0, -3.6 * font / 72, figure.dpi_scale_trans)
        place |= {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": lowered,
            "frameon": False,
        }
        place |= {"ncols": max(1, int(width / entry)), "borderaxespad": 0}
    else:
        place |= {"loc": look.legend, "edgecolor": "none", "framealpha": 0.85}
    place |= {"handlelength": 3, "columnspacing": 1.2, "labelspacing": 0.25 if tight else 0.5}
    legend = ax.legend(handles, [""] * len(names), fontsize=font, **place)
    # Set afterwards, because Matplotlib drops an entry whose label starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text("\n".join(map(for_matplotlib, textwrap.wrap(printable(name), 60))))


def save_figure(drawing: Axes | Figure, path: str | Path) -> Path:
    """Write a figure, or the figure of some axes, as PNG, SVG or PDF, and return the path.

    A figure that was drawn with `size` keeps it exactly. Any other is cropped to its content and its legend.

    `drawing` is the figure or the axes, and the ending of `path` chooses the format.

    >>> save_figure(plot_profile("times.csv"), "profile.svg").name
    'profile.svg'
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise ResultsError(
            f"cannot save a figure as {path.name}: end the name in {', '.join(FORMATS)}, .tex or .csv"
        )
    figure = drawing.get_figure(root=True)
    assert figure is not None
    # Text stays text, journals refuse Type 3 fonts, and the same data give the same bytes.
    settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "rhotau"}
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with matplotlib.rc_context(settings), warnings.catch_warnings(), written_whole(path) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("error", "constrained_layout not applied")
        sized = isinstance(figure, SizedFigure)
        try:
            crop = None if sized else "tight"
            figure.savefig(
                draft, dpi=300 if sized else 200, bbox_inches=crop, pad_inches=0.06, metadata=undated
            )
        except UserWarning as warning:
            if "constrained_layout" not in str(warning):
                raise
            raise ResultsError(
                "the labels and the legend leave no room for the axes: make the figure larger or the font "
                "smaller, or move the legend"
            ) from None
    return path

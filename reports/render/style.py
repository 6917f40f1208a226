"""The house style of Matplotlib's figures, and their way into files and notebooks."""

import io
import sys
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...results.errors import ResultsError
from .escape import for_matplotlib, printable
from .files import written_whole
from .look import Look

FORMATS = (".png", ".svg", ".pdf")
#: Notebooks show their pictures at half the pixels, which keeps them sharp on dense screens.
_NOTEBOOK_DPI = 200


class HouseFigure(Figure):
    """A figure that needs no display and that pyplot does not hold on to.

    One that `is_sized` is saved at exactly its size, so that its fonts keep theirs in a paper.
    """

    def __init__(self, size: Sequence[float], is_sized: bool = False) -> None:
        super().__init__(figsize=(size[0], size[1]))
        self.set_layout_engine("none")
        self.is_sized = is_sized
        self.was_shown = False

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.was_shown = True
        _write(self, stream := io.BytesIO(), ".png", _NOTEBOOK_DPI, not self.is_sized)
        pixels = int.from_bytes(stream.getvalue()[16:20])  # The width, in the PNG's header.
        return stream.getvalue(), {"width": pixels // 2}


def show_in_notebook(ax: Axes) -> None:
    """In a Jupyter kernel, show a figure of ours when its cell ends, with all that the cell has added to it."""
    figure = ax.get_figure(root=True)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None or not hasattr(shell, "kernel") or not isinstance(figure, HouseFigure):
        return

    def show() -> None:
        shell.events.unregister("post_execute", show)
        if not figure.was_shown:
            sys.modules["IPython.display"].display(figure)

    shell.events.register("post_execute", show)


def new_axes(ax: Axes | None, x_label: str, y_label: str, title: str = "") -> Axes:
    """Style `ax`, or the axes of a new figure."""
    ax = ax or HouseFigure((5.4, 3.7)).add_subplot()
    ax.set_xlabel(for_matplotlib(x_label))
    ax.set_ylabel(for_matplotlib(y_label))
    if title:
        ax.set_title(for_matplotlib(title), loc="left", fontsize=10.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", labelsize=9)
    return ax


def add_legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str], look: Look) -> None:
    """Put a legend beside axes that were drawn by hand, where it can cover no curve."""
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (1.01, 1),
        "borderaxespad": 0,
        "frameon": False,
    }
    legend = ax.legend(
        handles, [""] * len(names), fontsize=9, ncols=1 + len(names) // 16, handlelength=3, **place
    )
    # Set afterwards, because Matplotlib drops an entry whose label starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text("\n".join(map(for_matplotlib, textwrap.wrap(printable(look.label(name)), 60))))


def save_figure(drawing: Axes | Figure, path: str | Path) -> Path:
    """Write a figure, or the figure of some axes, as PNG, SVG or PDF, and return the path.

    A figure that was drawn with `size` keeps it exactly. Any other is cropped to its content and its legend.

    `drawing` is the figure or the axes, and the ending of `path` chooses the format.

    >>> save_figure(plot_profile("times.csv"), "profile.svg").name
    'profile.svg'
    """
    return write_figure(drawing, Path(path), crop=True)


def write_figure(drawing: Axes | Figure, path: Path, crop: bool) -> Path:
    """A figure that is as it was laid out needs no `crop`, which would draw it twice."""
    suffix, figure = path.suffix.lower(), drawing.get_figure(root=True)
    if suffix not in FORMATS:
        raise ResultsError(
            f"cannot save a figure as {path.name}: end the name in {', '.join(FORMATS)}, .tex or .csv"
        )
    assert figure is not None
    is_sized = isinstance(figure, HouseFigure) and figure.is_sized
    with written_whole(path) as draft:
        _write(figure, draft, suffix, 300 if is_sized else 200, crop and not is_sized)
    return path


def _write(figure: Figure, target: Path | IO[bytes], suffix: str, dpi: int, crop: bool) -> None:
    # Text stays text, journals refuse Type 3 fonts, and the same data give the same bytes.
    settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "rhotau"}
    settings["savefig.bbox"] = "tight" if crop else None
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(target, format=suffix[1:], dpi=dpi, pad_inches=0.06, metadata=undated)

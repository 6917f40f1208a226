"""The house style of figures: colours, dashes, axes, legends and files."""

import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.errors import ResultsError
from .escape import for_matplotlib, printable

# Okabe and Ito's colours, safe for colour-blind readers, with their faint yellow replaced by Tol's wine.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#882255")
GREYS = ("#000000", "#707070")
FAINT = "#C4C4C4"
# On and off lengths, in line widths. Five patterns against eight colours give 40 different lines.
DASHES: tuple[tuple[float, ...], ...] = ((), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (6, 1.3, 1, 1.3, 1, 1.3))
MARKERS = "osD^vPX*<>ph"
FORMATS = (".png", ".svg", ".pdf")
_ALL_NAMED, _LEADERS = 20, 10


@dataclass(frozen=True)
class Pen:
    colour: str
    dashes: tuple[float, ...]
    marker: str

    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-", "linewidth": 1.6}


def pens(names: Iterable[str], black_and_white: bool = False) -> dict[str, Pen]:
    colours = GREYS if black_and_white else COLOURS
    return {
        name: Pen(colours[k % len(colours)], DASHES[k % len(DASHES)], MARKERS[k % len(MARKERS)])
        for k, name in enumerate(names)
    }


def named_count(count: int, highlight: int | None = None) -> int:
    """How many of `count` curves get a colour and a name. The rest are drawn faintly."""
    return min(count, highlight or (count if count <= _ALL_NAMED else _LEADERS))


def new_axes(ax: Axes | None, x_label: str, y_label: str, title: str = "") -> Axes:
    """Style `ax`, or the axes of a new figure that needs no display and that pyplot does not hold on to."""
    ax = ax or Figure(figsize=(5.4, 3.7)).add_subplot()
    ax.set_xlabel(for_matplotlib(x_label))
    ax.set_ylabel(for_matplotlib(y_label))
    if title:
        ax.set_title(for_matplotlib(title), loc="left", fontsize=10.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)
    return ax


def add_legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """A legend beside the axes, where it can cover no curve."""
    legend = ax.legend(
        handles,
        [""] * len(names),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=9,
        handlelength=3,
        labelspacing=0.5 if len(names) <= 14 else 0.25,
        ncols=-(-len(names) // 24) or 1,
    )
    # Set afterwards, because Matplotlib drops an entry whose label starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text("\n".join(map(for_matplotlib, textwrap.wrap(printable(name), 60))))


def save_figure(drawing: Axes | Figure, path: str | Path) -> Path:
    """Write a figure, or the figure of some axes, as PNG, SVG or PDF, with room for its legend."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise ResultsError(
            f"cannot save a figure as {path.name}: end the name in {', '.join(FORMATS)} or .tex"
        )
    figure = drawing.get_figure(root=True)
    assert figure is not None
    path.parent.mkdir(parents=True, exist_ok=True)
    # Text stays text, journals refuse Type 3 fonts, and the same data give the same bytes.
    settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "rhotau"}
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(path, dpi=200, bbox_inches="tight", pad_inches=0.06, metadata=undated)
    return path

"""The colour, line and marker of each curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

# Okabe and Ito's colours without their faint yellow, four of Tol's, and a brown.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000"),
    *("#56B4E9", "#882255", "#332288", "#999933", "#AA4499", "#8C510A"),
)
GREYS = ("#000000", "#666666")
FAINT = "#C4C4C4"
#: On and off lengths, in line widths.
LINES: dict[str, tuple[float, ...]] = {
    "solid": (),
    "dashed": (4, 1.5),
    "dotted": (1, 1.2),
    "dashdot": (5, 1.3, 1, 1.3),
    "dashdotdot": (6, 1.3, 1, 1.3, 1, 1.3),
    "longdash": (8, 1.6),
}
#: Matplotlib's code for each marker, its name and angle in pgfplots, and its character on the page.
MARKERS = {
    "circle": ("o", "*", "●"),
    "square": ("s", "square*", "■"),
    "diamond": ("D", "diamond*", "◆"),
    "up": ("^", "triangle*", "▲"),
    "down": ("v", "triangle* 180", "▼"),
    "plus": ("P", "+", "✚"),
    "cross": ("X", "x", "✖"),
    "star": ("*", "star", "★"),
    "left": ("<", "triangle* 90", "◀"),
    "right": (">", "triangle* 270", "▶"),
    "pentagon": ("p", "pentagon*", "⬟"),
    "hexagon": ("h", "otimes*", "⬢"),
}
#: The named lines, then others that differ from them in print.
DASHES = (
    *LINES.values(),
    *((2.5, 3), (1, 3), (4, 1.3, 4, 4), (1, 1.2, 1, 3.5), (9, 1.5, 2.5, 1.5), (3, 1.3, 1, 1.3, 1, 1.3, 1, 3)),
)
_Style = TypeVar("_Style")


@dataclass(frozen=True)
class Pen:
    """`marker` is a key of `MARKERS`, or "none"."""

    colour: str
    dashes: tuple[float, ...]
    marker: str

    def line(self, scale: float = 1.0) -> dict[str, Any]:
        """Matplotlib's options for the line."""
        style = (0, self.dashes) if self.dashes else "-"
        return {"color": self.colour, "linestyle": style, "linewidth": 1.6 * scale}

    def marks(self, scale: float = 1.0) -> dict[str, Any]:
        """Matplotlib's options for the markers."""
        return {
            "marker": MARKERS[self.marker][0] if self.marker in MARKERS else "",
            "markersize": 4.5 * scale,
        }


def share_out(
    wishes: Mapping[str, _Style], palette: Sequence[_Style], taken: Iterable[_Style]
) -> dict[str, _Style]:
    """Each name's wish, unless that is `taken` or an earlier name has it: then a free one, while any is left."""
    given, used = {}, set(taken)
    for name, wish in wishes.items():
        if wish not in used:
            given[name] = wish
            used.add(wish)
    free = (style for style in palette if style not in used)
    return {name: given[name] if name in given else next(free, wish) for name, wish in wishes.items()}

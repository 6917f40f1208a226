"""The colour, line and marker of each name. They follow from the name alone, so they agree across figures."""

import hashlib
from dataclasses import dataclass
from typing import Any

# Okabe and Ito's colours without their faint yellow, four of Tol's, and a brown.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000"),
    *("#56B4E9", "#882255", "#332288", "#999933", "#AA4499", "#8C510A"),
)
GREYS = ("#000000", "#707070")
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
# Any salt would do. Under this one the methods of the default run all differ in colour.
# Changing it, or the order of the tables above, changes every user's figures.
_SALT = b"1296160"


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


def pen_by_name(name: str, black_and_white: bool = False) -> Pen:
    """The pen that a hash of the name picks."""
    digest = hashlib.blake2s(name.encode(errors="replace"), digest_size=8, salt=_SALT).digest()
    colours = GREYS if black_and_white else COLOURS
    # Dashes of unequal length fall out of step, so two curves with one pattern do not cover each other.
    stretch = 0.85 + digest[3] % 9 / 20
    dashes = tuple(round(length * stretch, 2) for length in list(LINES.values())[digest[1] % len(LINES)])
    return Pen(colours[digest[0] % len(colours)], dashes, list(MARKERS)[digest[2] % len(MARKERS)])


def pen_by_place(place: int, black_and_white: bool = False) -> Pen:
    """The pen at a place in a given order. Eight colours against five lines give 40 that differ."""
    colours = GREYS if black_and_white else COLOURS[:8]
    return Pen(
        colours[place % len(colours)], list(LINES.values())[place % 5], list(MARKERS)[place % len(MARKERS)]
    )

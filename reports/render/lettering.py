"""Measure and wrap the words of a figure."""

import re
import warnings
from collections.abc import Collection
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from .escape import for_matplotlib, has_formula, printable

#: The height of a line of text, in font sizes.
LINE = 1.2
_BREAKS = re.compile(r"(?<=[ :,=_/@])(?=\S)")


def text_width(text: str, font: float, is_math: bool = False) -> float:
    """The width in points in Matplotlib's font, which is wider than the usual ones of LaTeX."""
    return font * _width_in_ems(text, is_math and has_formula(text))


@lru_cache(maxsize=4096)
def _width_in_ems(text: str, is_math: bool) -> float:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        try:
            spelt = for_matplotlib(text, [text]) if is_math else text
            return (
                float(text_to_path.get_text_width_height_descent(spelt, FontProperties(size=10), is_math)[0])
                / 10
            )
        except ValueError:  # LaTeX may know a formula that Matplotlib does not.
            return _width_in_ems(re.sub(r"\\[a-zA-Z]+", "M", text), False)


class Words:
    """A text in lines no wider than `room`, as far as formulas allow. Past `most` lines its middle is left out."""

    def __init__(
        self, text: str, font: float, room: float, maths: Collection[str] = (), most: int = 4
    ) -> None:
        text = printable(text)
        self.font = font
        self.is_math = any(printable(label) in text for label in maths)
        self.lines = self._wrapped(text, room) if text else []
        if len(self.lines) > most and not self.is_math:
            self.lines = [*self.lines[: most - 2], self.lines[most - 2][:-2] + "…", self.lines[-1]]
        self.width = max(map(self._width, self.lines), default=0.0)
        self.height = font * LINE * len(self.lines) * (1.15 if self.is_math else 1)

    def maths(self) -> list[str]:
        """The lines in which formulas count."""
        return self.lines * self.is_math

    def _width(self, line: str) -> float:
        return text_width(line.rstrip(), self.font, self.is_math)

    def _wrapped(self, text: str, room: float) -> list[str]:
        if self._width(text) <= room:
            return [text]
        pieces: list[str] = []
        for piece in _BREAKS.split(text):
            if self.is_math and pieces and pieces[-1].count("$") % 2:
                pieces[-1] += piece
            else:
                pieces += [piece] if self.is_math or self._width(piece) <= room else list(piece)
        lines = [""]
        for piece in pieces:
            if lines[-1] and self._width(lines[-1] + piece) > room:
                lines.append("")
            lines[-1] += piece
        return [line.rstrip() for line in lines]

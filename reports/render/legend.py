"""The entries of a figure's one legend, arranged in columns."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .lettering import Words
from .look import Look
from .pens import FAINT, Pen
from .strokes import Stroke

#: In font sizes: the sample of a line, which shows the longest pattern once; the gaps after it, a column and a row.
SAMPLE, AFTER_SAMPLE, AFTER_COLUMN, AFTER_ROW = 2.8, 0.5, 1.0, 0.3
CORNERS = {"lower right": (1, 0), "upper left": (0, 1), "upper right": (1, 1), "lower left": (0, 0)}


@dataclass(frozen=True)
class Entry:
    text: str
    pen: Pen
    has_line: bool
    has_marks: bool


@dataclass(frozen=True, eq=False)
class Legend:
    """Its top left lies `offset` points from the `corner` of the panel `host`. Entries fill a column at a time."""

    entries: list[tuple[Entry, Words]]
    font: float
    columns: list[int]
    width: float
    height: float
    host: int = 0
    corner: tuple[int, int] = (0, 0)
    offset: tuple[float, float] = (0, 0)
    is_inside: bool = False


def entries_of(panels: Sequence[Sequence[Stroke]], look: Look) -> list[Entry]:
    """An entry for each name in the order of the first panel that has it, and one for all that are drawn faintly."""
    strokes, entries = [stroke for panel in panels for stroke in panel], {}
    marked = {each.series.name for each in strokes if each.marks}
    for each in strokes:
        if each.pen and (name := each.series.name) not in entries:
            text = f"{look.label(name)} {each.series.remark}".removesuffix(" ")
            entries[name] = Entry(text, each.pen, each.line is not None, name in marked)
    rest = {each.series.name for each in strokes if not each.pen}
    return [
        *entries.values(),
        *[Entry(f"{len(rest)} more", Pen(FAINT, (), "none"), True, False)] * bool(rest),
    ]


def arranged(
    entries: Sequence[Entry],
    font: float,
    width: float,
    height: float,
    wrap: float | None,
    maths: Collection[str],
) -> Legend:
    """The fewest columns that fit the height or, if that is free, the most that fit the width."""
    sample = (SAMPLE + AFTER_SAMPLE) * font
    worded = [
        (each, Words(each.text, font, wrap or max(width - sample, 3 * font), maths)) for each in entries
    ]
    choices = []
    for count in range(1, len(entries) + 1):
        # As Matplotlib fills them: the first columns take what is left over.
        sizes = [len(entries) // count + (k < len(entries) % count) for k in range(count)]
        columns = [worded[sum(sizes[:k]) : sum(sizes[: k + 1])] for k in range(count)]
        across = sum(sample + max(words.width for _, words in own) + AFTER_COLUMN * font for own in columns)
        down = max(sum(words.height + (AFTER_ROW - 0.17) * font for _, words in own) for own in columns)
        choices.append(Legend(worded, font, sizes, across - AFTER_COLUMN * font, down))
    fitting = [each for each in choices if each.width <= width] or choices[:1]
    if math.isinf(height):
        return min(fitting, key=lambda each: each.height)
    return next((each for each in fitting if each.height <= height), fitting[-1])

"""Place the panels, the words and the legend of a figure, once for Matplotlib and for pgfplots. Lengths are points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...results.errors import ResultsError
from ..model import Panel
from .legend import CORNERS, Entry, Legend, arranged, entries_of
from .lettering import Words, text_width
from .look import Look
from .scales import Scale, scales_of
from .strokes import Stroke, strokes_of

#: The size of the axes where the figure's is not given: of one panel, and of each of several.
_ALONE, _AMONG_OTHERS = (302.0, 205.0), (260.0, 185.0)
#: A figure narrower than this stands in a column, where 8 points is the usual size of its words.
_COLUMN = 5 * 72
#: In font sizes: the axes that are worth a smaller font, and the least that can be read at all.
_ROOMY, _LEAST = (7.0, 5.0), (3.5, 2.4)
#: The length of a tick and the gap to its label, and the border of the figure, in font sizes.
TICK, GAP, _BORDER = 0.3, 0.3, 0.25
#: Ticks and legends, in sizes of the axis labels.
SMALL = 0.9


@dataclass(frozen=True, eq=False)
class Frame:
    """A panel in its place. A label that the panels share is empty here, as are their shared ticks' labels."""

    panel: Panel
    row: int
    column: int
    left: float
    bottom: float
    scales: tuple[Scale, Scale]
    ticks: tuple[dict[float, str], dict[float, str]]
    title: Words
    labels: tuple[Words, Words]
    strokes: Sequence[Stroke] = ()


@dataclass(frozen=True, eq=False)
class Layout:
    """`axes` is the size of each panel. `shared` has the words of the whole figure: each with its middle and angle."""

    size: tuple[float, float]
    axes: tuple[float, float]
    font: float
    frames: list[Frame]
    shared: list[tuple[Words, float, float, int]]
    legend: Legend | None

    @property
    def room(self) -> float:
        """How large the panels are, counting no more of them than has a usual shape."""
        width, height = self.axes
        return min(width, 2 * height) * min(height, width) if min(self.axes) > 0 else min(self.axes)

    def has(self, least: tuple[float, float]) -> bool:
        return all(side >= each * self.font for side, each in zip(self.axes, least, strict=True))


def lay_out(
    panels: Sequence[Panel], look: Look, most: int, axes: tuple[float, float] | None = None
) -> Layout:
    """The layout that leaves the panels most room, with about `most` points to a curve.

    If the look has no size, the figure grows round panels of the size `axes`.
    """
    names = list(
        dict.fromkeys(name for panel in panels for name in look.named([each.name for each in panel.series]))
    )
    pens, scales = look.pens(names), [scales_of(panel, look) for panel in panels]
    across = (
        6
        if not look.size
        else int(np.clip(look.size[0] * 12 / math.sqrt(len(panels)) / max(len(names), 1), 1, 6))
    )
    strokes = [
        strokes_of(panel, own[0], pens, look, most, across) for panel, own in zip(panels, scales, strict=True)
    ]
    entries = entries_of(strokes, look)
    usual = 8 if look.size and look.size[0] * 72 < _COLUMN else 10
    for font in [look.font_size] if look.font_size else range(usual, 5, -1):
        plan = _Plan(panels, scales, strokes, entries, look, font, axes)
        best = max(plan.layouts(), key=lambda each: each.room)
        if not look.size or best.has(_ROOMY):
            break
    if look.size and not best.has(_LEAST):
        raise ResultsError(
            "the labels and the legend leave no room for the axes: make the figure larger or the font "
            "smaller, or move the legend"
        )
    return best


@dataclass(frozen=True, eq=False)
class _Plan:
    panels: Sequence[Panel]
    scales: Sequence[tuple[Scale, Scale]]
    strokes: Sequence[Sequence[Stroke]]
    entries: Sequence[Entry]
    look: Look
    font: float
    axes: tuple[float, float] | None

    def layouts(self) -> Iterator[Layout]:
        """Each grid of the panels, with each place that the legend may take."""
        look, count = self.look, len(self.panels)
        grids = {math.ceil(count / rows) for rows in range(1, count + 1)}
        for columns in sorted(grids) if look.size else [min(count, 2 if count <= 8 else math.isqrt(count))]:
            if look.legend == "none" or not self.entries:
                yield self._placed(columns)
            elif look.legend in CORNERS:
                yield self._inside(self._placed(columns), look.legend)
            elif look.legend != "auto" or not look.size:
                yield self._outside(columns, below=look.legend == "below")
            else:
                bare = self._placed(columns)
                yield from filter(
                    self._is_clear, (self._inside(bare, corner) for corner in CORNERS if count == 1)
                )
                yield from self._in_free_cell(bare, columns)
                yield from (self._outside(columns, below) for below in (True, False))

    def _legend(self, width: float, height: float = math.inf, wrap: float | None = None) -> Legend:
        return arranged(self.entries, SMALL * self.font, width, height, wrap, self.look.maths)

    def _inside(self, bare: Layout, corner: str) -> Layout:
        (x, y), inset = CORNERS[corner], 0.5 * self.font
        legend = self._legend(bare.axes[0] - 2 * inset, bare.axes[1] - 2 * inset)
        offset = -(legend.width + inset) if x else inset, -inset if y else legend.height + inset
        return replace(bare, legend=replace(legend, host=0, corner=(x, y), offset=offset, is_inside=True))

    def _is_clear(self, layout: Layout) -> bool:
        """Whether the legend lies within its panel and covers nothing."""
        legend, frame = layout.legend, layout.frames[0]
        assert legend
        left, top = (
            at * side + more for at, side, more in zip(legend.corner, layout.axes, legend.offset, strict=True)
        )
        if min(left, top - legend.height) < 0 or left + legend.width > layout.axes[0] or top > layout.axes[1]:
            return False
        box = (left - 2, left + legend.width + 2), (top - legend.height - 2, top + 2)
        paths = [(*each.line, each.in_steps) for each in frame.strokes if each.line]
        paths += [(each.band[0], end, True) for each in frame.strokes if each.band for end in each.band[1:]]
        # Each piece of a path as the rectangle between two points.
        pieces = [(*each.marks, *each.marks) for each in frame.strokes if each.marks]
        for x, y, in_steps in paths:
            x, y = (x.repeat(2)[1:], y.repeat(2)[:-1]) if in_steps else (x, y)
            pieces.append((x[:-1], y[:-1], x[1:], y[1:]))
        for piece in pieces:
            meets = True
            for k, (scale, side, (low, high)) in enumerate(zip(frame.scales, layout.axes, box, strict=True)):
                ends = side * scale.fractions([piece[k], piece[k + 2]])
                meets = meets & (ends.max(axis=0) >= low) & (ends.min(axis=0) <= high)
            if np.any(meets):
                return False
        return not frame.panel.diagonal or legend.corner[0] != legend.corner[1]

    def _in_free_cell(self, bare: Layout, columns: int) -> Iterator[Layout]:
        last = bare.frames[-1]
        width = bare.size[0] - last.left - bare.axes[0] - self.font
        if last.column < columns - 1 and width > 6 * self.font:
            legend = self._legend(width, height := bare.axes[1] + last.title.height)
            if legend.width <= width and legend.height <= height + self.font:
                offset = 0.8 * self.font, last.title.height
                yield replace(
                    bare, legend=replace(legend, host=len(bare.frames) - 1, corner=(1, 1), offset=offset)
                )

    def _outside(self, columns: int, below: bool) -> Layout:
        bare, gap = self._placed(columns), 0.5 * self.font
        width, height = bare.size
        if below:
            legend = self._legend(width - gap)
            layout = self._placed(columns, bottom=legend.height + gap)
            host = layout.frames[-1].row * columns
            corner, frame = (0, 0), layout.frames[host]
            offset = (layout.size[0] - legend.width) / 2 - frame.left, legend.height + gap / 2 - frame.bottom
        else:
            first = bare.frames[0]
            room, wrap = (0.45 * width, None) if self.look.size else (math.inf, 36 * self.font)
            legend = self._legend(room, height := first.bottom + bare.axes[1] - gap / 2, wrap)
            if legend.height > height and self.look.size:
                return replace(bare, axes=(-1, -1))
            layout = self._placed(columns, right=legend.width + gap)
            host, corner, offset = columns - 1, (1, 1), (2 * gap, 0.0)
        return replace(layout, legend=replace(legend, host=host, corner=corner, offset=offset))

    def _placed(self, columns: int, right: float = 0, bottom: float = 0) -> Layout:
        """The panels in a grid that leaves this much free on the right and at the bottom."""
        rows, size = math.ceil(len(self.panels) / columns), self.look.size
        axes = self.axes or (_ALONE if len(self.panels) == 1 else _AMONG_OTHERS)
        if not size:
            return self._round(axes, columns, right, bottom)
        width, height = 72 * size[0], 72 * size[1]
        axes = 0.8 * (width - right) / columns, 0.7 * (height - bottom) / rows
        # The words wrap to the axes and the axes shrink to the words, so this is repeated until they agree.
        for _ in range(4):
            layout = self._round((max(axes[0], self.font), max(axes[1], self.font)), columns, right, bottom)
            spare = (width - layout.size[0]) / columns, (height - layout.size[1]) / rows
            axes = layout.axes[0] + spare[0], layout.axes[1] + spare[1]
            if min(spare) >= -1e-6 and max(spare) < self.font:
                break
        return self._round(layout.axes, columns, right, bottom, axes)

    def _round(
        self,
        axes: tuple[float, float],
        columns: int,
        right: float,
        bottom: float,
        final: tuple[float, float] | None = None,
    ) -> Layout:
        """The figure round panels whose words and ticks suit the size `axes`. They then take the size `final`."""
        look, font, panels, small = self.look, self.font, self.panels, SMALL * self.font
        count, border, rows = (
            len(panels),
            _BORDER * font * (1 if look.size else 3),
            math.ceil(len(panels) / columns),
        )
        texts = [
            [(panel.x, panel.y)[k].label if own is None else own for panel in panels]
            for k, own in enumerate((look.x_label, look.y_label))
        ]
        shares = [count > 1 and bool(look.size) and len(set(own)) == 1 for own in texts]
        one_height = shares[1] and len({own[1] for own in self.scales}) == 1
        frames = []
        for place, (panel, scales, strokes) in enumerate(zip(panels, self.scales, self.strokes, strict=True)):
            row, column = divmod(place, columns)
            across, up = (scales[k].ticks(axes[k], small, upright=bool(k)) for k in (0, 1))
            # A label near the end would reach into the next panel.
            across = {
                at: label
                for at, label in across.items()
                if (1 - scales[0].fractions(at)) * axes[0] + 0.2 * font >= text_width(label, small, True) / 2
            }
            up = dict.fromkeys(up, "") if one_height and column else up
            x_label, y_label = (
                Words("" if shares[k] else texts[k][place], font, axes[k] + (1, 1.5)[k] * font, look.maths)
                for k in (0, 1)
            )
            text = panel.title if count > 1 else look.title or panel.title
            title = Words(text, small if count > 1 and look.size else 1.05 * font, axes[0], look.maths, 3)
            frames.append(
                Frame(panel, row, column, 0, 0, scales, (across, up), title, (x_label, y_label), strokes)
            )

        def before(frame: Frame) -> float:
            ticks = max((text_width(label, small, True) for label in frame.ticks[1].values()), default=0)
            return (
                (TICK + GAP * bool(ticks)) * font
                + ticks
                + frame.labels[1].height
                + GAP * font * bool(frame.labels[1].lines)
            )

        def under(frame: Frame) -> float:
            raised = any("^" in label for label in frame.ticks[0].values())
            return (
                (TICK + GAP) * font
                + (1.25 if raised else 1.05) * small
                + frame.labels[0].height
                + GAP * font * bool(frame.labels[0].lines)
            )

        apart = 0.0 if look.size else font
        lefts = [
            max(before(each) for each in frames if each.column == k) + apart * bool(k) for k in range(columns)
        ]
        unders = [max(under(each) for each in frames if each.row == k) for k in range(rows)]
        tops = [
            max(each.title.height for each in frames if each.row == k) + 0.45 * font + apart * bool(k)
            for k in range(rows)
        ]
        grid = sum(lefts) + columns * (axes[0] + 0.6 * font), sum(unders) + sum(tops) + rows * axes[1]
        x_words, y_words = (Words(texts[k][0] * shares[k], font, grid[k] - font, look.maths) for k in (0, 1))
        heading = Words(look.title * (count > 1), 1.05 * font, grid[0], look.maths)
        width, height = axes = final or axes
        x = border + 1.15 * y_words.height + np.cumsum(lefts) + np.arange(columns) * (width + 0.6 * font)
        floor = bottom + border + x_words.height
        steps = [unders[-1], *(height + tops[k + 1] + unders[k] for k in reversed(range(rows - 1)))]
        y = (floor + np.cumsum(steps))[::-1]
        size = (
            float(x[-1] + width + 0.6 * font + border + right),
            float(y[0] + height + tops[0] + heading.height + border),
        )
        shared = [
            (x_words, (x[0] + x[-1] + width) / 2, floor - x_words.height / 2, 0),
            (y_words, border + y_words.height / 2, (floor + size[1] - heading.height) / 2, 90),
            (heading, (size[0] - right) / 2, size[1] - border - heading.height / 2, 0),
        ]
        frames = [replace(each, left=float(x[each.column]), bottom=float(y[each.row])) for each in frames]
        return Layout(size, axes, font, frames, [each for each in shared if each[0].lines], None)

"""Panels as pgfplots code, to be set in the paper's own fonts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..model import Panel
from .escape import for_latex
from .latex import COLUMN
from .layout import GAP, SMALL, TICK, Frame, Layout, lay_out
from .legend import AFTER_SAMPLE, SAMPLE, Legend
from .lettering import LINE, Words
from .look import Look
from .pens import FAINT, MARKERS, Pen

_PREAMBLE = "% Needs \\usepackage{pgfplots} and \\pgfplotsset{compat=1.16}."
# TeX's memory is fixed, and holds some tens of thousands of points.
_POINTS, _FEWEST_STEPS, _MOST_STEPS = 8000, 30, 600
#: What a panel gains in height for each point that the line is wider than a column.
_TALLER = 0.55


def picture(panels: Sequence[Panel], look: Look) -> str:
    """The figure at the look's size. Without one, it is laid out for a column and stretched to the line's width."""
    stretch = not look.size
    if stretch:
        look = replace(look, size=(COLUMN / 72.27, min(1.6 + 0.8 * math.ceil(len(panels) / 2), 5.0)))
    curves = sum(len(panel.series) * (1 + 4 * any(each.band for each in panel.series)) for panel in panels)
    layout = lay_out(panels, look, max(_FEWEST_STEPS, min(_MOST_STEPS, _POINTS // max(curves, 1))))
    rows, columns = layout.frames[-1].row + 1, max(frame.column for frame in layout.frames) + 1

    def length(points: float, panels_across: float) -> str:
        """A length that grows as much as this many panels grow in width."""
        more = rf"+{panels_across / columns:.4f}*(\linewidth-{COLUMN:g}pt)" * bool(stretch and panels_across)
        return f"{{{points:.2f}bp{more}}}"

    def point(x: float, y: float, across: float, up: float) -> str:
        return f"({length(x, across)},{length(y, _TALLER * up)})"

    lines = [_PREAMBLE, r"\noindent\begin{tikzpicture}"]
    for place, frame in enumerate(layout.frames):
        options = [
            f"at={{{point(frame.left, frame.bottom, frame.column, rows - 1 - frame.row)}}}, scale only axis",
            f"width={length(layout.axes[0], 1)}, height={length(layout.axes[1], _TALLER)}",
            *_axis(frame, layout.font),
        ]
        plots = list(_plots(frame, layout))
        if layout.legend and layout.legend.host == place:
            options += _legend_style(layout.legend)
            plots += _legend_entries(layout.legend, layout)
        lines += [
            r"\begin{axis}[",
            *(f"  {option}," for option in options),
            "]",
            *filter(None, plots),
            r"\end{axis}",
        ]
    for words, x, y, angle in layout.shared:
        at = point(x, y, 0, rows / 2) if angle else point(x, y, columns / 2, rows * (y > layout.size[1] / 2))
        lines.append(
            rf"\node[rotate={angle}, align=center, font={_font(words.font)}] at {at} {{{_text(words)}}};"
        )
    corner = point(layout.size[0] - 0.02, layout.size[1], columns * 0.9999, rows)
    lines += [rf"\pgfresetboundingbox\path (0,0) rectangle {corner};", r"\end{tikzpicture}%", ""]
    return "\n".join(lines)


def _font(points: float) -> str:
    return rf"\fontsize{{{points:.3g}}}{{{LINE * points:.3g}}}\selectfont"


def _text(words: Words) -> str:
    return r"\\".join(for_latex(line, words.maths()) for line in words.lines)


def _axis(frame: Frame, font: float) -> Iterator[str]:
    yield "axis lines*=left, grid=major, grid style={black!10}"
    yield f"tick align=outside, major tick length={TICK * font:.2f}bp"
    yield f"scaled ticks=false, tick label style={{font={_font(SMALL * font)}, inner sep={GAP * font:.2f}bp}}"
    yield f"label style={{font={_font(font)}, align=center, inner sep=0.5bp}}"
    for name, scale, ticks, label in zip("xy", frame.scales, frame.ticks, frame.labels, strict=True):
        # A very short logarithmic axis overflows TeX's arithmetic, and looks linear anyway.
        mode = f", {name}mode=log" * bool(scale.base and scale.high > 1.1 * scale.low)
        yield f"{name}min={scale.low:.8g}, {name}max={scale.high:.8g}{mode}, {name}label={{{_text(label)}}}"
        values = f"{{{','.join(f'{at:.8g}' for at in ticks)}}}" if ticks else r"\empty"
        labels = ",".join(f"{{{for_latex(text, [text])}}}" for text in ticks.values())
        yield f"{name}tick={values}, {name}ticklabels={{{labels}}}"
    if frame.title.lines:
        place = f"at={{(0,1)}}, anchor=south west, inner sep=0pt, yshift={0.3 * font:.2f}bp, align=left"
        yield f"title={{{_text(frame.title)}}}, every axis title/.style={{{place}, font={_font(frame.title.font)}}}"


def _plots(frame: Frame, layout: Layout) -> Iterator[str]:
    """The bands first, and then the worse before the better."""
    if frame.panel.diagonal:
        ends = frame.scales[0].low, frame.scales[0].high
        yield _plot("black!50, very thin", ends, ends)
    for stroke in frame.strokes:
        if stroke.pen and stroke.band:
            x, low, high = stroke.band
            edge, outline = x.repeat(2)[1:], [*low.repeat(2)[:-1], *high.repeat(2)[-2::-1]]
            yield _plot(
                f"draw=none, fill={_colour(stroke.pen)}, fill opacity=0.13", [*edge, *edge[::-1]], outline
            )
    for stroke in reversed(frame.strokes):
        pen = stroke.pen or Pen(FAINT, (), "circle")
        if stroke.line:
            width = _weight(layout) if stroke.pen else 0.3
            yield _plot("const plot, " * stroke.in_steps + _line(pen, width), *stroke.line)
        if stroke.marks:
            yield _plot(f"only marks, {_marks(pen, _weight(layout))}", *stroke.marks)


def _legend_style(legend: Legend) -> Iterator[str]:
    (x, y), (right, up), font = legend.corner, legend.offset, legend.font
    fill = "fill=white, fill opacity=0.85, text opacity=1" if legend.is_inside else "fill=none"
    yield f"legend style={{at={{({x},{y})}}, anchor=north west, xshift={right:.2f}bp, yshift={up:.2f}bp}}"
    yield f"legend style={{draw=none, {fill}, font={_font(font)}, inner sep=0pt}}"
    nodes = f"align=left, inner xsep={AFTER_SAMPLE * font:.2f}bp, inner ysep=0pt"
    yield rf"legend style={{nodes={{{nodes}, execute at begin node=\strut}}}}"
    yield f"legend style={{/tikz/every even column/.append style={{column sep={AFTER_SAMPLE * font:.2f}bp}}}}"
    yield f"legend cell align=left, legend columns={len(legend.columns)}"
    sample = f"(0bp,0bp) ({SAMPLE * font / 2:.2f}bp,0bp) ({SAMPLE * font:.2f}bp,0bp)"
    yield rf"legend image code/.code={{\draw[mark repeat=2, mark phase=2, #1] plot coordinates {{{sample}}};}}"


def _legend_entries(legend: Legend, layout: Layout) -> Iterator[str]:
    """pgfplots fills a row at a time."""
    weight, starts = _weight(layout), [sum(legend.columns[:k]) for k in range(len(legend.columns))]
    for row in range(legend.columns[0]):
        for entry, words in (
            legend.entries[at + row] for at, count in zip(starts, legend.columns, strict=True) if row < count
        ):
            style = _line(entry.pen, weight) if entry.has_line else "only marks"
            style += f", {_marks(entry.pen, weight)}" * entry.has_marks
            yield rf"\addlegendimage{{{style}}}\addlegendentry{{{_text(words)}}}"


def _weight(layout: Layout) -> float:
    """The width of a line, in points."""
    return round(layout.font / 8 * (0.8 if layout.axes[0] < 15 * layout.font else 1), 2)


def _plot(style: str, x: Iterable[float], y: Iterable[float]) -> str:
    points = [f"({a:.8g},{b:.6g})" for a, b in zip(x, y, strict=True)]
    lines = (" ".join(points[start : start + 6]) for start in range(0, len(points), 6))
    return "\n  ".join([rf"\addplot[{style}, forget plot] coordinates {{", *lines]) + "};" if points else ""


def _colour(pen: Pen) -> str:
    red, green, blue = bytes.fromhex(pen.colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _line(pen: Pen, width: float) -> str:
    dashes = " ".join(f"{('on', 'off')[k % 2]} {length * width:.3g}pt" for k, length in enumerate(pen.dashes))
    return f"color={_colour(pen)}, line width={width:g}pt" + (f", dash pattern={dashes}" if dashes else "")


def _marks(pen: Pen, weight: float) -> str:
    shape, _, turn = (MARKERS[pen.marker][1] if pen.marker in MARKERS else "none").partition(" ")
    options = f"solid, thin, fill=white, rotate={turn or 0}"
    return f"color={_colour(pen)}, mark={shape}, mark size={1.8 * weight:.2g}pt, mark options={{{options}}}"

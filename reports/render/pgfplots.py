"""Figures as pgfplots code, to be set in the paper's own fonts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...results.analysis.bands import confidence_bands
from ...results.analysis.curves import Curves
from ...results.analysis.histories import Convergence
from ...results.analysis.scaling import Scaling
from ..chart import Chart, lay_out, ratio_ticks
from ..panels import fitted_line, scaling_label
from .escape import for_latex
from .look import Look
from .pens import FAINT, MARKERS, Pen

_PREAMBLE = "% Needs \\usepackage{pgfplots} and \\pgfplotsset{compat=1.16}.\n"
# TeX's memory is fixed, and holds some tens of thousands of points.
_POINTS, _FEWEST_STEPS, _MOST_STEPS = 8000, 30, 600
_WIDEST_BESIDE = 24
_CORNERS = {
    "lower right": "south east",
    "upper left": "north west",
    "upper right": "north east",
    "lower left": "south west",
}
_FAINT = Pen(FAINT, (), "")


def curves_picture(curves: Curves, look: Look, bands: bool = False) -> str:
    chart = lay_out(curves, look)
    most = max(_FEWEST_STEPS, min(_MOST_STEPS, _POINTS // len(curves.algorithms)))
    plots = [
        _plot(f"const plot, {_stroke(_FAINT, 0.3)}, forget plot", *chart.corners(name, most))
        for name in chart.others
    ]
    if bands:
        plots += _bands(chart)
    for name, pen in chart.pens.items():
        style = f"const plot, {_stroke(pen)}"
        if name in chart.marked:
            plots.append(_plot(f"only marks, {_marks(pen)}, forget plot", *chart.marks(name)))
            style += f", legend image post style={{{_marks(pen)}}}"
        plots += [_plot(style, *chart.corners(name, most)), _entry(look.label(name), look)]
    if chart.others:
        plots += [rf"\addlegendimage{{{_stroke(_FAINT)}}}", _entry(f"{len(chart.others)} more", look)]
    axis = [
        f"xmin={chart.low:.8g}, xmax={chart.high:.8g}, ymin=-0.012, ymax=1.015",
        _legend_place(map(look.label, chart.pens), look),
    ]
    # A very short logarithmic axis overflows TeX's arithmetic, and looks linear anyway.
    if chart.base and chart.high > 1.1 * chart.low:
        axis.append("xmode=log")
    if chart.base == 10 and chart.high > 1e6 * chart.low:
        first, last = math.ceil(math.log10(chart.low)), math.floor(math.log10(chart.high))
        axis.append(f"xtickten={{{','.join(map(str, range(first, last + 1, (last - first) // 6 + 1)))}}}")
    if chart.base == 2:
        ticks = ratio_ticks(chart.low, chart.high)
        labels = (f"$2^{{{label[1:]}}}$" if label[0] == "^" else f"${label}$" for label in ticks.values())
        axis.append(
            f"xtick={{{','.join(f'{tick:.8g}' for tick in ticks)}}}, xticklabels={{{','.join(labels)}}}"
        )
    return _picture(curves.x_label, curves.y_label, look, axis, plots)


def panels_picture(panels: Mapping[str, Curves], look: Look, bands: bool = False) -> str:
    """One picture below another, so that a page can break between them."""
    prefix = f"{look.title}: " if look.title else ""
    pictures = (
        curves_picture(curves, replace(look, title=prefix + title), bands) for title, curves in panels.items()
    )
    return "\n".join(pictures)


def scaling_picture(fitted: Scaling, look: Look) -> str:
    names, plots = list(fitted.fits.index), []
    for name, pen in look.pens(look.named(names)).items():
        medians = fitted.medians[name].dropna()
        plots += [
            _plot(f"only marks, {_marks(pen)}, forget plot", medians.index, medians),
            _plot(f"{_stroke(pen)}, forget plot", *fitted_line(fitted, name)),
            rf"\addlegendimage{{{_stroke(pen)}, {_marks(pen)}}}",
            _entry(scaling_label(fitted, name, look), look),
        ]
    return _picture(
        fitted.size,
        fitted.cost,
        look,
        ["xmode=log, ymode=log", _legend_place((scaling_label(fitted, name, look) for name in names), look)],
        plots,
    )


def convergence_picture(curves: Convergence, look: Look) -> str:
    pens, plots = look.pens(look.named(list(curves.lines))), []
    for name, pen in pens.items():
        x, y = curves.thinned(name, _POINTS // len(pens))
        plots += [_plot(f"const plot, {_stroke(pen)}", x, y), _entry(look.label(name), look)]
    limits = f"xmin={look.x_min or 0:.8g}" + (f", xmax={look.x_max:.8g}" if look.x_max else "")
    axis = [f"ymode=log, {limits}", _legend_place(map(look.label, pens), look)]
    return _picture(curves.x_label, curves.y_label, look, axis, plots)


def _legend_place(names: Iterable[str], look: Look) -> str:
    """Where the look puts it, but below the axes if a name beside them would reach into the margin."""
    if look.legend in _CORNERS:
        return f"legend pos={_CORNERS[look.legend]}"
    if look.legend != "below" and max(map(len, names)) <= _WIDEST_BESIDE:
        return "legend pos=outer north east"
    return "legend style={at={(0,0)}, anchor=north west, yshift=-3.5em}"


def _bands(chart: Chart) -> list[str]:
    x = chart.grid(120)
    lower, upper = confidence_bands(chart.curves, x)
    edge = x.repeat(2)[1:]
    return [
        _plot(
            f"draw=none, fill={_colour(pen)}, fill opacity=0.13, forget plot",
            [*edge, *edge[::-1]],
            [*lower[name].to_numpy().repeat(2)[:-1], *upper[name].to_numpy().repeat(2)[-2::-1]],
        )
        for name, pen in chart.pens.items()
    ]


def _picture(x_label: str, y_label: str, look: Look, axis: list[str], plots: list[str]) -> str:
    x_label = x_label if look.x_label is None else look.x_label
    y_label = y_label if look.y_label is None else look.y_label
    width, height = (
        (f"{side:.4g}in" for side in look.size) if look.size else (r"0.68\linewidth", r"0.5\linewidth")
    )
    font, small = r"\small", r"\footnotesize"
    if points := look.font_size:
        font, small = (
            rf"\fontsize{{{size:.3g}}}{{{1.2 * size:.3g}}}\selectfont" for size in (points, 0.9 * points)
        )
    options = [
        f"width={width}, height={height}",
        f"axis lines*=left, grid=major, grid style={{black!10}}, tick align=outside, font={font}",
        f"legend cell align=left, legend style={{draw=none, font={small}}}",
        f"xlabel={{{for_latex(x_label)}}}, ylabel={{{for_latex(y_label)}}}, title={{{for_latex(look.title)}}}",
        *axis,
    ]
    lines = [r"\begin{tikzpicture}", r"\begin{axis}[", *(f"  {option}," for option in options), "]", *plots]
    return _PREAMBLE + "\n".join([*lines, r"\end{axis}", r"\end{tikzpicture}", ""])


def _plot(style: str, x: Iterable[float], y: Iterable[float]) -> str:
    points = [f"({a:.8g},{b:.6g})" for a, b in zip(x, y, strict=True)]
    lines = (" ".join(points[start : start + 6]) for start in range(0, len(points), 6))
    return "\n  ".join([rf"\addplot[{style}] coordinates {{", *lines]) + "};" if points else ""


def _entry(name: str, look: Look) -> str:
    return "" if look.legend == "none" else rf"\addlegendentry{{{for_latex(name)}}}"


def _colour(pen: Pen) -> str:
    red, green, blue = bytes.fromhex(pen.colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _stroke(pen: Pen, width: float = 1) -> str:
    dashes = " ".join(f"{('on', 'off')[k % 2]} {length:g}pt" for k, length in enumerate(pen.dashes))
    return f"color={_colour(pen)}, line width={width:g}pt" + (f", dash pattern={dashes}" if dashes else "")


def _marks(pen: Pen) -> str:
    shape, _, turn = (MARKERS[pen.marker][1] if pen.marker in MARKERS else "none").partition(" ")
    options = f"solid, thin, fill=white, rotate={turn or 0}"
    return f"color={_colour(pen)}, mark={shape}, mark size=1.8pt, mark options={{{options}}}"

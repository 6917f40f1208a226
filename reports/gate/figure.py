"""The before-and-after figure of a comparison."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from ...results.comparison.findings import Comparison, Finding
from ...results.comparison.primal_progress import BETTER, GAP, WORSE, PrimalChange
from ...results.comparison.timing import Speed, Timing
from ..render.escape import for_matplotlib
from ..render.pens import COLOURS
from ..render.style import new_axes
from .wording import family_name, verdict

_MOST_ROWS = 70
_LOOKS = {
    Speed.SLOWER: (COLOURS[1], ">"),
    Speed.FASTER: (COLOURS[0], "<"),
    Speed.UNCHANGED: ("#555555", "o"),
    Speed.INCONCLUSIVE: (COLOURS[4], "D"),
}


def plot_comparison(comparison: Comparison) -> Figure:
    """Times before and after, and their ratio. With no times, the gaps, or else statuses and iterations."""
    findings = list(comparison.findings)
    if len(findings) > _MOST_ROWS:
        findings = sorted(findings, key=lambda finding: not finding.regressions(comparison.policy))[
            :_MOST_ROWS
        ]
    figure = Figure(figsize=(7.5, 1.0 + 0.22 * len(findings)))
    left, right = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.16})
    timings = {
        row: finding.timing
        for row, finding in enumerate(findings)
        if finding.timing and finding.timing.observations
    }
    gaps = {row: own for row, finding in enumerate(findings) for own in finding.primal if own.measure == GAP}
    if timings:
        _draw_times(left, right, timings, comparison.policy.threshold)
    elif gaps:
        _draw_gaps(left, right, gaps)
    else:
        _draw_counts(left, right, findings)
    names = [for_matplotlib(f"{finding.algorithm}, {family_name(finding)}") for finding in findings]
    left.set_yticks(range(len(findings)), names)
    left.set_ylim(len(findings) - 0.4, -0.6)
    for row, finding in enumerate(findings):
        weight = "bold" if finding.regressions(comparison.policy) else "normal"
        place = right.get_yaxis_transform()
        right.text(
            1.03, row, verdict(finding, comparison), transform=place, va="center", fontsize=9, weight=weight
        )
    return figure


def _draw_times(left: Axes, right: Axes, timings: dict[int, Timing], threshold: float) -> None:
    new_axes(left, "time for one solve", "", "Before (ring) and after")
    new_axes(right, "change in time, %", "", "Change, with its interval")
    left.set_xscale("log")
    left.xaxis.set_major_formatter(EngFormatter("s"))
    left.xaxis.set_minor_formatter(NullFormatter())
    right.axvspan(100 / (1 + threshold) - 100, 100 * threshold, color="#EEEEEE", zorder=0)
    right.axvline(0, color="#999999", linewidth=0.8)
    changes = [100 * (timing.ratio - 1) for timing in timings.values()]
    reach = 250 * threshold
    limits = (max(min(changes) * 1.3 - reach, -100), max(changes) * 1.3 + reach)
    right.set_xlim(min(limits[0], -reach), max(limits[1], reach))
    for row, timing in timings.items():
        colour, marker = _LOOKS[timing.speed]
        left.plot([timing.old, timing.new], [row, row], color=colour, linewidth=1)
        left.plot(timing.old, row, "o", color="#555555", markerfacecolor="white", markersize=7)
        left.plot(timing.new, row, marker, color=colour, markersize=4)
        ends = [100 * (timing.low - 1), 100 * (min(timing.high, 1e4) - 1)]
        right.plot(ends, [row, row], color=colour)
        # A hollow arrowhead shows that the interval goes on past the axis.
        least, most = right.get_xlim()
        for edge, head, is_cut in ((least, "<", ends[0] < least), (most, ">", ends[1] > most)):
            if is_cut:
                right.plot(edge, row, head, color=colour, markerfacecolor="white", clip_on=False)
        right.plot(100 * (timing.ratio - 1), row, marker, color=colour, markersize=5)
    shortest, longest = left.get_xlim()
    left.set_xlim(10 ** math.floor(math.log10(shortest)), 10 ** math.ceil(math.log10(longest)))


def _draw_gaps(left: Axes, right: Axes, gaps: dict[int, PrimalChange]) -> None:
    new_axes(left, "gap to the best known value, %", "", "Before (ring) and after")
    new_axes(right, "new gap over old", "", "Change, with its interval")
    right.axvline(1, color="#999999", linewidth=0.8)
    for row, gap in gaps.items():
        colour, marker = _LOOKS[Speed({WORSE: "slower", BETTER: "faster"}.get(gap.verdict, gap.verdict))]
        left.plot([100 * gap.old, 100 * gap.new], [row, row], color=colour, linewidth=1)
        left.plot(100 * gap.old, row, "o", color="#555555", markerfacecolor="white", markersize=7)
        left.plot(100 * gap.new, row, marker, color=colour, markersize=4)
        right.plot([gap.low, min(gap.high, 1e4)], [row, row], "|-", color=colour)
    right.set_xscale("log")
    right.set_xlim(min(right.get_xlim()[0], 0.1), max(right.get_xlim()[1], 10))


def _draw_counts(left: Axes, right: Axes, findings: Sequence[Finding]) -> None:
    new_axes(left, "problems", "", "Lost and gained")
    new_axes(right, "change in iterations, %", "", "Iterations")
    rows = range(len(findings))
    left.barh(rows, [-len(f.newly_failing) - len(f.removed) for f in findings], color=COLOURS[1], height=0.6)
    left.barh(rows, [len(finding.fixed) for finding in findings], color=COLOURS[0], height=0.6)
    right.plot([100 * ((f.iteration_ratio or math.nan) - 1) for f in findings], rows, "o", color="#555555")
    for axes, least in ((left, 1.0), (right, 5.0)):
        reach = max(least, *map(abs, axes.get_xlim()))
        axes.set_xlim(-reach, reach)
        axes.axvline(0, color="#999999", linewidth=0.8)
    left.locator_params(axis="x", integer=True)

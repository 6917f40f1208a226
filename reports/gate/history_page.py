"""A history as one HTML file that works offline."""

import math
from collections.abc import Sequence
from typing import Any

from ...results.comparison.history import Commit, History
from ..page.packing import pack_numbers, pack_table
from ..page.render import fill_page
from ..table import Table
from .history_panels import LEGEND, Line, Mark, along_axis, has_values, lines_of, measures, ticks

_MOST_TICKS = 8
_BREAK = Mark(0, math.nan, math.nan, math.nan, "", "")


def render_history(history: History, title: str, sentences: Sequence[str], tables: Sequence[Table]) -> str:
    """The first of `sentences` is the headline. The steps come before the figures, and the other tables after."""
    commits = along_axis(history)
    listed = [
        [place + 1, c.sha[:10], c.date, c.tags, c.subject, "skipped" if c in history.skipped else "measured"]
        for place, c in enumerate(commits)
    ]
    tables = [*tables, Table(["place", "commit", "date", "tags", "subject", "state"], listed, "Commits")]
    algorithms = dict.fromkeys(algorithm for algorithm, _ in history.points)
    figures = [
        {"name": f"figure-{k + 1}", "title": name, "explanation": LEGEND, "panels": _panels(history, name)}
        for k, name in enumerate(algorithms)
    ]
    names = [table.title.split(",")[0].lower().replace(" ", "-") for table in tables]
    listings = [
        {"name": name, "title": table.title, "table": pack_table(table), "panels": []}
        for name, table in zip(names, tables, strict=True)
    ]
    before = int(names[0] == "steps")
    return fill_page(
        "gate/history.html.j2",
        ["history.js"],
        {"views": [*listings[:before], *figures, *listings[before:]]},
        title=title,
        sentences=sentences,
        notes=history.notes,
        tables=tables,
    )


def _panels(history: History, algorithm: str) -> list[dict[str, Any]]:
    commits = along_axis(history)
    x = {"label": "", "ticks": ticks(history, _MOST_TICKS), "low": -0.5, "high": len(commits) - 0.5}
    ratio: dict[str, Any] = {"scale": "log", "suffix": "×"}
    count: dict[str, Any] = {"low": 0, "whole": True}
    return [
        {
            "x": x,
            "y": {"label": label, **axis},
            "gaps": [place for place, commit in enumerate(commits) if commit in history.skipped],
            "series": [_series(line, commits) for line in lines],
        }
        for label, axis, lines in zip(
            measures(history), (ratio, ratio, count), lines_of(history, algorithm), strict=True
        )
        if has_values(lines)
    ]


def _series(line: Line, commits: Sequence[Commit]) -> dict[str, Any]:
    marks = [mark for stretch in line.stretches for mark in (_BREAK, *stretch)][1:]
    return {
        "name": line.name,
        "pen": {"color": line.colour, "dashes": [], "width": 1.6},
        "shape": "line",
        "x": pack_numbers([mark.place for mark in marks]),
        "y": pack_numbers([mark.value for mark in marks]),
        "bars": [pack_numbers([mark.low for mark in marks]), pack_numbers([mark.high for mark in marks])],
        "symbols": [f"triangle-{mark.step}" if mark.step else "circle" for mark in marks],
        "labels": [
            f"{commits[mark.place].label}: {commits[mark.place].subject}\n{line.name}\n{mark.words}".strip()
            for mark in marks
        ],
    }

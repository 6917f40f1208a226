"""A history in words and tables, for the terminal, a page and programs."""

import base64
import io
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...results.comparison.findings import Comparison, Finding
from ...results.comparison.history import History
from ...results.comparison.timing import Speed
from ..render.escape import for_log
from ..render.files import write_text
from ..render.tables import Table
from .records import to_json, to_record
from .wording import ALL_FAMILIES, cautions, family_name, interval, ratio_text, ruled_out, verdict

_MOST_IN_FIGURE = 12
_MARKS = "Bands are 95% intervals. A triangle marks a commit that differs from the one before it."


def _is_step(finding: Finding, change: Comparison) -> bool:
    faster = finding.timing is not None and finding.timing.speed is Speed.FASTER
    fewer = finding.has_fewer_iterations(change.policy)
    return bool(finding.regressions(change.policy) or faster or fewer or finding.fixed)


def _title(history: History) -> str:
    first, last = history.commits[0], history.commits[-1]
    return f"{history.suite}: {len(history.commits)} commits from {first.label} to {last.label}"


def _summary(history: History) -> str:
    worse = sum(bool(change.regressed) for change in history.changes)
    text = f"{worse} of {len(history.changes)} commits are worse than the one before."
    timings = [
        [f.timing for f in change.findings if f.timing] for change in history.changes if not change.regressed
    ]
    if unclear := [own for own in timings if any(timing.speed is Speed.INCONCLUSIVE for timing in own)]:
        worst = max(timing.ruled_out for own in unclear for timing in own)
        text += f" Time is inconclusive at {len(unclear)} others ({ruled_out(worst)})."
    if untimed := sum(not own for own in timings):
        text += f" Time was not compared at {untimed} others."
    if limits := cautions(history.changes[-1].findings):
        text += f" At the last commit: {' '.join(limits)}"
    return text


def _tables(history: History) -> list[Table]:
    steps = [
        [
            commit.label,
            commit.subject,
            finding.algorithm,
            family_name(finding),
            ratio_text(finding.iteration_ratio),
            ratio_text(finding.timing.ratio if finding.timing else None),
            interval(finding.timing),
            verdict(finding, change),
        ]
        for commit, change in zip(history.commits[1:], history.changes, strict=True)
        for finding in change.findings
        if _is_step(finding, change)
    ]
    labels = {commit.sha: commit.label for commit in history.commits}
    overall = [
        [
            algorithm,
            ALL_FAMILIES if family is None else family,
            labels.get(last.base or "", "–"),
            ratio_text(last.iterations),
            ratio_text(last.time),
            f"{last.low:.3f} to {last.high:.3f}" if math.isfinite(last.high) else "–",
            f"{first.solved} → {last.solved} of {last.problems}",
        ]
        for (algorithm, family), (first, *_, last) in history.points.items()
    ]
    skipped = [[commit.label, commit.subject, reason] for commit, reason in history.skipped.items()]
    figures = ["iterations", "time", "interval"]
    tables = [
        Table(
            ["commit", "subject", "algorithm", "family", *figures, "verdict"],
            steps,
            "Steps, over the commit before",
        ),
        Table(
            ["algorithm", "family", "over", *figures, "solved"], overall, "The last commit, over the first"
        ),
        Table(["commit", "subject", "reason"], skipped, "Skipped commits"),
    ]
    return [table for table in tables if table.rows]


def print_history(history: History) -> None:
    print(for_log(_title(history)))
    for table in _tables(history):
        print(flush=True)
        table.print()
    print("", *map(for_log, (*history.notes, _summary(history))), sep="\n")


def history_json(history: History) -> str:
    changes = zip(history.commits[1:], history.changes, strict=True)
    record: dict[str, Any] = {
        "suite": history.suite,
        "commits": [asdict(commit) for commit in history.commits],
        "skipped": [commit.sha for commit in history.skipped],
        "series": [
            {"algorithm": algorithm, "family": family, "points": list(map(asdict, points))}
            for (algorithm, family), points in history.points.items()
        ],
        "steps": [
            {"commit": commit.sha, **written}
            for commit, change in changes
            for finding, written in zip(change.findings, to_record(change)["findings"], strict=True)
            if _is_step(finding, change)
        ],
        "notes": list(history.notes),
    }
    return to_json(record)


def write_history(history: History, folder: Path) -> list[Path]:
    from ..render.style import save_figure
    from ..templates import render_template
    from .history_figure import plot_history

    algorithms = list(dict.fromkeys(algorithm for algorithm, _ in history.points))
    figure = plot_history(history, algorithms[:_MOST_IN_FIGURE])
    files = [save_figure(figure, folder / f"history.{ending}") for ending in ("png", "svg")]
    images = {}
    for algorithm in algorithms:
        plot_history(history, [algorithm]).savefig(image := io.BytesIO(), format="png", dpi=130)
        images[algorithm] = base64.b64encode(image.getvalue()).decode()
    commits = Table(
        ["commit", "date", "tags", "subject"],
        [[c.sha[:10], c.date, c.tags, c.subject] for c in history.commits],
        "Commits",
    )
    page = render_template(
        "gate/history.html.j2",
        title=_title(history),
        sentences=[_summary(history), *history.notes, _MARKS],
        images=images,
        tables=[*_tables(history), commits],
    )
    return [
        *files,
        write_text(folder / "history.html", page),
        write_text(folder / "history.json", history_json(history)),
    ]

"""A history in words and tables, for the terminal, a page and programs."""

import itertools
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...results.comparison.findings import Comparison, Finding
from ...results.comparison.history import History
from ...results.comparison.timing import Speed
from ..render.escape import for_log
from ..render.files import write_text
from ..table import Table
from .history_panels import in_order, timed_column
from .records import to_json, to_record
from .wording import ALL_FAMILIES, cautions, family_name, interval, ratio_text, ruled_out, verdict

_MOST_IN_FIGURE = 12
#: The headline names this many of the commits that are worse, and the table of steps has the rest.
_MOST_CULPRITS = 3


def _is_step(finding: Finding, change: Comparison) -> bool:
    faster = any(own and own.speed is Speed.FASTER for own in (finding.timing, finding.own_timing))
    better = any(own.verdict == "better" for own in finding.primal)
    fewer = finding.has_fewer_iterations(change.policy)
    return bool(finding.regressions(change.policy) or faster or better or fewer or finding.fixed)


def _title(history: History) -> str:
    first, last = history.commits[0], history.commits[-1]
    return f"{history.suite}: {len(history.commits)} commits from {first.label} to {last.label}"


def _culprits(history: History) -> list[str]:
    """A sentence for each of the commits that are worst against the one before: which, in what, and by how much."""

    def size(finding: Finding, change: Comparison) -> tuple[bool, bool, float]:
        is_slower = "slower" in finding.kinds(change.policy)
        return bool(finding.newly_failing), is_slower, finding.timing.ratio if finding.timing else 0.0

    found = []
    for (before, commit), change in zip(itertools.pairwise(history.commits), history.changes, strict=True):
        if not change.regressed:
            continue
        worst = max(change.regressed, key=lambda finding: size(finding, change))
        amounts = {"more iterations": f"{ratio_text(worst.iteration_ratio)} the iterations"}
        if worst.timing:
            amounts["slower"] = (
                f"{ratio_text(worst.timing.ratio)} the {timed_column(history)} ({interval(worst.timing)})"
            )
        harm = ", ".join(amounts.get(word, word) for word in worst.regressions(change.policy))
        where = worst.algorithm if worst.family is None else f"{worst.algorithm} on {worst.family}"
        text = f"{commit.label} ({commit.subject}) made {where} worse than {before.label}: {harm}."
        order = in_order(history)
        if between := order[order.index(before) + 1 : order.index(commit)]:
            names = ", ".join(each.label for each in between[:_MOST_CULPRITS])
            text += (
                f" The cause may also lie in {names}{', …' * (len(between) > _MOST_CULPRITS)}, not measured."
            )
        found.append((size(worst, change), text))
    return [text for _, text in sorted(found, reverse=True)[:_MOST_CULPRITS]]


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
        if _is_step(finding, change) or len(history.commits) == 2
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
    figures = ["iterations", timed_column(history), "interval"]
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
    # With two commits the last over the first is the one step, which must not get a second interval.
    if len(history.commits) == 2:
        del tables[1]
    return [table for table in tables if table.rows]


def print_history(history: History) -> None:
    print(for_log(_title(history)))
    for table in _tables(history):
        print(flush=True)
        table.print()
    print("", *map(for_log, (*history.notes, *_culprits(history), _summary(history))), sep="\n")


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
    from .history_figure import plot_history
    from .history_page import render_history

    algorithms = list(dict.fromkeys(algorithm for algorithm, _ in history.points))
    figure = plot_history(history, algorithms[:_MOST_IN_FIGURE])
    files = [save_figure(figure, folder / f"history.{ending}") for ending in ("png", "svg")]
    page = render_history(
        history, _title(history), [*_culprits(history), _summary(history)], _tables(history)
    )
    return [
        *files,
        write_text(folder / "history.html", page),
        write_text(folder / "history.json", history_json(history)),
    ]

"""A comparison in words and tables, for the terminal and for a pull request."""

import math
from collections.abc import Iterator, Sequence

from ...results.comparison.findings import Change, Comparison, Finding
from ...results.comparison.timing import Speed, Timing
from ..escape import for_markdown, printable
from ..tables import Table

ALL_FAMILIES = "(all)"
_MOST_CHANGES_SHOWN = 20


def family_name(finding: Finding) -> str:
    return ALL_FAMILIES if finding.family is None else finding.family


def headline(comparison: Comparison) -> str:
    reasons: dict[str, list[str]] = {}
    for finding in comparison.regressed:
        for reason in finding.regressions(comparison.policy):
            reasons.setdefault(finding.algorithm, []).append(reason.lstrip("0123456789 "))
    if reasons:
        named = (f"{name} ({', '.join(dict.fromkeys(found))})" for name, found in reasons.items())
        return f"Regression in {'; '.join(named)}."
    unclear = sum(bool(f.timing and f.timing.speed is Speed.INCONCLUSIVE) for f in comparison.findings)
    return "No regression found" + (
        f", but {unclear} of the timings remain inconclusive." if unclear else "."
    )


def verdict(finding: Finding, comparison: Comparison) -> str:
    words = finding.regressions(comparison.policy)
    if finding.timing and finding.timing.speed not in words:
        words.append(finding.timing.speed)
    remarks = {
        "removed": len(finding.removed) if comparison.policy.allow_removed else 0,
        "fixed": len(finding.fixed),
        "new": len(finding.added),
        "still failing": finding.still_failing,
    }
    return (
        ", ".join(words + [f"{count} {what}" for what, count in remarks.items() if count]) or "same statuses"
    )


def interval(timing: Timing | None) -> str:
    return f"{timing.low:.3f} to {timing.high:.3f}" if timing and timing.high < 1e3 else "–"


def _ratio(ratio: float | None) -> str:
    return "–" if ratio is None or math.isnan(ratio) else f"{ratio:.3f}×"


def _findings_table(comparison: Comparison, findings: Sequence[Finding]) -> Table:
    timed = any(finding.timing for finding in comparison.findings)
    rows = [
        [
            "FAIL" if finding.regressions(comparison.policy) else "",
            finding.algorithm,
            family_name(finding),
            _ratio(finding.iteration_ratio),
            *([_ratio(finding.timing.ratio if finding.timing else None), interval(finding.timing)] * timed),
            verdict(finding, comparison),
        ]
        for finding in findings
    ]
    return Table(["", "algorithm", "family", "iterations", *["time", "interval"] * timed, "verdict"], rows)


def changes_of(finding: Finding) -> Iterator[Change]:
    for changes in (finding.newly_failing, finding.removed, finding.fixed, finding.added):
        yield from changes


def _changes_table(comparison: Comparison) -> Table:
    ordered = sorted(comparison.findings, key=lambda finding: not finding.newly_failing)
    rows = [
        [finding.algorithm, change.problem, change.old or "absent", change.new or "absent", change.message]
        for finding in ordered
        for change in changes_of(finding)
    ]
    shown = (
        f" ({_MOST_CHANGES_SHOWN} of {len(rows)}; --json has all)" if len(rows) > _MOST_CHANGES_SHOWN else ""
    )
    header = ["algorithm", "problem", "old", "new", "message"]
    return Table(header, rows[:_MOST_CHANGES_SHOWN], f"Changed statuses{shown}")


def _title(comparison: Comparison) -> str:
    return f"{comparison.suite}: {comparison.new} against {comparison.old}"


def print_comparison(comparison: Comparison) -> None:
    print(f"{printable(_title(comparison))}. Ratios are new over old.\n", flush=True)
    _findings_table(comparison, comparison.findings).print()
    changes = _changes_table(comparison)
    if changes.rows:
        print(flush=True)
        changes.print()
    print("", *map(printable, comparison.notes), printable(headline(comparison)), sep="\n")


def to_markdown(comparison: Comparison, figure: str | None = None) -> str:
    parts = [
        f"### {for_markdown(headline(comparison))}",
        f"{for_markdown(_title(comparison))}. Ratios are new over old.",
    ]
    if comparison.regressed:
        parts.append(_findings_table(comparison, comparison.regressed).markdown())
    changes = _changes_table(comparison)
    if changes.rows:
        parts += [f"**{changes.title}**", changes.markdown()]
    if figure:
        parts.append(f"![Before and after]({figure})")
    everything = _findings_table(comparison, comparison.findings).markdown()
    parts += ["<details><summary>All verdicts</summary>", everything, "</details>"]
    parts += map(for_markdown, comparison.notes)
    return "\n\n".join(part.rstrip("\n") for part in parts) + "\n"

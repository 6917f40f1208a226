"""A comparison in tables, for the terminal and for a pull request."""

from collections.abc import Callable, Iterator, Sequence

from ...results.comparison.findings import MEMORY_FLOOR, SOLVE_TIME, Change, Comparison, Finding
from ...results.comparison.primal_progress import FEASIBLE, GAP, PrimalChange
from ...results.comparison.timing import Speed
from ..render.escape import for_log, for_markdown
from ..table import Table
from .searches import affected_table, bracket_table
from .wording import family_name, headline, interval, ratio_text, verdict

_MOST_ROWS = 20


def _findings_table(comparison: Comparison, findings: Sequence[Finding]) -> Table:
    everything = comparison.findings
    costs = list(dict.fromkeys(name for finding in everything for name in finding.cost_ratios))
    timing: dict[str, Callable[[Finding], str]] = {}
    if any(finding.timing for finding in everything):
        clock = comparison.policy.cost or "time"
        timing[clock] = lambda finding: ratio_text(finding.timing.ratio if finding.timing else None)
        timing["interval"] = lambda finding: interval(finding.timing)
    if any(finding.own_timing for finding in everything):
        timing[SOLVE_TIME] = lambda f: ratio_text(f.own_timing.ratio if f.own_timing else None)
        timing["its interval"] = lambda finding: interval(finding.own_timing)
    if any((f.peak_memory or 0) > MEMORY_FLOOR or f.memory_ratio not in (None, 1) for f in everything):
        timing["peak memory"] = _memory
    rows = [
        [
            "FAIL" if finding.regressions(comparison.policy) else "",
            finding.algorithm,
            family_name(finding),
            ratio_text(finding.iteration_ratio),
            *(ratio_text(finding.cost_ratios.get(name)) for name in costs),
            *(column(finding) for column in timing.values()),
            verdict(finding, comparison),
        ]
        for finding in findings
    ]
    return Table(["", "algorithm", "family", "iterations", *costs, *timing, "verdict"], rows)


def _memory(finding: Finding) -> str:
    if finding.peak_memory is None:
        return "–"
    return f"{finding.memory_ratio:.2f}× ({finding.peak_memory / 2**20:,.0f} MB)"


def changes_of(finding: Finding) -> Iterator[Change]:
    for changes in (
        finding.newly_failing,
        finding.wrong_multipliers,
        finding.removed,
        finding.unlucky_seeds,
        finding.fixed,
        finding.added,
    ):
        yield from changes


def _details(comparison: Comparison) -> list[Table]:
    """The single problems behind the verdicts."""
    findings = sorted(comparison.findings, key=lambda f: not (f.newly_failing or f.wrong_multipliers))
    changed = [
        [finding.algorithm, change.problem, change.old or "absent", change.new or "absent", change.message]
        for finding in findings
        for change in changes_of(finding)
    ]
    wrong = [[f.algorithm, change.problem, change.message] for f in findings for change in f.still_wrong]
    conflicts = [[f.algorithm, change.problem, change.message] for f in findings for change in f.conflicting]
    slow = sorted(
        ((timing, f.algorithm, name) for f in findings for name, timing in f.slow_problems.items()),
        key=lambda row: (row[0].speed is not Speed.SLOWER, -row[0].ratio),
    )
    slower = [
        [
            algorithm,
            name,
            ratio_text(t.ratio),
            interval(t),
            "confirmed" if t.speed is Speed.SLOWER else "not confirmed",
        ]
        for t, algorithm, name in slow
    ]
    tables = [
        Table(["algorithm", "problem", "old", "new", "message"], changed, "Changed statuses"),
        Table(["algorithm", "problem", "message"], wrong, "Wrong on both sides"),
        Table(["algorithm", "problem", "message"], conflicts, "Accepted answers that disagree"),
        Table(["algorithm", "problem", "time", "interval", "verdict"], slower, "Much slower problems"),
        affected_table(comparison),
    ]
    return [
        table
        for table in (_primal_table(comparison), bracket_table(comparison), *map(_shortened, tables))
        if table.rows
    ]


def _primal_table(comparison: Comparison) -> Table:
    rows = [
        [
            finding.algorithm,
            family_name(finding),
            finding.unsolved,
            *_primal_cells(change),
            str(change.verdict),
        ]
        for finding in comparison.findings
        for change in finding.primal
    ]
    header = ["algorithm", "family", "solves", "measure", "old", "new", "interval", "verdict"]
    return Table(header, rows, "Feasible points within the limit")


def _primal_cells(change: PrimalChange) -> list[str]:
    if change.measure == FEASIBLE:
        spread = f"{change.low:+.0%} to {change.high:+.0%}"
        return ["with a point", f"{change.old:.0%}", f"{change.new:.0%}", spread]
    spread = f"{change.low:.2f}× to {change.high:.2f}×" if change.high < 1e3 else "–"
    if change.measure == GAP:
        return ["gap to the best known", f"{change.old:.2%}", f"{change.new:.2%}", spread]
    return [change.measure, f"{change.old:.3g} s", f"{change.new:.3g} s", spread]


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    title = f"{table.title} ({_MOST_ROWS} of {len(table.rows)}; --json has all)"
    return Table(table.header, table.rows[:_MOST_ROWS], title)


def _title(comparison: Comparison) -> str:
    return f"{comparison.suite}: {comparison.new} against {comparison.old}. Ratios are new over old."


def print_comparison(comparison: Comparison) -> None:
    print(for_log(_title(comparison)))
    for table in (_findings_table(comparison, comparison.findings), *_details(comparison)):
        print(flush=True)
        table.print()
    print("", *map(for_log, (*comparison.notes, headline(comparison))), sep="\n")


def failure_markdown(error: Exception) -> str:
    return "\n\n".join(["### The check gave no verdict.", *map(for_markdown, str(error).splitlines())]) + "\n"


def to_markdown(comparison: Comparison, figure: str | None = None) -> str:
    parts = [f"### {for_markdown(headline(comparison))}", for_markdown(_title(comparison))]
    if comparison.regressed:
        parts.append(_findings_table(comparison, comparison.regressed).markdown())
    for table in _details(comparison):
        parts += [f"**{table.title}**", table.markdown()]
    if figure:
        parts.append(f"![Before and after]({figure})")
    everything = _findings_table(comparison, comparison.findings).markdown()
    parts += ["<details><summary>All verdicts</summary>", everything, "</details>"]
    parts += map(for_markdown, comparison.notes)
    return "\n\n".join(part.rstrip("\n") for part in parts) + "\n"

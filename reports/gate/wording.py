"""A comparison's verdicts in words."""

import math
from collections.abc import Sequence
from statistics import median

from ...results.comparison.findings import SOLVE_TIME, Comparison, Finding
from ...results.comparison.primal_progress import BETTER
from ...results.comparison.timing import Speed, Timing

ALL_FAMILIES = "(all)"
#: A smaller change in peak memory is left to the table.
_NOTABLE_MEMORY = 1.25
#: Below this share of the timed call, the solver's own time is said to be a small part of it.
_SMALL_SHARE = 0.5


def family_name(finding: Finding) -> str:
    return ALL_FAMILIES if finding.family is None else finding.family


def ratio_text(ratio: float | None) -> str:
    return "–" if ratio is None or math.isnan(ratio) else f"{ratio:.3f}×"


def interval(timing: Timing | None) -> str:
    return f"{timing.low:.3f} to {timing.high:.3f}" if timing and timing.high < 1e3 else "–"


def ruled_out(share: float) -> str:
    """Rounded up, so that it never says more than was shown."""
    return f"no slowdown over {math.ceil(100 * share)}%" if share < 10 else "no slowdown ruled out"


def headline(comparison: Comparison) -> str:
    """The verdict, followed by all that limits it."""
    return " ".join([_outcome(comparison), *cautions(comparison.findings)])


def _outcome(comparison: Comparison) -> str:
    reasons: dict[str, list[str]] = {}
    for finding in comparison.regressed:
        reasons.setdefault(finding.algorithm, []).extend(finding.kinds(comparison.policy))
    if reasons:
        named = (f"{name} ({', '.join(dict.fromkeys(found))})" for name, found in reasons.items())
        return f"Regression in {'; '.join(named)}."
    timings = [timing for finding in comparison.findings for timing in finding.timings]
    changes = [change for finding in comparison.findings for change in finding.primal]
    if unsettled := dict.fromkeys(own.measure for own in changes if own.verdict == Speed.INCONCLUSIVE):
        measures = ", ".join(name.replace("feasible", "share with a point") for name in unsettled)
        return f"No regression is shown, but the unsolved problems are inconclusive ({measures}): use more --seeds."
    if not timings and changes:
        return "No regression in statuses or in the feasible points; time was not compared."
    if not timings:
        return "No regression in statuses or counts; time was not compared."
    unclear = sum(timing.speed is Speed.INCONCLUSIVE for timing in timings)
    if unclear:
        worst = max(timing.ruled_out if timing.observations else math.inf for timing in timings)
        return (
            f"Time is inconclusive: {ruled_out(worst)}, with {unclear} of {len(timings)} timings unsettled at "
            f"{100 * comparison.policy.threshold:g}%. Statuses and counts are no worse."
        )
    if any(finding.slow_problems for finding in comparison.findings):
        return "Time is inconclusive on single problems. Statuses and counts are no worse."
    return "No regression found."


def cautions(findings: Sequence[Finding]) -> list[str]:
    said = []
    if wrong := sum(len(finding.still_wrong) for finding in findings):
        names = ", ".join(dict.fromkeys(finding.algorithm for finding in findings if finding.still_wrong))
        said.append(f"WRONG on both sides: {wrong} of the answers of {names}.")
    if lost := dict.fromkeys(f"{name} of {f.algorithm}" for f in findings for name in f.unreported):
        said.append(f"Not compared where the new side no longer reports them: {', '.join(lost)}.")
    shares: dict[str, list[float]] = {}
    for finding in findings:
        if finding.own_share and finding.timings:
            shares.setdefault(finding.algorithm, []).append(finding.own_share)
    if small := [
        f"{100 * median(own):.2g}% for {name}" for name, own in shares.items() if median(own) < _SMALL_SHARE
    ]:
        said.append(
            f"The solver's own time is a small share of what was timed ({', '.join(small)}): use larger problems, "
            "or convert the data in `prepare`."
        )
    if conflicts := sum(len(finding.conflicting) for finding in findings):
        said.append(f"Accepted answers disagree on {conflicts} of the problems.")
    if unlucky := sum(len(finding.unlucky_seeds) for finding in findings):
        said.append(f"Newly at a limit, where other seeds differ as much: {unlucky} of the solves.")
    compared = {
        finding.algorithm
        for finding in findings
        if finding.compared or finding.fixed or finding.newly_failing or finding.primal
    }
    if idle := dict.fromkeys(
        f.algorithm for f in findings if f.still_failing and f.algorithm not in compared
    ):
        said.append(f"Not compared, since neither side solves anything: {', '.join(idle)}.")
    timed = {finding.algorithm for finding in findings if finding.timing}
    untimed = dict.fromkeys(
        f.algorithm for f in findings if (f.fixed or f.added) and f.algorithm not in timed
    )
    if timed and untimed:
        said.append(f"Not timed, since no problem is solved by both sides: {', '.join(untimed)}.")
    suspects = sum(
        t.speed is not Speed.SLOWER for finding in findings for t in finding.slow_problems.values()
    )
    if suspects:
        said.append(f"Looking much slower, but not confirmed: {suspects} of the problems.")
    largest = max(findings, key=lambda finding: finding.memory_ratio or 0)
    if (largest.memory_ratio or 0) > _NOTABLE_MEMORY:
        said.append(f"The peak memory of {largest.algorithm} grew {largest.memory_ratio:.1f}×.")
    return said


def verdict(finding: Finding, comparison: Comparison) -> str:
    policy, timing = comparison.policy, finding.timing
    words = finding.regressions(policy)
    if timing and timing.speed is Speed.INCONCLUSIVE:
        words = [word for word in words if word != timing.speed]
        words.append(f"inconclusive ({ruled_out(timing.ruled_out if timing.observations else math.inf)})")
    elif timing and timing.speed not in words:
        words.append(timing.speed)
    own = finding.own_timing
    if own and own.speed is not Speed.SLOWER and not (timing and timing.speed is own.speed):
        words.append(f"{SOLVE_TIME} {own.speed}")
    words += [
        f"{change.measure} {change.verdict}"
        for change in finding.primal
        if change.verdict in (BETTER, Speed.INCONCLUSIVE)
    ]
    words += [
        f"{name} within the seeds' spread"
        for name in finding.risen_counts(policy)
        if name in finding.within_seeds
    ]
    if (finding.memory_ratio or 0) > _NOTABLE_MEMORY and "more memory" not in words:
        words.append(f"{finding.memory_ratio:.1f}× the memory")
    remarks = {
        "removed": len(finding.removed) if policy.allow_removed else 0,
        "fixed": len(finding.fixed),
        "new": len(finding.added),
        "at a limit under some seeds": len(finding.unlucky_seeds),
        "wrong on both sides": 0 if policy.fail_wrong else len(finding.still_wrong),
        "still failing": finding.still_failing - len(finding.still_wrong),
    }
    return (
        ", ".join(words + [f"{count} {what}" for what, count in remarks.items() if count]) or "same statuses"
    )

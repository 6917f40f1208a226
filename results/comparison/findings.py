"""What changed between two sides, and whether that is a regression."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from .groups import Group, group_problems
from .side import Record, Side
from .timing import Speed, Timing

#: Residuals below this share of the tolerance are rounding, and count as equal.
_RESIDUAL_FLOOR = 1e-3
_LESS_ACCURATE_FACTOR = 100.0


@dataclass(frozen=True)
class Policy:
    threshold: float = 0.05
    iteration_slack: float = 0.05
    fail_inconclusive: bool = False
    allow_removed: bool = False


@dataclass(frozen=True)
class Change:
    """A cell whose status differs. None stands for a cell that a side does not have."""

    problem: str
    old: str | None
    new: str | None
    message: str


@dataclass(frozen=True)
class Finding:
    """One algorithm on one family. With `family` None it is the time on all families together."""

    algorithm: str
    family: str | None
    problems: int
    timing: Timing | None = None
    newly_failing: Sequence[Change] = ()
    fixed: Sequence[Change] = ()
    added: Sequence[Change] = ()
    removed: Sequence[Change] = ()
    still_failing: int = 0
    #: Geometric means of new over old, on the problems that both sides solve.
    iteration_ratio: float | None = None
    residual_ratio: float | None = None

    def regressions(self, policy: Policy) -> list[str]:
        wrong = sum(change.new == "wrong" for change in self.newly_failing)
        failing = len(self.newly_failing) - wrong
        speed = self.timing.speed if self.timing else None
        reasons = {
            f"{wrong} wrong": wrong > 0,
            f"{failing} newly failing": failing > 0,
            f"{len(self.removed)} missing": bool(self.removed) and not policy.allow_removed,
            "more iterations": (self.iteration_ratio or 0) > 1 + policy.iteration_slack,
            "less accurate": (self.residual_ratio or 0) > _LESS_ACCURATE_FACTOR,
            "slower": speed is Speed.SLOWER,
            "inconclusive": speed is Speed.INCONCLUSIVE and policy.fail_inconclusive,
        }
        return [reason for reason, applies in reasons.items() if applies]


@dataclass(frozen=True)
class Comparison:
    old: str
    new: str
    suite: str
    policy: Policy
    findings: Sequence[Finding]
    notes: Sequence[str]

    @property
    def regressed(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.regressions(self.policy)]


def compare(
    old: Side, new: Side, timings: Mapping[Group, Timing], policy: Policy, notes: Sequence[str] = ()
) -> Comparison:
    groups = group_problems({**new.records, **old.records}, {**old.families, **new.families})
    findings = []
    for (algorithm, family), problems in groups.items():
        timing = timings.get((algorithm, family))
        if family is not None:
            cells = {
                name: (old.records.get((name, algorithm)), new.records.get((name, algorithm)))
                for name in problems
            }
            findings.append(_family_finding(algorithm, family, cells, timing, old.plan["tolerance"]))
        elif timing:
            findings.append(Finding(algorithm, None, len(problems), timing))
    return Comparison(old.name, new.name, new.plan["suite"], policy, findings, notes)


def _family_finding(
    algorithm: str,
    family: str,
    cells: Mapping[str, tuple[Record | None, Record | None]],
    timing: Timing | None,
    tolerance: float,
) -> Finding:
    failing: list[Change] = []
    fixed: list[Change] = []
    added, removed, still_failing = [], [], 0
    iterations, residuals = [], []
    floor = _RESIDUAL_FLOOR * tolerance
    for problem, (old, new) in cells.items():
        change = Change(
            problem, old.status if old else None, new.status if new else None, new.message if new else ""
        )
        if new is None:
            removed.append(change)
        elif new.status == "wrong" and change.old != "wrong":
            failing.append(change)
        elif old is None:
            added.append(change)
        elif old.succeeded != new.succeeded:
            (failing if old.succeeded else fixed).append(change)
        elif not new.succeeded:
            still_failing += 1
        else:
            if old.iterations is not None and new.iterations is not None:
                # Adding one keeps a count of zero comparable.
                iterations.append((max(new.iterations, 0) + 1) / (max(old.iterations, 0) + 1))
            if old.residual is not None and new.residual is not None:
                residuals.append(max(new.residual, floor) / max(old.residual, floor))
    return Finding(
        algorithm,
        family,
        len(cells),
        timing,
        newly_failing=failing,
        fixed=fixed,
        added=added,
        removed=removed,
        still_failing=still_failing,
        iteration_ratio=_geometric_mean(iterations),
        residual_ratio=_geometric_mean(residuals),
    )


def _geometric_mean(ratios: Sequence[float]) -> float | None:
    return math.exp(fmean(map(math.log, ratios))) if ratios else None

"""What changed between two sides, and whether that is a regression."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import geometric_mean, median

from ..errors import ResultsError
from .groups import Case, Group, Pair, Single, group_cases, mean_over_seeds
from .luck import unlucky_cases
from .primal_progress import FEASIBLE, GAP, INTEGRAL, WORSE, PrimalChange, primal_changes
from .searches import Affected, Bracket, search_changes
from .side import Record, Side, is_time
from .timing import ERROR_RATE, Speed, Timing

#: Residuals below this share of the tolerance are rounding, and count as equal.
_RESIDUAL_FLOOR = 1e-3
_LESS_ACCURATE_FACTOR = 100.0
#: Multipliers were right if their error was at most this many tolerances. The check does not hold them to one.
RIGHT_MULTIPLIERS = 100.0
#: They no longer are if their error is this many times both what it was and the tolerance.
_WORSE_MULTIPLIERS = 10.0
#: The statuses of a search that ran as it should, whether or not it finished.
_SEARCHED = ("solved", "feasible", "time_limit", "iteration_limit", "memory_limit")
_PRIMAL_REGRESSIONS = {
    FEASIBLE: "fewer feasible points",
    GAP: "larger gap",
    INTEGRAL: "larger primal integral",
}
SOLVE_TIME, PRIMAL_INTEGRAL = "solve_time", "primal_integral"
#: Peaks below this many bytes are the allocator's doing, and count as equal.
MEMORY_FLOOR = 2 * 2**20


@dataclass(frozen=True)
class Policy:
    """`cost` is the column that is judged in place of the times of the call and of the solver."""

    threshold: float = 0.05
    iteration_slack: float = 0.05
    fail_inconclusive: bool = False
    allow_removed: bool = False
    fail_wrong: bool = False
    memory_threshold: float | None = None
    cost: str | None = None

    @property
    def clocks(self) -> tuple[str, ...]:
        """The columns of time that are judged."""
        return (self.cost,) * is_time(self.cost) if self.cost else ("time", SOLVE_TIME)

    @property
    def reported_clock(self) -> str:
        """The column of time that is recorded besides that of the call."""
        return next((name for name in self.clocks if name != "time"), SOLVE_TIME)


@dataclass(frozen=True)
class Change:
    """A cell's status on both sides. None stands for a cell that a side does not have."""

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
    #: Those of the still failing cells that are wrong on both sides.
    still_wrong: Sequence[Change] = ()
    #: Cells that now reach a limit, on a problem where the old side's seeds differ as much.
    unlucky_seeds: Sequence[Change] = ()
    #: Cells whose answers are accepted on both sides, but disagree.
    conflicting: Sequence[Change] = ()
    #: The cells that both sides solve. The ratios are geometric means of new over old on these.
    compared: int = 0
    iteration_ratio: float | None = None
    residual_ratio: float | None = None
    #: For the suite's other counted costs, such as evaluations.
    cost_ratios: Mapping[str, float] = field(default_factory=dict)
    #: The counts, iterations among them, whose change the choice of seeds could explain.
    within_seeds: Sequence[str] = ()
    #: The largest peak of the new side in bytes, and that over the old side's.
    peak_memory: int | None = None
    memory_ratio: float | None = None
    #: The problems that look much slower than their family. Those with the speed slower are confirmed.
    slow_problems: Mapping[str, Timing] = field(default_factory=dict)
    #: The verdict on the solver's own `solve_time`, where `timing` is that on the whole call.
    own_timing: Timing | None = None
    #: The median share of the call that the new side's solver reports as its own.
    own_share: float | None = None
    #: Cells that both sides solve, and whose multipliers were right and no longer are.
    wrong_multipliers: Sequence[Change] = ()
    #: The cells of integer programs that a side leaves unsolved, and the verdicts on their points.
    unsolved: int = 0
    primal: Sequence[PrimalChange] = ()
    #: The counts, or `solve_time`, that the old side reports for a solved cell and the new one does not.
    unreported: Sequence[str] = ()

    @property
    def timings(self) -> list[Timing]:
        return [timing for timing in (self.timing, self.own_timing) if timing]

    @property
    def is_inconclusive(self) -> bool:
        verdicts = [*(timing.speed for timing in self.timings), *(change.verdict for change in self.primal)]
        suspects = (timing.speed is not Speed.SLOWER for timing in self.slow_problems.values())
        return Speed.INCONCLUSIVE in verdicts or any(suspects)

    def risen_counts(self, policy: Policy) -> list[str]:
        ratios = {"iterations": self.iteration_ratio or 0, **self.cost_ratios}
        slack = {name: policy.threshold if name == policy.cost else policy.iteration_slack for name in ratios}
        return [name for name, ratio in ratios.items() if ratio > 1 + slack[name]]

    def has_fewer_iterations(self, policy: Policy) -> bool:
        fell = (self.iteration_ratio or 1) < 1 / (1 + policy.iteration_slack)
        return fell and "iterations" not in self.within_seeds

    def regressions(self, policy: Policy) -> list[str]:
        wrong = sum(change.new == "wrong" for change in self.newly_failing)
        inaccurate = sum(change.new == "inaccurate" for change in self.newly_failing)
        failing = len(self.newly_failing) - wrong - inaccurate
        speed = self.timing.speed if self.timing else None
        much_slower = sum(timing.speed is Speed.SLOWER for timing in self.slow_problems.values())
        slower_inside = bool(self.own_timing and self.own_timing.speed is Speed.SLOWER)
        most_memory = math.inf if policy.memory_threshold is None else 1 + policy.memory_threshold
        reasons = {
            f"{wrong} wrong": wrong > 0,
            f"{len(self.still_wrong)} wrong on both sides": bool(self.still_wrong) and policy.fail_wrong,
            f"{inaccurate} inaccurate": inaccurate > 0,
            f"{len(self.wrong_multipliers)} with wrong multipliers": bool(self.wrong_multipliers),
            f"{failing} newly failing": failing > 0,
            f"{len(self.removed)} missing": bool(self.removed) and not policy.allow_removed,
            **{f"more {name}": name not in self.within_seeds for name in self.risen_counts(policy)},
            "less accurate": (self.residual_ratio or 0) > _LESS_ACCURATE_FACTOR,
            "more memory": (self.memory_ratio or 0) > most_memory,
            "slower": speed is Speed.SLOWER,
            f"slower in {SOLVE_TIME}": slower_inside and speed is not Speed.SLOWER,
            f"{much_slower} much slower": much_slower > 0,
            **{_PRIMAL_REGRESSIONS[change.measure]: change.verdict == WORSE for change in self.primal},
            "inconclusive": self.is_inconclusive and policy.fail_inconclusive,
        }
        return [reason for reason, applies in reasons.items() if applies]

    def kinds(self, policy: Policy) -> list[str]:
        """The regressions without their counts."""
        return [reason.lstrip("0123456789 ").removeprefix("with ") for reason in self.regressions(policy)]


@dataclass(frozen=True)
class Comparison:
    old: str
    new: str
    suite: str
    policy: Policy
    findings: Sequence[Finding]
    notes: Sequence[str]
    #: These two are for the algorithms that count nodes.
    brackets: Sequence[Bracket] = ()
    affected: Sequence[Affected] = ()

    @property
    def regressed(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.regressions(self.policy)]


def compare(
    old: Side,
    new: Side,
    policy: Policy,
    notes: Sequence[str] = (),
    timings: Mapping[Group, Timing] | None = None,
    slow_problems: Mapping[Single, Timing] | None = None,
    own_timings: Mapping[Group, Timing] | None = None,
    timed: bool = True,
) -> Comparison:
    """`slow_problems` has the timings of single problems that look much slower.

    Unless `timed`, the two sides' seconds cannot be compared, and so neither can their primal integrals.
    """
    cases = {**old.cases, **new.cases}
    groups = group_cases({**new.records, **old.records}, cases)
    findings, limit = [], new.plan.get("time_limit") or math.inf
    for (algorithm, family), names in groups.items():
        problems = {cases[name].problem for name in names}
        finding = Finding(algorithm, family, len(problems), (timings or {}).get((algorithm, family)))
        finding = replace(finding, own_timing=(own_timings or {}).get((algorithm, family)))
        if family is not None:
            cells = {
                name: (old.records.get((name, algorithm)), new.records.get((name, algorithm)))
                for name in names
            }
            shared = {name: (a, b) for name, (a, b) in cells.items() if a and b}
            solved = {name: (a, b) for name, (a, b) in shared.items() if a.succeeded and b.succeeded}
            unlucky = unlucky_cases(shared, cases, limit, ERROR_RATE / len(groups))
            finding = _with_statuses(finding, cells, unlucky)
            finding = _with_counts(finding, solved, cases, ERROR_RATE / len(groups))
            finding = _with_accuracy_and_memory(finding, list(solved.values()), old.plan["tolerance"])
            finding = _with_multipliers(finding, solved, new.plan["tolerance"])
            if unsolved := _searches(shared, policy) if "rhotau_baseline" not in old.plan else {}:
                horizon = min(limit, old.plan.get("time_limit") or math.inf) if timed else math.inf
                changes = primal_changes(unsolved, cases, horizon, policy.threshold, ERROR_RATE / len(groups))
                finding = replace(finding, unsolved=len(unsolved), primal=changes)
            if not any(timing.speed is Speed.SLOWER for timing in finding.timings):
                slow = (slow_problems or {}).items()
                own = {
                    name: timing for (label, name), timing in slow if label == algorithm and name in problems
                }
                finding = replace(finding, slow_problems=own)
        if family is not None or finding.timings:
            findings.append(finding)
    brackets, affected = search_changes(old, new, timed=bool(timings))
    if affected and all(name == case.problem for name, case in cases.items()):
        notes = [
            *notes,
            "Searches took other paths. With one seed, luck looks like a real change: use --seeds 3.",
        ]
    return Comparison(old.name, new.name, new.plan["suite"], policy, findings, notes, brackets, affected)


def has_evidence(comparison: Comparison, new: Side, shared: Iterable[Pair]) -> bool:
    """Whether the new side solves a problem that the old one has too, or finds a point that can be compared."""
    stands = (new.records[pair].succeeded or new.records[pair].status == "feasible" for pair in shared)
    return any(stands) or any(finding.primal for finding in comparison.findings)


def require_cost(comparison: Comparison) -> None:
    """Raise ResultsError if an algorithm would pass though the chosen cost was not compared."""
    cost, findings = comparison.policy.cost, comparison.findings
    if cost is None or comparison.regressed:
        return

    def has_cost(finding: Finding) -> bool:
        if cost == PRIMAL_INTEGRAL:
            return any(change.measure == INTEGRAL for change in finding.primal)
        if is_time(cost):
            return finding.timing is not None
        return cost in finding.cost_ratios or (cost == "iterations" and finding.iteration_ratio is not None)

    for algorithm in dict.fromkeys(finding.algorithm for finding in findings if finding.compared):
        if not any(has_cost(finding) for finding in findings if finding.algorithm == algorithm):
            raise ResultsError(
                f"the {cost} of {algorithm} could not be compared: it must be reported on both sides.\n"
                "Return it as Solution(x, solve_time=…) or among the counts, or choose another --cost."
            )


def _searches(cells: Mapping[str, tuple[Record, Record]], policy: Policy) -> dict[str, tuple[Record, Record]]:
    """The cells of integer programs that a side does not solve, or all of them if their integral is the cost."""
    if not any(record.search for both in cells.values() for record in both):
        return {}
    return {
        name: (old, new)
        for name, (old, new) in cells.items()
        if old.status in _SEARCHED and new.status in _SEARCHED
        if policy.cost == PRIMAL_INTEGRAL or not (old.succeeded and new.succeeded)
    }


def _with_multipliers(
    finding: Finding, solved: Mapping[str, tuple[Record, Record]], tolerance: float
) -> Finding:
    changes = []
    for name, (old, new) in solved.items():
        before, now = old.dual_error, new.dual_error
        if before is None or not has_right_multipliers(old, tolerance) or old.status != new.status:
            continue
        if now is None:
            changes.append(Change(name, old.status, new.status, "its multipliers are missing or not finite"))
        elif now > _WORSE_MULTIPLIERS * max(before, tolerance):
            said = f"the relative dual residual or gap of its multipliers is {now:.2g}, and was at most {before:.2g}"
            changes.append(Change(name, old.status, new.status, said))
    return replace(finding, wrong_multipliers=changes)


def has_right_multipliers(record: Record, tolerance: float) -> bool:
    return record.dual_error is not None and record.dual_error <= RIGHT_MULTIPLIERS * tolerance


def _with_statuses(
    finding: Finding, cells: Mapping[str, tuple[Record | None, Record | None]], unlucky: set[str]
) -> Finding:
    failing: list[Change] = []
    fixed: list[Change] = []
    added, removed, still_failing = [], [], []
    for name, (old, new) in cells.items():
        change = Change(
            name, old.status if old else None, new.status if new else None, new.message if new else ""
        )
        if new is None:
            removed.append(change)
        elif new.status == "wrong" and change.old != "wrong":
            failing.append(change)
        elif old is None:
            added.append(change)
        elif (old.succeeded and not new.succeeded) or _loses_its_point(old, new):
            failing.append(change)
        elif new.succeeded and not old.succeeded:
            fixed.append(replace(change, message=f"before: {old.message}") if old.message else change)
        elif not (new.succeeded or new.status == "feasible" or (new.search and new.search.value is not None)):
            still_failing.append(change)
    return replace(
        finding,
        newly_failing=[change for change in failing if change.problem not in unlucky],
        fixed=fixed,
        added=added,
        removed=removed,
        still_failing=len(still_failing),
        still_wrong=[change for change in still_failing if change.new == "wrong"],
        unlucky_seeds=[change for change in failing if change.problem in unlucky],
        conflicting=[
            Change(name, old.status, new.status, new.conflict or old.conflict)
            for name, (old, new) in cells.items()
            if old and new and (new.conflict or old.conflict)
        ],
    )


def _loses_its_point(old: Record, new: Record) -> bool:
    """A search that stops at a limit without one is judged with the other searches."""
    if old.search and old.search.value is not None and old.status in _SEARCHED:
        return not (new.succeeded or new.status in _SEARCHED)
    return old.status == "feasible" and not (new.succeeded or new.status == "feasible")


def _with_counts(
    finding: Finding,
    solved: Mapping[str, tuple[Record, Record]],
    cases: Mapping[str, Case],
    error_rate: float,
) -> Finding:
    logs: dict[str, dict[str, float]] = {}
    unreported: set[str] = set()
    for name, (old, new) in solved.items():
        before, now = old.counts, new.counts
        unreported |= before.keys() - now.keys()
        if old.own_share and new.seconds and not new.own_share:
            unreported.add(SOLVE_TIME)
        for count in (count for count in now if count in before):
            # Adding one keeps a count of zero comparable. A cost with fractions has a unit of its own.
            shift = 1e-9 if now[count] % 1 or before[count] % 1 else 1
            ratio = (max(now[count], 0) + shift) / (max(before[count], 0) + shift)
            logs.setdefault(count, {})[name] = math.log(ratio)
    means = {count: mean_over_seeds(values, cases) for count, values in logs.items()}
    ratios = {count: math.exp(mean.centre) for count, mean in means.items()}
    return replace(
        finding,
        compared=len(solved),
        iteration_ratio=ratios.pop("iterations", None),
        cost_ratios=ratios,
        unreported=sorted(unreported),
        within_seeds=[count for count, mean in means.items() if abs(mean.centre) < mean.radius(error_rate)],
    )


def _with_accuracy_and_memory(
    finding: Finding, solved: Sequence[tuple[Record, Record]], tolerance: float
) -> Finding:
    floor = _RESIDUAL_FLOOR * tolerance
    residuals = [
        max(new.residual, floor) / max(old.residual, floor)
        for old, new in solved
        if old.residual is not None and new.residual is not None
    ]
    shares = [new.own_share for _, new in solved if new.own_share is not None]
    finding = replace(
        finding,
        residual_ratio=geometric_mean(residuals) if residuals else None,
        own_share=median(shares) if shares else None,
    )
    peaks = [
        (old.peak_memory, new.peak_memory)
        for old, new in solved
        if old.peak_memory is not None and new.peak_memory is not None
    ]
    if not peaks:
        return finding
    before, now = map(max, zip(*peaks, strict=True))
    return replace(finding, peak_memory=now, memory_ratio=max(now, MEMORY_FLOOR) / max(before, MEMORY_FLOOR))
